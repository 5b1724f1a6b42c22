// The stretch of time in view, and the mouse, fingers and keys that move it.

const WHOLE_S = Math.max(drive.duration_s, drive.interval_s);
const NARROWEST_S = Math.min(10 * drive.interval_s, WHOLE_S);
const CURSOR_STEPS = 400; // of an arrow key, across the view

class View {
  from = 0;
  to = WHOLE_S;
  /** The cursor stays here until it is moved on purpose. */
  pinned = null;
  hovered = null;
  /** Where a selection began. */
  anchor = null;

  constructor(changed) {
    this.changed = changed;
  }

  get cursor() {
    return this.anchor === null ? (this.pinned ?? this.hovered) : this.hovered;
  }

  get span() {
    return this.to - this.from;
  }

  /** Show `span` seconds, with the time `t` at that share of the width. */
  place(t, share, span) {
    span = Math.min(Math.max(span, NARROWEST_S), WHOLE_S);
    this.from = Math.min(Math.max(t - share * span, 0), WHOLE_S - span);
    this.to = this.from + span;
    this.changed();
  }

  point(t) {
    this.hovered = t;
    this.changed();
  }

  /** The view follows it. */
  pin(t) {
    this.pinned = t === null ? null : Math.min(Math.max(t, 0), WHOLE_S);
    if (t !== null && (t < this.from || t > this.to)) this.place(this.pinned, 0.5, this.span);
    this.changed();
  }

  /** False for a key that means nothing here. */
  press(key, shift = false) {
    const steps = { ArrowLeft: -1, ArrowRight: 1 };
    const moves = { PageUp: [-0.3, 1], PageDown: [0.3, 1], "+": [0, 0.5], "=": [0, 0.5], "-": [0, 2], 0: [0, Infinity] };
    const middle = this.from + this.span / 2;
    if (key === "Escape") this.pin(null);
    else if (key in steps) {
      const points = Math.max(Math.round(this.span / CURSOR_STEPS / drive.interval_s), 1);
      this.pin((this.cursor ?? middle) + steps[key] * (shift ? 10 : 1) * points * drive.interval_s);
    } else if (key in moves) {
      const [by, factor] = moves[key];
      const centre = factor < 1 && this.pinned > this.from && this.pinned < this.to ? this.pinned : middle;
      this.place(centre + by * this.span, 0.5, this.span * factor);
    } else return false;
    return true;
  }
}

function listen(area, view) {
  const held = new Map(); // the time under each pointer that is down, and where that pointer is
  const shareOf = (event) => {
    const box = area.getBoundingClientRect();
    return (event.clientX - box.left - LEFT) / (box.width - LEFT - RIGHT);
  };
  const timeOf = (event) => view.from + Math.min(Math.max(shareOf(event), 0), 1) * view.span;

  area.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    area.setPointerCapture(event.pointerId);
    held.set(event.pointerId, { t: view.from + shareOf(event) * view.span, share: shareOf(event), x: event.clientX });
    if (event.pointerType === "mouse" && !event.shiftKey) view.anchor = timeOf(event);
    view.point(timeOf(event));
  });
  area.addEventListener("pointermove", (event) => {
    if (!held.has(event.pointerId) || view.anchor !== null) return view.point(timeOf(event));
    held.get(event.pointerId).share = shareOf(event);
    const [a, b] = held.values();
    const span = b ? Math.abs(b.t - a.t) / Math.max(Math.abs(b.share - a.share), 0.01) : view.span;
    view.place(a.t, a.share, span);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    area.addEventListener(type, (event) => {
      const [anchor, t] = [view.anchor, timeOf(event)];
      const clicked = held.size === 1 && Math.abs(held.get(event.pointerId)?.x - event.clientX) < 4;
      held.delete(event.pointerId);
      view.anchor = null;
      if (type === "pointerup" && anchor !== null && Math.abs(t - anchor) > view.span / 100) {
        view.place((t + anchor) / 2, 0.5, Math.abs(t - anchor));
      } else if (type === "pointerup" && clicked) view.pin(t);
      else view.changed();
    });
  }
  area.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && view.point(null));
  area.addEventListener("dblclick", () => view.press("0"));
  area.addEventListener("keydown", (event) => {
    if (!event.ctrlKey && !event.metaKey && !event.altKey && view.press(event.key, event.shiftKey)) event.preventDefault();
  });
  // A plain wheel scrolls the page. A touchpad's pinch comes as a wheel with Ctrl.
  area.addEventListener("wheel", (event) => {
    if (event.ctrlKey || event.metaKey) {
      const turn = Math.min(Math.max(event.deltaY, -40), 40);
      view.place(view.from + shareOf(event) * view.span, shareOf(event), view.span * Math.exp(turn / 100));
    } else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      view.place(view.from + (event.deltaX / area.clientWidth) * view.span, 0, view.span);
    } else return;
    event.preventDefault();
  }, { passive: false });
}
