"""What the guard returns, and what the other stages may tell it."""

import math
from dataclasses import dataclass, field
from typing import Literal, Protocol

Source = Literal["radar", "radio", "perception"]


class SafeGap(Protocol):
    def steady_gap(self, speed: float) -> float:
        """The gap at which two vehicles at this speed keep the whole reserve."""

    def reserve(self, speed: float) -> float:
        """The margin that keeps sensor noise from reaching the ceiling."""


class NoGap:
    """For a node whose guard has not run."""

    def steady_gap(self, speed: float) -> float:
        return 0.0

    def reserve(self, speed: float) -> float:
        return 1.0 + 0.1 * speed


@dataclass(slots=True)
class Hazard:
    """A vehicle or obstacle for which perception asks for a stop line."""

    track: int
    gap_m: float
    relative_speed_mps: float
    radar_id: int | None = None


@dataclass(slots=True)
class Cautions:
    """What the other stages have learnt. Each can only make the guard stricter."""

    decel_mps2: float = math.inf
    response_s: float = 0.0
    grade: float = 0.0
    hazards: list[Hazard] = field(default_factory=list)


@dataclass(slots=True)
class Line:
    """One stop line, and the vehicle that it belongs to. Distances count from our front."""

    ahead_m: float
    """That vehicle cannot come to rest any nearer."""
    margin_m: float
    """What is left if it does, and we brake fully now."""
    gap_m: float
    speed_mps: float
    accel_mps2: float = 0.0
    deficit_m: float = 0.0
    """Margin that we never had."""
    source: Source = "radar"
    radar_id: int | None = None
    """Of its last echo. It is only for the status."""


@dataclass(slots=True)
class Verdict:
    ceiling_mps2: float = math.inf
    """The most acceleration from which we still stop before every line."""
    lines: list[Line] = field(default_factory=list)
    nearest: Line | None = None
    """The line with the least margin."""
    limiting: Line | None = None
    """The line that sets the ceiling."""
    holds: bool = True
    """We have the room that the guarantee needs."""
    armed: bool = False
    """The truck is ours: nothing has shown that the driver drives."""
    driver_shown: bool = False
    """The driver has taken over, and the guard stays only to finish a braking."""
    least_speed_mps: float = 0.0
    most_speed_mps: float = 0.0
    cut_out_mps: float = 0.0
    """While our wheels read zero and the brakes are off, we may move this fast."""
    stop_m: float = 0.0
    """The most that we need to stop."""
    assumptions_changed: bool = False
    """What we count on of our brakes or of those ahead has changed in this tick."""
    behind_stranger: SafeGap = field(default_factory=NoGap)
    behind_predecessor: SafeGap | None = None
    """None until the guard has found the predecessor on the radar."""
    range_excess_m: float = 0.0
    """By how much the radar's range to the predecessor exceeds the gap by radio."""
    channels_disagree: bool = False
    """The radar and the radio differ about the predecessor by more than either may err."""
    predecessor_aside: bool = False
    """A radar that works does not show the predecessor in our lane."""
    vehicle_lost: bool = False
    """We stay behind a vehicle that the radar no longer shows, and need the driver's word."""

    @property
    def margin_m(self) -> float:
        return math.inf if self.nearest is None else self.nearest.margin_m

    def safe_gap(self, is_predecessor: bool) -> SafeGap:
        known = self.behind_predecessor if is_predecessor else None
        return self.behind_stranger if known is None else known
