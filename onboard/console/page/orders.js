// What has become of each command. The server judges that by the vehicles' states.

import { sound } from "./alarm.js";
import { $, setText } from "./dom.js";

const TONES = { pending: "idle", done: "good", refused: "weak", missed: "bad" };
const SENDING = { id: 0, command: "halt", vehicle: null, state: "pending", text: "Stop: sending…" };
const UNANSWERED = { ...SENDING, state: "missed", text: "Stop NOT confirmed: no connection. Stop by hand." };

const isStop = ({ command }) => /^(halt|(all )?disengage)$/.test(command);

export class Orders {
  #known = [];
  /** A stop that the server has not answered, and the newest order from before it. */
  #own = null;
  #newest = 0;
  #send;

  constructor(send) {
    this.#send = send;
  }

  take(orders) {
    this.#known = orders;
    if (orders.some((order) => order.command === "halt" && order.id > this.#newest)) this.#own = null;
  }

  sendingStop() {
    this.#own = SENDING;
    this.#newest = Math.max(0, ...this.#known.map((order) => order.id));
  }

  /** With the server's answer, or null if none came. */
  sentStop(answer) {
    if (answer) [this.#known, this.#own] = [answer.orders, null];
    else if (this.#own) this.#own = UNANSWERED;
  }

  draw() {
    const older = this.#known.filter((order) => !(this.#own && order.command === "halt"));
    const shown = [...(this.#own ? [this.#own] : []), ...older];
    shown.sort((a, b) => Number(b.command === "halt") - Number(a.command === "halt") || b.id - a.id);
    const list = $("#orders");
    // Rows are kept, so that a finger on a button does not lose it.
    if (shown.map((order) => order.id).join() !== list.dataset.ids) {
      list.dataset.ids = shown.map((order) => order.id).join();
      list.replaceChildren(...shown.map((order) => this.#row(order)));
    }
    shown.forEach((order, index) => {
      const row = list.children[index];
      Object.assign(row.dataset, { state: order.state, tone: TONES[order.state] });
      setText($("p", row), order.text);
      $(".again", row).hidden = order.state !== "missed" || order.command === "halt";
      $(".dismiss", row).hidden = order.state !== "missed" && order.state !== "refused";
    });
    if (shown.some((order) => order.state === "missed" && isStop(order))) sound();
  }

  #row({ id, command, vehicle }) {
    const row = $("#order").content.firstElementChild.cloneNode(true);
    $(".again", row).addEventListener("click", () => this.#send({ type: "command", command, vehicle }));
    $(".dismiss", row).addEventListener("click", () => {
      if (id) this.#send({ type: "dismiss", order: id });
      else this.#own = null;
    });
    return row;
  }
}
