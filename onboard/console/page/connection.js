// The line to the server. The page asks for each state, so old ones cannot pile up on the way.

import { seconds } from "./dom.js";
import { inBrowser } from "./memory.js";

const RETRY_MS = 500;
const GIVE_UP_S = 3; // a dead Wi-Fi link closes nothing by itself
const HALT_RETRY_MS = 400;
const HALT_PATIENCE_MS = 3000;
const WRONG_TOKEN = 4401;
const FULL = 4429;

/** Takes the token out of the address bar, where it would be seen. */
function takeToken() {
  const given = location.hash.slice(1);
  history.replaceState(null, "", location.pathname + location.search);
  return given || (inBrowser.get("token") ?? "");
}

/** Its listener has hello(vehicles), state(message, askedAt), refused(message) and closed(). */
export class Connection {
  vehicle = null;
  /** "token" or "full", if the server has turned us away. */
  refusal = null;
  #token = takeToken();
  #listener;
  #socket = null;
  #askedAt = 0;
  #seen = 0;
  #halted = null;

  constructor(listener) {
    this.#listener = listener;
    this.#open();
    setInterval(() => seconds() - this.#askedAt > GIVE_UP_S && this.#drop(), RETRY_MS);
    addEventListener("hashchange", () => {
      this.#token = takeToken();
      this.#drop();
    });
  }

  /** Never queues: what cannot go now must not go later. */
  send(message) {
    if (this.#socket?.readyState !== WebSocket.OPEN) return;
    this.#socket.send(JSON.stringify({ vehicle: this.vehicle, seen_s: this.#seen, ...message }));
  }

  /** Goes two ways at once. Gives the answer, null if none comes, or undefined if it is sent anew. */
  halt() {
    this.#halted?.(undefined);
    return new Promise((resolve) => {
      const requests = new AbortController();
      const headers = { Authorization: `Bearer ${encodeURIComponent(this.#token)}` };
      // Under the page's own policy, no-referrer, a browser may send the origin as "null".
      const options = { method: "POST", headers, referrerPolicy: "same-origin" };
      const post = () =>
        fetch("halt", { ...options, signal: requests.signal })
          .then((response) => response.json())
          .then(finish, () => {});
      const again = setInterval(post, HALT_RETRY_MS);
      const patience = setTimeout(() => finish(null), HALT_PATIENCE_MS);
      const finish = (answer) => {
        clearInterval(again);
        clearTimeout(patience);
        requests.abort();
        resolve(answer);
      };
      this.#halted = finish;
      this.send({ type: "halt" });
      post();
    });
  }

  #open() {
    const socket = new WebSocket(new URL("live", location.href.replace(/^http/, "ws")));
    this.#socket = socket;
    this.#askedAt = seconds();
    socket.onopen = () => socket.send(this.#token);
    socket.onmessage = (event) => this.#take(JSON.parse(event.data));
    socket.onclose = (event) => {
      this.refusal = { [WRONG_TOKEN]: "token", [FULL]: "full" }[event.code] ?? null;
      this.#drop();
    };
  }

  #drop() {
    const socket = this.#socket;
    if (!socket) return;
    this.#socket = socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    this.#listener.closed();
    setTimeout(() => this.#open(), RETRY_MS);
  }

  #take(message) {
    const askedAt = this.#askedAt;
    if (message.type === "hello") {
      this.refusal = null;
      inBrowser.set("token", this.#token); // only now, so that no wrong one replaces it
      this.#listener.hello(message.vehicles);
      this.#look();
    } else if (message.type === "state") {
      this.#seen = message.now_s;
      this.#look();
      if (message.vehicle === this.vehicle) this.#listener.state(message, askedAt);
    } else if (message.type === "halted") {
      this.#halted?.(message);
    } else {
      this.#listener.refused(message);
    }
  }

  #look() {
    this.#askedAt = seconds();
    this.send({ type: "look" });
  }
}
