"""Why a vehicle braked, and why its guarantee lapsed, in words."""

import math
from collections.abc import Sequence

from onboard.report import words
from onboard.report.sample import Sample
from onboard.status import Mode
from onboard.supervision.events import EVENTS

CAUSES = {
    "": "",  # an older recording does not say
    "driver": "its driver",
    "law": "the control law",
    "early-braking": "early braking",
    "guard": "the guard",
    "standing-object": "a standing object",
    "fault": "a fault",
    "command": "a command to stop",
}
_VOIDING = {x.name: x.text for x in EVENTS if x.reaction.calls and not x.guaranteed}


def cause_of(s: Sample) -> str:
    """A key of `CAUSES`."""
    if s.limited_by == "driver" and s.mode == Mode.STOP:
        return "command"
    return s.limited_by if s.limited_by in CAUSES else ""


def of_braking(s: Sample) -> str:
    """A sentence that follows another, or nothing."""
    if not (cause := cause_of(s)):
        return ""
    text = f". The cause is {CAUSES[cause]}"
    if cause in ("fault", "command"):
        return f"{text}: {s.reason}"
    if s.limit_gap_m is None:
        return text
    name = "the vehicle" if s.limit_object is None else f"object {s.limit_object},"
    speed = "" if s.limit_speed_mps is None else f" at {s.limit_speed_mps:.1f} m/s"
    joint = ":" if cause == "standing-object" else ", for"
    return f"{text}{joint} {name} {words.length(s.limit_gap_m)} ahead{speed}"


def of_lapse(s: Sample, faults: Sequence[str]) -> str:
    if text := next((_VOIDING[name] for name in faults if name in _VOIDING), None):
        return text
    if s.gap_m is None:
        return "nothing tells where the vehicle ahead is"
    return "it is too fast for the room ahead"


class Hardest:
    """The sample with the hardest demand of late. The brakes act after their cause has passed."""

    def __init__(self, life_s: float) -> None:
        self._life_s, self._at = life_s, -math.inf
        self.sample: Sample | None = None

    def update(self, t: float, s: Sample) -> Sample:
        old = self.sample
        if old and t - self._at < self._life_s and _demand(old) < _demand(s):
            return old
        self.sample, self._at = s, t
        return s


def _demand(s: Sample) -> float:
    return s.demand_mps2 or 0.0
