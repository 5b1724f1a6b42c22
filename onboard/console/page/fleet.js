// Every car's speed and gap, side by side.

import { $, seconds, setText } from "./dom.js";
import { drawGauge } from "./plots.js";

export function drawFleet(members, kind, past) {
  const fleet = $("#fleet");
  while (fleet.children.length > 2 * members.length) fleet.lastElementChild.remove();
  while (fleet.children.length < 2 * members.length) {
    const card = $("#speed").cloneNode(true);
    card.removeAttribute("id");
    card.hidden = false;
    fleet.append(card);
  }
  members.forEach(({ id }, index) => {
    const series = (key, of = id) => past.series(seconds(), of, key);
    const [speed, gap] = [fleet.children[2 * index], fleet.children[2 * index + 1]];
    for (const [card, name] of [[speed, "speed"], [gap, "gap"]]) {
      setText($("h2", card), `${kind.noun} ${id} ${name}`);
      $("svg", card).setAttribute("aria-label", `Its ${name} over the last 30 seconds`);
    }
    const leaders = index ? series("speed_mps", members[0].id) : [];
    drawGauge(speed, kind.speed, series("speed_mps"), leaders, "leader");
    drawGauge(gap, kind.gap, series("gap_m"), series("target_gap_m"), "target");
  });
}
