// What the banner says: what has happened, and what to do. It is never more than the status tells.

const STANDING_MPS = 0.05;
const EMERGENCY = "an emergency stop";

const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const predecessorIn = (members) => members[members.findIndex((member) => member.own) - 1];

/** It has stopped, and its node keeps it there. So nobody needs to hurry. */
export const isHeld = ({ mode, speed_mps: speed }) =>
  mode === "stop" && speed != null && speed < STANDING_MPS;

/** Nobody sits in a model car, and its stop needs no help. */
export const needsDriver = (member, kind) =>
  Boolean(member.take_over) && kind.hasDriver && !isHeld(member);

/** A title, a detail and a tone. */
export function headline(status, members, kind) {
  const why = sentence(status.reason || "no reason is given");
  if (status.shadow) {
    return ["In shadow", `The node sends nothing. It would be in ${status.mode}: ${status.reason}.`, "idle"];
  }
  if (status.mode === "stop") return stopping(status, kind, why);
  if (needsDriver(status, kind)) return ["Take over", `${why} ${kind.takeOver}`, "bad"];
  if (status.take_over) return ["Check the car", why, "bad"];
  return radioLoss(status, members, kind) ?? driving(status, members, kind, why);
}

function stopping(status, kind, why) {
  if (isHeld(status)) return [kind.heldTitle, `${why} ${kind.held}`, "weak"];
  if (!kind.hasDriver) return ["Stopping", why, "bad"];
  const title = status.reason.startsWith(EMERGENCY) ? "Stopping" : "Take over";
  return [title, `${why} The truck brakes to a stop: keep steering.`, "bad"];
}

function radioLoss(status, members, kind) {
  const others = members.filter((member) => !member.own);
  const silent = others.filter((member) => !member.live);
  const ahead = predecessorIn(members);
  const byRadar = status.mode === "radar" && ahead && !ahead.live;
  if (!byRadar && status.mode !== "predecessor") return null;
  const noun = kind.noun.toLowerCase();
  const lost = byRadar ? ahead : members[0];
  const cause =
    silent.length < others.length
      ? `${kind.noun} ${lost.id} is not heard.`
      : others.length > 1
        ? `No ${noun} is heard: check our own radio.`
        : `${kind.noun} ${lost.id} is not heard: its radio or ours has failed.`;
  return ["Radio lost", `${cause} ${byRadar ? kind.byRadar : `We follow ${noun} ${ahead?.id}.`}`, "weak"];
}

function driving(status, members, kind, why) {
  const ahead = predecessorIn(members);
  const name = `${kind.noun.toLowerCase()} ${ahead?.id ?? "ahead"}`;
  switch (status.mode) {
    case "standby":
      return ["Not engaged", status.reason === "not engaged" ? kind.standby : `${why} ${kind.standby}`, "idle"];
    case "lead":
      return ["Leading", status.reason === "first in the order" ? kind.leading : why, "driver"];
    case "override":
      return ["You drive", "Lift off the accelerator to hand back.", "driver"];
    case "cruise":
      return ["Cruising", `${why} ${kind.watch}`, "good"];
    case "join":
      return ["Closing up", `On ${name}. ${kind.watch}`, "good"];
    case "platoon":
      return ["In the platoon", `Behind ${name}. ${kind.watch}`, "good"];
    case "radar":
      return ["Following alone", `${why} ${kind.watch}`, "weak"];
    case "blind":
      return ["Nothing is seen", why, "bad"];
    default:
      return [status.mode, status.reason, "idle"];
  }
}

/** The most urgent of what the headline leaves out, with its tone. */
export function notice(status, members, kind) {
  const other = members.find((member) => !member.own && needsDriver(member, kind));
  if (other) return [`${kind.noun} ${other.id} needs its driver`, "bad"];
  if (isHeld(status)) return ["", "weak"];
  if (status.brake_warning) return ["Brake warning", "weak"];
  if (!status.guarantee_holds && status.mode !== "standby") return ["No safe margin", "weak"];
  const event = status.event_texts?.find((text) => !status.reason.includes(text));
  if (event) return [sentence(event).slice(0, -1), "weak"];
  return [status.gap_widened ? "The gap is wider than set, to stop in time" : "", "weak"];
}
