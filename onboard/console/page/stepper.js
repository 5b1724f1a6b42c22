// A setting with a minus and a plus. It shows only what the node reports.

import { $, clamp, seconds, setText } from "./dom.js";

const REMEMBER_S = 1; // quick taps add up, though the node has not yet reported the first

export class Stepper {
  #output;
  #note;
  #buttons;
  #send;
  #setting = null;
  #value = null;
  #asked = null;

  constructor(element, send) {
    this.#output = $("output", element);
    this.#send = send;
    this.#note = $("small", element);
    this.#buttons = element.querySelectorAll("button");
    const [less, more] = this.#buttons;
    less.addEventListener("click", () => this.#step(-1));
    more.addEventListener("click", () => this.#step(1));
  }

  /** `value` is null where nothing is set: the first step then starts from `fallback`. */
  show(setting, value, fallback = 0, note = "") {
    if (value === undefined) return this.clear();
    this.#setting = setting;
    this.#value = value ?? fallback;
    this.#write(value === null ? "none" : setting.shown.text(value), note, true);
  }

  /** The value is unknown, so there is nothing to step from. */
  clear() {
    this.#write("–", "", false);
  }

  #write(value, note, known) {
    setText(this.#output, value);
    setText(this.#note, note);
    for (const button of this.#buttons) button.disabled = !known;
  }

  forget() {
    this.#asked = null;
  }

  #step(sign) {
    const { command, shown, step, low, high } = this.#setting;
    const recent = this.#asked && seconds() - this.#asked.at < REMEMBER_S;
    const from = recent ? this.#asked.value : this.#value * shown.perSi;
    const value = clamp((Math.round(from / step) + sign) * step, low, high);
    if ((value - from) * sign <= 0) return; // at the end of the range, or configured beyond it
    this.#asked = { value, at: seconds() };
    this.#send({ type: "command", command: `${command} ${(value / shown.perSi).toFixed(3)}` });
  }
}
