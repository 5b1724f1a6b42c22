// The sound that calls the driver, and keeping the screen on.

import { $, seconds } from "./dom.js";

const BEEP_EVERY_S = 0.6;
const audio = new AudioContext();
let beepedAt = -Infinity;
let lock = null;
let video = null;

/** A browser allows sound only once the page has been touched, and may take it away again. */
function showMute() {
  $("#mute").hidden = audio.state === "running";
}

async function stayAwake() {
  if (document.hidden || (lock && !lock.released)) return;
  try {
    lock = await navigator.wakeLock.request("screen");
  } catch {
    playVideo();
  }
}

/** Plain HTTP from another computer has no wake lock. But a screen stays on while a video plays. */
function playVideo() {
  if (!video) {
    const canvas = Object.assign(document.createElement("canvas"), { width: 16, height: 16 });
    const stream = canvas.captureStream();
    stream.addTrack(audio.createMediaStreamDestination().stream.getAudioTracks()[0]);
    setInterval(() => canvas.getContext("2d").fillRect(0, 0, 16, 16), 500);
    video = Object.assign($("#awake"), { srcObject: stream, hidden: false });
  }
  video.play().catch(() => {}); // until the first touch
}

function beep(frequency) {
  if (audio.state !== "running" || seconds() - beepedAt < BEEP_EVERY_S) return;
  beepedAt = seconds();
  navigator.vibrate?.(250);
  const tone = new OscillatorNode(audio, { type: "triangle", frequency });
  tone.connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.25);
}

/** The alarm. It goes on for as long as this is called. */
export const sound = () => beep(880);

/** One low note, for news that needs no action. */
export const chime = () => beep(520);

for (const type of ["pointerup", "keydown"]) {
  addEventListener(type, () => {
    audio.resume();
    stayAwake();
  });
}
audio.addEventListener("statechange", showMute);
document.addEventListener("visibilitychange", stayAwake);
showMute();
stayAwake();
