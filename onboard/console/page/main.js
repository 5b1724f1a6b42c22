// Ties the connection to what is drawn and to what is pressed.

import { drawBanner } from "./banner.js";
import { Connection } from "./connection.js";
import { $, seconds, setText } from "./dom.js";
import { drawFleet } from "./fleet.js";
import { Held } from "./held.js";
import { kindOf } from "./kinds.js";
import { drawPlatoon, membersOf } from "./platoon.js";
import { History, drawGauge } from "./plots.js";
import { Stepper } from "./stepper.js";

const STALE_S = 1;
const TOAST_MS = 4000;

// The test manoeuvres brake by themselves, so their button is not there unless it is asked for.
const testing = new URLSearchParams(location.search).has("test");
if (testing) setText($("#join"), "Hold to test");

const past = new History();
const chooser = $("#vehicle");
let status = null;
// Both are the earliest that they can have been, so a slow link reads as old data.
let statusAt = -Infinity;
let heardAt = -Infinity;
let waitingSince = seconds();
let toastTimer = null;
let forAll = false;

const connection = new Connection({
  hello(vehicles) {
    chooser.replaceChildren(...vehicles.map((id) => new Option(`Vehicle ${id}`, id)));
    chooser.hidden = vehicles.length < 2;
    $("#name").hidden = !chooser.hidden;
    // The first follower has more to show than the leader.
    if (!vehicles.includes(connection.vehicle)) choose(vehicles[1] ?? vehicles[0]);
    chooser.value = connection.vehicle;
  },
  state(message, askedAt) {
    heardAt = askedAt;
    if (message.status) {
      status = message.status;
      statusAt = askedAt - message.age_s;
      if (seconds() - statusAt < STALE_S) past.add(seconds(), membersOf(status));
    }
    draw();
    for (const control of held) control.renew();
  },
  refused({ text, press }) {
    const control = held.find((each) => each.press === press);
    if (press !== null && !control) return; // the finger has already lifted
    if (press !== null) control.release();
    toast(text, "weak");
  },
  closed() {
    heardAt = -Infinity;
    draw();
  },
});

const send = (message) => connection.send(message);
const held = [
  new Held($("#join"), { " ": 0, Enter: 0 }, () => (testing ? "hold-test" : "hold-join"), send),
  new Held($("#steer"), { ArrowLeft: -1, ArrowRight: 1 }, (x) => `steer ${x.toFixed(2)}`, send),
];
const tap = ({ command }) => send({ type: "command", command: forAll ? `all ${command}` : command });
const setSpeed = new Stepper($("#set-speed"), tap);
const setGap = new Stepper($("#set-gap"), tap);

function releaseAll() {
  for (const control of held) control.release();
}

function choose(vehicle) {
  releaseAll();
  setSpeed.forget();
  setGap.forget();
  connection.vehicle = vehicle;
  status = null;
  waitingSince = seconds();
  draw();
}

/** Why what is shown cannot be trusted, if it cannot. */
function trouble() {
  const age = seconds() - statusAt;
  const detail = status ? `What you see is ${Math.round(age)} s old` : "Nothing to show yet";
  if (connection.refusal === "token") {
    return { title: "No access", detail: "Open the address that the console printed" };
  }
  if (connection.refusal === "full") return { title: "No room", detail: "Close another page" };
  if (!status && seconds() - waitingSince < STALE_S) return { title: "Connecting", detail };
  if (seconds() - heardAt > STALE_S) return { title: "No connection", detail };
  return !status || age > STALE_S ? { title: "Node silent", detail } : null;
}

function draw() {
  const stale = trouble();
  if (stale) releaseAll();
  document.body.classList.toggle("stale", Boolean(stale));
  $("#controls").disabled = Boolean(stale);
  setText($("#connection"), stale ? "Stale" : "Live");
  const [members, kind] = status ? [membersOf(status), kindOf(status)] : [];
  drawBanner(status, members, kind, stale);
  if (!status) return;

  setText($("#name"), `${kind.noun} ${status.id}`);
  for (const option of chooser.options) setText(option, `${kind.noun} ${option.value}`);
  $("#engage").classList.toggle("next", status.mode === "standby" && !status.take_over);
  $("#steer").hidden = !kind.steers;
  setSpeed.show(kind.setSpeed, status, status.speed_mps ?? 0);
  setGap.show(kind.setGap, status);
  showScope(kind);
  drawPlatoon(members, kind);
  if (forAll) return drawFleet(members, kind, past);
  const series = (id, key) => past.series(seconds(), id, key);
  const [own, leader] = [status.id, members[0].id];
  const leaders = own === leader ? [] : series(leader, "speed_mps");
  drawGauge($("#speed"), kind.speed, series(own, "speed_mps"), leaders, "leader");
  drawGauge($("#gap"), kind.gap, series(own, "gap_m"), series(own, "target_gap_m"), "target");
}

/** Whether the page is for this vehicle, or for all the cars. */
function showScope(kind) {
  forAll &&= kind.steers;
  $("#all").hidden = !kind.steers;
  $("#all").setAttribute("aria-pressed", forAll);
  for (const name of ["speed", "gap", "join"]) $(`#${name}`).hidden = forAll;
  for (const name of ["fleet", "law"]) $(`#${name}`).hidden = !forAll;
  setText($("#engage"), forAll ? "Start all" : "Engage");
  setText($("#disengage"), forAll ? "Stop all" : "Disengage");
  setText($("#law"), `Law: ${status.law}`);
}

function toast(text, tone, lasting = false) {
  const element = $("#toast");
  element.textContent = text;
  element.dataset.tone = tone;
  element.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), TOAST_MS * (lasting ? 5 : 1));
}

async function halt() {
  const answer = connection.halt();
  releaseAll();
  toast("Sending the stop…", "weak");
  const missed = await answer;
  if (missed === undefined) return; // pressed again, and that press will report
  if (missed?.length === 0) return toast("Stop confirmed", "good");
  const whom = missed ? ` by vehicle ${missed.join(", ")}` : "";
  toast(`Stop NOT confirmed${whom}. Stop by hand.`, "bad", true);
}

// On the way down: there is no click while another finger steers, or if this one slides.
$("#halt").addEventListener("pointerdown", halt);
$("#halt").addEventListener("click", (event) => event.detail === 0 && halt()); // by keyboard
for (const command of ["engage", "disengage"]) {
  $(`#${command}`).addEventListener("click", () => tap({ command }));
}
$("#law").addEventListener("click", () =>
  tap({ command: status.law === "mpc" ? "law feedback" : "law mpc" }),
);
$("#all").addEventListener("click", () => {
  forAll = !forAll;
  releaseAll();
  draw();
});
chooser.addEventListener("change", () => choose(Number(chooser.value)));
setInterval(() => trouble() && draw(), 100);
