"""What the report reads of each tick, and what it adds up for each vehicle."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Sample(NamedTuple):
    """The fields of a status. Older recordings lack those that have a default."""

    mode: str
    reason: str
    take_over: bool
    guarantee_holds: bool
    envelope_acting: bool
    heard: Sequence[int]
    gap_m: float | None
    target_gap_m: float | None
    safe_gap_m: float | None
    speed_mps: float | None
    demand_mps2: float | None
    accel_mps2: float | None
    order: Sequence[int] = ()
    gap_widened: bool = False
    time_gap_s: float | None = None
    standstill_gap_m: float | None = None
    limited_by: str = ""
    limit_object: int | None = None
    limit_gap_m: float | None = None
    limit_speed_mps: float | None = None

    @property
    def plotted(self) -> tuple[float | None, ...]:
        return self[6:12]


@dataclass
class Totals:
    ticks: int = 0
    missed_ticks: int = 0
    distance_m: float = 0.0
    speed_max_mps: float | None = None
    min_gap_m: float | None = None
    min_margin_m: float | None = None
    fuel_l: float | None = None
    time_gap_asked_s: float | None = None
    time_gap_kept_s: float | None = None
    """Both are means over `following_s`."""
    following_s: float = 0.0
    mode_s: dict[str, float] = field(default_factory=dict)
