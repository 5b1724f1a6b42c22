// Speed and gap: the figure now, over its last 30 s.

import { $, setText, shape } from "./dom.js";

const WINDOW_S = 30;
const BREAK_S = 1; // no line is drawn across a longer silence
const LEAST_WITH_AXES_PX = 36;

/** Of every vehicle, so that the plots are full when the user turns to another. */
export class History {
  #samples = [];

  add(t, members) {
    this.#samples = this.#samples.filter((sample) => t - sample.t < WINDOW_S);
    this.#samples.push({ t, members: new Map(members.map((member) => [member.id, member])) });
  }

  /** Pairs of age and value. */
  series(now, id, key) {
    return this.#samples.map(({ t, members }) => [now - t, members.get(id)?.[key]]);
  }
}

export function clearGauge(card) {
  setText($("output", card), "–");
  setText($(".other", card), "");
  $("svg", card).replaceChildren();
}

/** `other` is drawn dashed, and `label` names it. */
export function drawGauge(card, quantity, own, other, label) {
  const [value, compared] = [own.at(-1)?.[1], other.at(-1)?.[1]];
  setText($("output", card), quantity.figure(value));
  setText($(".unit", card), quantity.unit);
  setText($(".other", card), compared == null ? "" : `${label} ${quantity.figure(compared)}`);

  const plot = $("svg", card);
  const { clientWidth: width, clientHeight: height } = plot;
  const values = [...own, ...other].flatMap(([, v]) => (v == null ? [] : v * quantity.perSi));
  if (!values.length) return plot.replaceChildren();
  const [low, high] = range(values, quantity.leastSpan);
  const axes = height >= LEAST_WITH_AXES_PX;
  const digits = Number.isInteger(quantity.leastSpan) ? 0 : 1;
  const [right, top, bottom] = axes ? [width - 26, 6, height - 16] : [width, 3, height - 3];
  const y = (shown) => bottom - (Math.max(shown - low, 0) / (high - low)) * (bottom - top);
  const line = (series) => {
    let before = Infinity;
    return series.map(([age, v]) => {
      const joined = before - age < BREAK_S;
      before = v == null ? Infinity : age;
      if (v == null) return "";
      const x = right * (1 - age / WINDOW_S);
      return `${joined ? "L" : "M"}${x.toFixed(1)} ${y(v * quantity.perSi).toFixed(1)}`;
    }).join("");
  };
  const text = (x, at, anchor, words) => shape("text", { x, y: at, "text-anchor": anchor }, words);
  const grid = [top, (top + bottom) / 2, bottom].map((at) => `M0 ${at}H${right}`);
  const frame = [
    shape("path", { class: "grid", d: grid.join("") }),
    text(width, top + 4, "end", high.toFixed(digits)),
    text(width, bottom + 4, "end", low.toFixed(digits)),
    text(0, height - 2, "start", `−${WINDOW_S} s`),
    text(right, height - 2, "end", "now"),
  ];
  plot.replaceChildren(
    ...(axes ? frame : []),
    shape("path", { class: "compared", d: line(other) }),
    shape("path", { class: "trace", d: line(own) }),
  );
}

/** Round ends, and wide enough that noise looks like noise. */
function range(values, leastSpan) {
  const step = leastSpan / 2;
  const low = Math.max(Math.floor(Math.min(...values) / step - 0.25), 0) * step;
  return [low, Math.max(Math.ceil(Math.max(...values) / step + 0.25) * step, low + leastSpan)];
}
