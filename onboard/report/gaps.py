"""What one run's gaps come to: the closest approach, contacts, and the time gap asked and kept."""

import math
from collections import deque
from collections.abc import Callable

from onboard.numeric import TICK_S
from onboard.report import words
from onboard.report.events import Episode, Event, Tone
from onboard.report.sample import Sample, Totals
from onboard.status import FOLLOWING, Mode

ANOTHER_M = 3.0  # a gap that jumps by more is to another vehicle
CLOSING_TICKS = 30
PARTED_M = 0.1
TIME_GAP_FROM_MPS = 3.0  # slower, the standstill gap is most of the gap
LONGER_S = 0.05  # than asked for, to be worth telling
MAX_SETTINGS = 1000
_BEHIND_PREDECESSOR = (Mode.PLATOON, Mode.PREDECESSOR, Mode.JOIN)


class Gaps:
    def __init__(
        self, run: int, vehicle: int, noun: str, totals: Totals, add: Callable[[Event], None]
    ) -> None:
        self._run, self._vehicle, self._noun = run, vehicle, noun.lower()
        self._totals, self._add = totals, add
        self.finds_contacts = True
        """False where no node drives, and where a simulator knows better."""
        self.settings: list[tuple[float, float, float]] = []
        """From each time on: the standstill gap and the time gap."""
        self._closest: tuple[float, float, Sample] | None = None
        self._recent: deque[tuple[float, float]] = deque(maxlen=CLOSING_TICKS)
        self._ahead: int | None = None
        self._touching = False
        self._widened = Episode(self._was_widened)

    def update(self, t: float, step_s: float, s: Sample, guarded: bool) -> float:
        """Returns the room beyond the safe gap."""
        self._follow_settings(t, step_s, s)
        # A leader's driver drives, and what its radar takes for an obstacle may be none.
        if s.gap_m is None or (s.mode == Mode.LEAD and not guarded and self._noun == "truck"):
            self._recent.clear()
            return math.inf
        self._follow_contact(t, s.gap_m, s)
        totals, gap = self._totals, max(s.gap_m, 0.0)
        if self._closest is None or gap < self._closest[0]:
            self._closest = gap, t, s
            totals.min_gap_m = gap if totals.min_gap_m is None else min(totals.min_gap_m, gap)
        if s.safe_gap_m is None or not guarded:
            return math.inf
        margin = gap - s.safe_gap_m
        if totals.min_margin_m is None or margin < totals.min_margin_m:
            totals.min_margin_m = margin
        return margin

    def finish(self) -> None:
        self._widened.close()
        if self._closest is None:
            return
        gap, t, s = self._closest
        text = f"Comes within {words.length(gap)} of" if gap else "Measures no gap to"
        text += " a standing object" if s.limited_by == "standing-object" else " the vehicle ahead"
        if s.speed_mps is not None:
            text += f", at {words.speed(s.speed_mps)}" if s.speed_mps else ", standing"
        tone: Tone = "plain" if gap else "bad"
        self._add(Event(self._run, "closest", t, 0.0, tone, text, -gap))

    def _follow_contact(self, t: float, gap: float, s: Sample) -> None:
        if s.mode == Mode.CRUISE or (self._recent and abs(gap - self._recent[-1][1]) > ANOTHER_M):
            self._ahead = None
            self._recent.clear()
        if s.mode in _BEHIND_PREDECESSOR and self._vehicle in s.order[1:]:
            self._ahead = s.order[s.order.index(self._vehicle) - 1]
        begins = gap <= 0 and not self._touching and self._recent and self._recent[-1][1] > 0
        if begins and self.finds_contacts and s.limited_by != "standing-object":
            then, gap_then = self._recent[0]
            closing = (gap_then - gap) / (t - then)
            whom = "the vehicle ahead" if self._ahead is None else f"{self._noun} {self._ahead}"
            text = f"{words.hits(whom, s.speed_mps, closing)}, by its own measure of the gap"
            self._add(Event(self._run, "contact", t, 0.0, "bad", text, -t))
        self._touching = gap <= (PARTED_M if self._touching else 0.0)
        self._recent.append((t, gap))

    def _follow_settings(self, t: float, step_s: float, s: Sample) -> None:
        if s.time_gap_s is None or s.standstill_gap_m is None:
            return
        changed = not self.settings or self.settings[-1][1:] != (s.standstill_gap_m, s.time_gap_s)
        if changed and len(self.settings) < MAX_SETTINGS:
            self.settings.append((t, s.standstill_gap_m, s.time_gap_s))
        speed = s.speed_mps or 0.0
        if s.mode not in FOLLOWING or s.gap_m is None or speed < TIME_GAP_FROM_MPS:
            return
        totals, kept_s = self._totals, _time_gap_s(s)
        totals.following_s += step_s
        share = step_s / totals.following_s
        totals.time_gap_asked_s = _mean(totals.time_gap_asked_s, s.time_gap_s, share)
        totals.time_gap_kept_s = _mean(totals.time_gap_kept_s, kept_s, share)
        if s.gap_widened and kept_s > s.time_gap_s + LONGER_S:
            # The moment that is told of is the one that is nearest to its target.
            self._widened.update(t, True, -abs(s.gap_m - (s.target_gap_m or 0.0)), sample=s)

    def _was_widened(self, e: Episode) -> None:
        s = e.sample
        assert s is not None
        text = (
            f"Is asked for a time gap of {s.time_gap_s:g} s, and keeps {_time_gap_s(s):.2f} s: "
            "the guard needs that room to stop behind a full braking"
        )
        lasts_s = max(e.last - e.start, TICK_S)
        self._add(Event(self._run, "gap", e.start, lasts_s, "plain", text, lasts_s, e.peak_t))


def _time_gap_s(s: Sample) -> float:
    """Of a vehicle that follows another at speed."""
    return ((s.gap_m or 0.0) - (s.standstill_gap_m or 0.0)) / (s.speed_mps or math.inf)


def _mean(before: float | None, value: float, share: float) -> float:
    return value if before is None else before + (value - before) * share
