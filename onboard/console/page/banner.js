// The one line that a driver reads first.

import { chime, sound } from "./alarm.js";
import { $, setText } from "./dom.js";
import { headline, needsDriver, notice } from "./words.js";

let lastTone = null;

/** `trouble` has a title and a detail while the status is stale or missing. */
export function drawBanner(status, members, kind, trouble) {
  // Losing the connection does not answer a take-over request, so that stays up.
  const calling = Boolean(status) && !status.shadow && needsDriver(status, kind);
  const [title, detail, tone] =
    trouble && !calling ? [trouble.title, trouble.detail, "weak"] : headline(status, members, kind);
  const [tag, tagTone] = trouble ? [calling ? trouble.title : "", "weak"] : notice(status, members, kind);
  $("#banner").dataset.tone = tone;
  $("#notice").dataset.tone = tagTone;
  setText($("#mode"), title);
  setText($("#reason"), detail);
  setText($("#notice"), tag);
  document.body.classList.toggle("take-over", calling);
  // A node that is lost while engaged may have died, and then nobody drives.
  if (calling || tagTone === "bad" || (trouble && status && status.mode !== "standby")) sound();
  else if (lastTone === "good" && (tone === "weak" || tone === "bad")) chime();
  lastTone = status && tone;
}
