// The drive's numbers, unpacked, and cut into columns of pixels.

const drive = JSON.parse(document.getElementById("data").textContent);
const HOLE_S = 0.25; // lines are drawn across a few missed ticks, but not across more
const OWN_COLOURS = 8; // in the style sheet
const TIME_GAP_FROM_MPS = 3;

function unpack(text, Type) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

for (const run of drive.runs) {
  run.step = drive.interval_s * run.rate;
  run.times = Float64Array.from(unpack(run.slots, Uint32Array), (n) => run.start_s + n * run.step);
  run.marks = unpack(run.marks, Uint32Array);
  for (const [name, ends] of Object.entries(run.series)) {
    run.series[name] = ends.map((end) => unpack(end, Float32Array));
  }
  addGapsInTime(run);
}
drive.vehicles.forEach((vehicle, n) => {
  vehicle.runs = drive.runs.filter((run) => run.vehicle === vehicle.id);
  vehicle.colour = `--vehicle-${n}`;
  // The golden angle keeps neighbours in the order far apart in hue.
  const further = `hsl(${(n * 137.5) % 360} 60% var(--lightness))`;
  if (n >= OWN_COLOURS) document.documentElement.style.setProperty(vehicle.colour, further);
  vehicle.has = (name) => vehicle.runs.some((run) => name in run.series);
});

/** The gap that was asked for, in metres, and the gap that was kept, in seconds. */
function addGapsInTime(run) {
  const { speed_mps: speeds, gap_m: gaps, target_gap_m: targets } = run.series;
  if (!run.settings.length || !speeds || !gaps || !targets) return;
  const derive = (formula) => [0, 1].map((end) => {
    let n = 0;
    return Float32Array.from(run.times, (t, i) => {
      while (run.settings[n + 1] && run.start_s + run.settings[n + 1][0] * run.rate <= t) n++;
      const [, standstill, timeGap] = run.settings[n];
      return formula(standstill, timeGap, speeds[end][i], gaps[end][i], targets[end][i]);
    });
  });
  run.series.asked_gap_m = derive((standstill, timeGap, speed, _, target) => (
    Number.isNaN(target) ? NaN : standstill + timeGap * speed));
  run.series.time_gap_s = derive((standstill, _, speed, gap) => (
    speed < TIME_GAP_FROM_MPS ? NaN : (gap - standstill) / speed));
}

/** The last row that starts by then, or -1. */
function rowAt(run, t) {
  let [low, high] = [0, run.times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (run.times[middle] <= t) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Those in view, and one more at each side, for the lines to run to. */
function rowsIn(run, view) {
  return [Math.max(rowAt(run, view.from) - 1, 0), Math.min(rowAt(run, view.to) + 2, run.times.length)];
}

const holeBefore = (run, i) => !(run.times[i] - run.times[i - 1] < Math.max(HOLE_S, 1.5 * run.step));

/** Unbroken pieces of a series, with the extremes of each column of pixels. */
function pieces(vehicle, name, view, toX) {
  const found = [];
  for (const run of vehicle.runs) {
    if (!run.series[name] || run.times[0] > view.to || run.times.at(-1) + run.step < view.from) continue;
    const [lows, highs] = run.series[name];
    let piece = null;
    for (let [i, end] = rowsIn(run, view); i < end; i++) {
      if (Number.isNaN(lows[i]) || holeBefore(run, i)) piece = null;
      if (Number.isNaN(lows[i])) continue;
      if (!piece) {
        piece = [];
        found.push(piece);
      }
      const x = toX(run.times[i] + run.step / 2);
      const last = piece.at(-1);
      if (last && x - last.x < 1) {
        last.low = Math.min(last.low, lows[i]);
        last.high = Math.max(last.high, highs[i]);
      } else piece.push({ x, low: lows[i], high: highs[i] });
    }
  }
  return found;
}

/** The stretches of time in view that carry a mark, joined where less than `blur` apart. */
function spells(vehicle, mark, view, blur) {
  const bit = 1 << drive.marks.indexOf(mark);
  const found = [];
  for (const run of vehicle.runs) {
    let last = null;
    for (let [i, end] = rowsIn(run, view); i < end; i++) {
      if (!(run.marks[i] & bit)) continue;
      const [from, to] = [run.times[i], run.times[i] + run.step];
      const goesOn = run.marks[i - 1] & bit && !holeBefore(run, i);
      if (last && (goesOn || from - last.to < blur)) last.to = to;
      else {
        last = { from, to };
        found.push(last);
      }
    }
  }
  return found.filter((spell) => spell.to > view.from && spell.from < view.to);
}

/** The least and the greatest value of the interval that holds `t`. */
function valueAt(vehicle, name, t) {
  for (const run of vehicle.runs) {
    const i = rowAt(run, t);
    if (i < 0 || !run.series[name] || t - run.times[i] > Math.max(HOLE_S, run.step)) continue;
    const ends = run.series[name].map((values) => values[i]);
    if (!Number.isNaN(ends[0])) return ends;
  }
  return null;
}
