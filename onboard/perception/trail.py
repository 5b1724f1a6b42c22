"""Where the vehicle that we follow has driven."""

import math
from dataclasses import dataclass

from onboard.perception.objects import Object
from onboard.perception.tuning import KEEP_M, LANE_M, MIDDLE_M, SWEPT_M, SWERVE_M, TRAIL_STEP_M


@dataclass(slots=True)
class Point:
    x: float
    y: float
    offset_m: float
    """From the path as we had it then. No error in our yaw rate adds up in this."""


class Trail:
    def __init__(self) -> None:
        self.points: list[Point] = []
        """From the last that we have passed."""

    def move(self, driven: float, curvature: float) -> None:
        turn = driven * curvature
        cos, sin, aside = math.cos(turn), math.sin(turn), driven * turn / 2
        points = self.points
        for point in points:
            x, y = point.x - driven, point.y - aside
            point.x, point.y = x * cos + y * sin, y * cos - x * sin
        passed = sum(point.x < 0 for point in points)
        self.points = points[max(passed - 1, 0) :]

    def extend(self, lead: Object) -> None:
        last = self.points[-1] if self.points else None
        if last is None or lead.x - last.x > TRAIL_STEP_M:
            self.points.append(Point(lead.x, lead.y, lead.offset_m))

    def beside_us_m(self) -> float:
        """How far from where we are now it drove."""
        return abs(self.points[0].y) if self.points and self.points[0].x < 0 else 0.0

    @property
    def is_ours(self) -> bool:
        """We drive in it. Until then, the vehicle may be in the next lane of a bend."""
        return bool(self.points) and self.points[0].x <= 0 and abs(self.points[0].y) < KEEP_M

    def begin_at_us(self) -> None:
        """It was ahead of us before the radar first showed it."""
        self.points = [Point(0.0, 0.0, 0.0)]

    def passes_over(self, thing: Object, lead: Object) -> bool:
        if (at := self._abreast(thing, lead)) is None:
            return False
        return min(abs(thing.y - at.y), abs(thing.offset_m - at.offset_m)) < SWEPT_M

    def avoids(self, thing: Object, lead: Object) -> bool:
        """It has gone round that, for all we know."""
        at = self._abreast(thing, lead)
        return at is None or abs(at.offset_m) > abs(thing.offset_m) + SWERVE_M

    def keeps_beside(self, other: Object, lead: Object) -> bool:
        """It has been in the next lane, and seems to leave that only as the lead leaves ours."""
        was_beside = abs(other.usual_offset_m or 0.0) >= KEEP_M
        return was_beside and self.aside_m(other, lead) > LANE_M - MIDDLE_M

    def aside_m(self, other: Object, lead: Object) -> float:
        """How far that is from the trail, or 0 where there is none."""
        at = self._abreast(other, lead) if other.x < lead.x + TRAIL_STEP_M else None
        return 0.0 if at is None else abs(other.y - at.y)

    def _abreast(self, thing: Object, lead: Object) -> Point | None:
        before = None
        for point in (*self.points, Point(lead.x, lead.y, lead.offset_m)):
            if point.x >= thing.x:
                break
            before = point
        if before is None:
            return None
        share = (thing.x - before.x) / (point.x - before.x) if point is not before else 0.0
        offset = before.offset_m + share * (point.offset_m - before.offset_m)
        return Point(thing.x, before.y + share * (point.y - before.y), offset)
