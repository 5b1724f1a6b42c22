"""What a scenario puts on and beside the road. docs/scenarios.md explains each key."""

import bisect
from dataclasses import dataclass
from typing import Literal

from onboard.config import MAX_PLATOON
from onboard.files.schema import within
from onboard.numeric import KMH

MAX_DURATION_S = 7 * 86_400


@dataclass(frozen=True, kw_only=True)
class RoadPoint:
    at_m: float = within(-1e4, 1e8)
    grade: float = within(-0.2, 0.2, 0.0)
    curvature_per_m: float = within(-0.02, 0.02, 0.0)


@dataclass(frozen=True, kw_only=True)
class Stranger:
    """A vehicle without a radio that enters the lane, or a ghost that only the radar sees."""

    at_s: float = within(0, MAX_DURATION_S)
    ahead_of: int = within(1, MAX_PLATOON)
    gap_m: float = within(0, 300)
    speed_kmh: float = within(0, 200)
    for_s: float = within(0, MAX_DURATION_S, MAX_DURATION_S)
    brake_at_s: float = within(0, MAX_DURATION_S, MAX_DURATION_S)
    decel_mps2: float = within(0, 12, 8.0)
    ghost: bool = False


@dataclass(frozen=True, kw_only=True)
class Waypoint:
    after_s: float = within(0.001, MAX_DURATION_S)
    speed_kmh: float = within(-200, 200)
    left_m: float = within(-30, 30)


@dataclass(frozen=True, kw_only=True)
class RoadUser:
    """Anyone else on the road, in any lane and either direction."""

    kind: Literal["car", "truck", "person"] = "car"
    at_s: float = within(0, MAX_DURATION_S, 0.0)
    for_s: float = within(0, MAX_DURATION_S, MAX_DURATION_S)
    ahead_of: int = within(1, MAX_PLATOON)
    gap_m: float = within(-2000, 2000)
    left_m: float = within(-30, 30, 0.0)
    speed_kmh: float = within(-200, 200)
    brake_at_s: float = within(0, MAX_DURATION_S, MAX_DURATION_S)
    decel_mps2: float = within(0, 12, 8.0)
    slow_to_kmh: float = within(0, 200, 0.0)
    change_at_s: float = within(0, MAX_DURATION_S, MAX_DURATION_S)
    change_s: float = within(1, 30, 4.0)
    to_left_m: float = within(-30, 30, 0.0)
    waypoint: tuple[Waypoint, ...] = ()

    def recorded_at(self, since_s: float) -> tuple[float, float, float]:
        """Its speed, its place to the left and the rate of that, by its waypoints."""
        points = self.waypoint
        n = bisect.bisect_right(points, since_s, key=lambda point: point.after_s)
        before = (
            points[n - 1]
            if n
            else Waypoint(after_s=0, speed_kmh=self.speed_kmh, left_m=self.left_m)
        )
        if n == len(points):
            return before.speed_kmh * KMH, before.left_m, 0.0
        after, since_s = points[n], since_s - before.after_s
        span_s = after.after_s - before.after_s
        rate = (after.left_m - before.left_m) / span_s
        kmh = before.speed_kmh + (after.speed_kmh - before.speed_kmh) * since_s / span_s
        return kmh * KMH, before.left_m + rate * since_s, rate


@dataclass(frozen=True, kw_only=True)
class Scenery:
    kind: Literal["post", "rail", "bridge", "cover"]
    at_m: float = within(-1e5, 1e8)
    to_m: float | None = within(-1e5, 1e8, None)
    every_m: float | None = within(1, 1e6, None)
    left_m: float = within(-30, 30, 0.0)
