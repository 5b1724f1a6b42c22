// The bird's-eye view: what one node made of its radar's scan. It drives to the right.

const HALF_LANE_M = 1.75;
const SIDE_M = 14;
const SCENE_S = 0.2;
const STALE_S = 1;
const BRAKING_MPS2 = -0.5;
const LOOKS = {
  scenery: { label: "scenery", colour: "--dim", size: 2 },
  traffic: { label: "traffic", colour: "--vehicle-0", size: 4 },
  harmless: { label: "no obstacle", colour: "--good", size: 4 },
  "in path": { label: "in the path", colour: "--vehicle-2", size: 4 },
  echo: { label: "its other echoes", colour: "--blind", size: 3 },
  first: { label: "first lead", colour: "--bad", size: 5 },
  second: { label: "second lead", colour: "--weak", size: 5 },
};

const hasScenes = (vehicle) => vehicle.runs.some((run) => run.scenes.length);

/** The next scene tells of the demand since the one before, so it counts over a nearer one. */
function sceneAt(vehicle, t) {
  let best = null;
  for (const run of vehicle.runs) {
    for (const values of run.scenes) {
      const at = run.start_s + values[0] * run.rate;
      const off = Math.abs(at - t - SCENE_S / 2 + 0.01);
      if (!best || off < best.off) best = { at, off, values, run };
    }
  }
  const [, curvature, bend, next, first, second, blind, cause, demand, gap, id, index, ...rest] = best.values;
  const objects = Array.from({ length: rest.length / 4 }, (_, n) => {
    const [x, y, speed, role] = rest.slice(4 * n, 4 * n + 4);
    return { x, y, speed, role: drive.roles[role] };
  });
  const wouldOnly = best.run.from_log || best.run.shadow;
  const braking = demand < BRAKING_MPS2 ? { demand, cause: drive.causes[cause], gap, id, object: objects[index], wouldOnly } : null;
  return { at: best.at, stale: best.off > STALE_S, curvature, bend, next, first, second, blind, braking, objects };
}

/** A point and a heading for each metre. */
function course({ curvature, bend, next }, length) {
  const points = [{ x: 0, y: 0, heading: 0 }];
  for (let along = 0; along < length; along++) {
    const { x, y, heading } = points[along];
    const turn = along < bend ? curvature : next;
    const middle = heading + turn / 2;
    points.push({ x: x + Math.cos(middle), y: y + Math.sin(middle), heading: heading + turn });
  }
  return points;
}

function drawScene(canvas, scene, ownColour) {
  const { pen, width, height } = blank(canvas);
  const reach = Math.max(scene.first ?? 0, scene.second ?? 0) > 100 ? 200 : 120;
  const [scale, across] = [(width - LEFT - RIGHT) / reach, (height - AXIS) / 2 / SIDE_M];
  const place = (x, y) => [LEFT + x * scale, (SIDE_M - y) * across];
  const beside = ({ x, y, heading }, by) => place(x - by * Math.sin(heading), y + by * Math.cos(heading));
  const use = (name, globalAlpha = 1) => Object.assign(pen, { fillStyle: colour(name), strokeStyle: colour(name), globalAlpha });
  for (const x of multiples(reach / (width < 500 ? 4 : 8), 0, reach - 1)) {
    use("--line").fillRect(Math.round(place(x, 0)[0]), 0, 1, height - AXIS);
    Object.assign(use("--dim"), { textAlign: "center" }).fillText(`${x} m`, place(x, 0)[0], height - 8);
  }
  for (const y of [-10, 0, 10]) Object.assign(pen, { textAlign: "left" }).fillText(`${y} m`.replace("-", "−"), 0, place(0, y)[1]);
  use(ownColour).fillRect(LEFT - 22, place(0, 1.25)[1], 22, 2.5 * across);
  pen.beginPath();
  pen.rect(0, 0, width, height - AXIS);
  pen.clip();
  if (scene.blind || scene.stale) {
    use("--dim", 0.15).fillRect(LEFT, 0, width - LEFT - RIGHT, height - AXIS);
    Object.assign(use("--text"), { textAlign: "center", font: `bold 15px ${getComputedStyle(canvas).fontFamily}` })
      .fillText(scene.stale ? "No scene was kept here" : "Blind", width / 2, 16);
    if (scene.stale) return;
  }
  const points = course(scene, Math.min(reach, 1.5 / Math.abs(scene.next)));
  pen.beginPath();
  for (const point of points) pen.lineTo(...beside(point, HALF_LANE_M));
  for (const point of [...points].reverse()) pen.lineTo(...beside(point, -HALF_LANE_M));
  use(ownColour, scene.blind ? 0 : 0.16).fill();
  for (const role of ["second", "first"]) {
    const point = scene[role] === null ? null : points[Math.round(scene[role])];
    if (!point) continue;
    pen.beginPath();
    for (const side of [1, -1]) pen.lineTo(...beside(point, side * HALF_LANE_M));
    Object.assign(use(LOOKS[role].colour), { lineWidth: 2 }).stroke();
  }
  for (const { x, y, role } of scene.objects) {
    pen.beginPath();
    pen.arc(...place(x, y), LOOKS[role].size, 0, 2 * Math.PI);
    use(LOOKS[role].colour).fill();
  }
  const { object, gap } = scene.braking ?? {};
  const marked = object ?? (gap == null ? null : points[Math.round(gap)]);
  if (!marked) return;
  pen.beginPath();
  pen.arc(...place(marked.x, marked.y), 11, 0, 2 * Math.PI);
  Object.assign(use("--cause"), { lineWidth: 3 }).stroke();
}

function sceneInWords({ at, stale, first, second, blind, braking, objects }) {
  if (stale) return `The nearest scene is at ${clock(at, 1)}.`;
  const speed = (role) => objects.filter((each) => each.role === role).map((each) => `, at ${each.speed.toFixed(1)} m/s`);
  const leads = [["first", first], ["second", second]].filter(([, gap]) => gap !== null)
    .map(([role, gap]) => `${LOOKS[role].label} at ${gap.toFixed(1)} m${speed(role)}`);
  const byRadio = first === null ? "" : ` The radio puts the predecessor at ${first.toFixed(1)} m.`;
  const seen = blind ? `blind, with no scan from the radar.${byRadio}` : `${leads.join("; ") || "no lead"}.`;
  return `${clock(at, 1)}: ${seen}${braking ? brakingInWords(braking) : ""}`;
}

function brakingInWords({ demand, cause, gap, id, wouldOnly }) {
  const what = gap === null ? "" : ` (${id === null ? "the vehicle" : `object ${id},`} ${gap.toFixed(1)} m ahead)`;
  const verb = wouldOnly ? "would ask" : "asks";
  return ` It ${verb} for ${(-demand).toFixed(1)} m/s² of braking.${cause && ` The cause is ${cause}${what}.`}`;
}
