// The platoon from the side, to scale and heading left, over a tile for each vehicle.

import { $, clamp, setText, shape } from "./dom.js";
import { toneOf } from "./kinds.js";
import { isHeld, needsDriver } from "./words.js";

const LEAST_SLOT_PX = 64;
const MOST_VEHICLE_PX = 230;
const LONGEST_GAP = 3; // in vehicle lengths; a longer one is drawn cut short
const MARGIN_PX = 12;
const LIVE_S = 1.6; // three of the slowest beats; a model car's link lasts longer than its figures

/** Every vehicle in the order, as this node knows it. What a silent one last said is dropped. */
export function membersOf(status) {
  const ids = status.order.includes(status.id) ? status.order : [status.id];
  return ids.map((id) => {
    if (id === status.id) return { ...status, own: true, live: true };
    const peer = status.peers.find((each) => each.id === id);
    const length_m = peer?.length_m || status.length_m;
    const live = peer?.live && peer.age_s < LIVE_S;
    return live ? { ...peer, length_m } : { id, length_m, age_s: peer?.age_s, live: false };
  });
}

export function drawPlatoon(members, kind) {
  const road = $("#road");
  const room = Math.max(Math.floor($("#platoon").clientWidth / LEAST_SLOT_PX), 3);
  const own = members.findIndex((member) => member.own);
  const first = clamp(own - Math.floor(room / 2), 0, Math.max(members.length - room, 0));
  const shown = members.slice(first, first + room);
  if (road.clientHeight) drawRoad(road, shown, kind, first, members.length - first - shown.length);
  drawTiles($("#members"), shown, kind);
}

const tone = (member) => (isHeld(member) ? "weak" : member.take_over ? "bad" : toneOf(member.mode));

function drawRoad(road, members, kind, moreAhead, moreBehind) {
  const { clientWidth: width, clientHeight: height } = road;
  const length = members.find((member) => member.own).length_m;
  const gaps = members.map(({ gap_m }, index) => {
    if (gap_m == null) return index ? length : 0;
    return clamp(gap_m, 0, LONGEST_GAP * length);
  });
  const total = members.reduce((sum, member, index) => sum + member.length_m + gaps[index], 0);
  const longest = Math.min(MOST_VEHICLE_PX, ((height - 44) * 100) / kind.outline.height);
  const scale = Math.min((width - 2 * MARGIN_PX) / total, longest / length);
  const tall = (length * scale * kind.outline.height) / 100;
  const ground = Math.round(Math.min((height + tall + 26) / 2, height - 8));

  const parts = [shape("path", { class: "ground", d: `M0 ${ground + 2}H${width}` })];
  let x = (width - total * scale) / 2;
  members.forEach((member, index) => {
    const front = x + gaps[index] * scale;
    if (index || member.gap_m != null) {
      parts.push(gapMark(member, kind, x, front, scale, ground - tall / 2, ground - tall - 9));
    }
    parts.push(vehicle(member, kind.outline, front, ground, member.length_m * scale));
    x = front + member.length_m * scale;
  });
  const note = (at, anchor, text) =>
    shape("text", { class: "more", x: at, y: 13, "text-anchor": anchor }, text);
  if (moreAhead) parts.push(note(MARGIN_PX, "start", `+${moreAhead} ahead`));
  if (moreBehind) parts.push(note(width - MARGIN_PX, "end", `+${moreBehind} behind`));
  road.replaceChildren(...parts);
}

function vehicle(member, outline, x, ground, size) {
  const zoom = size / 100;
  const { radius, label } = outline;
  const drawing = shape(
    "g",
    { transform: `translate(${x} ${ground}) scale(${zoom})` },
    shape("path", { class: "body", d: outline.body }),
    shape("path", { class: "glass", d: outline.glass }),
    ...outline.wheels.map((cx) => shape("circle", { cx, cy: -radius, r: radius })),
  );
  const at = { x: x + label[0] * zoom, y: ground + label[1] * zoom };
  const font = clamp(outline.height * zoom * 0.55, 9, 22);
  const classes = `vehicle${member.own ? " own" : ""}${member.live ? "" : " silent"}`;
  return shape(
    "g",
    { class: classes, "data-tone": tone(member) },
    drawing,
    shape("text", { ...at, "font-size": font }, String(member.id)),
  );
}

/** The gap as a dimension line, with a notch where the vehicle ahead would be at the target. */
function gapMark(member, kind, from, to, scale, y, labelY) {
  const { gap_m: gap, target_gap_m: target } = member;
  const toScale = gap != null && gap * scale < to - from + 1;
  const label = gap == null ? "?" : kind.gap.text(gap);
  const inset = Math.min(3, (to - from) / 2);
  const [left, right] = [from + inset, to - inset];
  const mark = shape(
    "g",
    { class: `gap${member.own ? " own" : ""}` },
    shape("path", { d: `M${left} ${y - 4}v8M${right} ${y - 4}v8` }),
    shape("path", { class: toScale ? "" : "broken", d: `M${left} ${y}H${right}` }),
    shape("text", { x: Math.max((from + to) / 2, 28), y: labelY }, label),
  );
  if (toScale && target != null && target < gap * 0.9) {
    mark.append(shape("path", { class: "target", d: `M${to - target * scale} ${y - 7}v14` }));
  }
  return mark;
}

function drawTiles(list, members, kind) {
  while (list.children.length > members.length) list.lastElementChild.remove();
  while (list.children.length < members.length) {
    list.append($("#member").content.firstElementChild.cloneNode(true));
  }
  members.forEach((member, index) => {
    const tile = list.children[index];
    tile.dataset.tone = tone(member);
    tile.classList.toggle("own", Boolean(member.own));
    tile.classList.toggle("silent", !member.live);
    tile.classList.toggle("calling", needsDriver(member, kind));
    setText($("b", tile), String(member.id));
    setText($(".radio span", tile), member.own ? "you" : age(member));
    setText($(".mode", tile), stateOf(member, kind));
  });
}

function stateOf(member, kind) {
  if (!member.live) return member.age_s == null ? "not heard" : "no radio";
  if (member.mode === "stop") return isHeld(member) ? "stopped" : "stopping";
  return needsDriver(member, kind) ? "take over" : member.mode;
}

export function clearPlatoon() {
  $("#road").replaceChildren();
  $("#members").replaceChildren();
}

function age({ age_s, live }) {
  if (age_s == null) return "";
  return age_s < 100 ? `${age_s.toFixed(live ? 1 : 0)} s` : `${Math.round(age_s / 60)} min`;
}
