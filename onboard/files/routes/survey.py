"""A route's points as its file gives them."""

import math
from dataclasses import dataclass, field

from onboard.errors import InputError
from onboard.numeric import EARTH_RADIUS_M

ELEVATIONS_M = (-500.0, 6000.0)  # from the Dead Sea to the highest passes
STANDING_M = 8.0  # a receiver's wander, which would add distance at every stop
STRAY_M = 200.0
NEAR_ZERO_M = 500e3  # there is no road this near to 0°, 0°


@dataclass(slots=True)
class Point:
    line: int
    distance_m: float = 0.0
    elevation_m: float | None = None
    grade: float | None = None
    limit_mps: float | None = None
    """From here on."""
    position: tuple[float, float] | None = None
    """Latitude and longitude."""

    def __post_init__(self) -> None:
        self.check()

    def check(self) -> None:
        if self.position and not (abs(self.position[0]) <= 90 and abs(self.position[1]) <= 180):
            raise InputError(f"line {self.line}: {self.position} is no latitude and longitude.")


@dataclass
class Survey:
    points: list[Point] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    columns: str = ""

    def note(self, count: int, text: str) -> None:
        """`text` has a {} for the count, and (s) after its noun."""
        if count:
            self.notes.append(text.format(count).replace("(s)", "s" * (count != 1)))

    def measure(self) -> "Survey":
        """Find the distances from the positions."""
        points, fixed = self.points, _with_a_fix(self.points)
        sound = [point for index, point in enumerate(fixed) if not _strays(fixed, index)]
        self.points = sound[:1]
        for point in sound[1:]:
            if (apart := _apart(self.points[-1], point)) >= STANDING_M:
                point.distance_m = self.points[-1].distance_m + apart
                self.points.append(point)
        self.note(len(points) - len(sound), "Left out {} point(s) far off the track.")
        near = f"Left out {{}} point(s) within {STANDING_M:g} m of the one before."
        self.note(len(sound) - len(self.points), near)
        return self


def _with_a_fix(points: list[Point]) -> list[Point]:
    """Loggers write 0°, 0° while they have none. A made-up track may really start there."""
    others = [point for point in points if point.position != (0, 0)]
    near = any(_apart(point, Point(0, position=(0, 0))) < NEAR_ZERO_M for point in others)
    return points if near else others


def _strays(points: list[Point], index: int) -> bool:
    """Whether the track leaps to this point and straight back."""
    point = points[index]
    if not 0 < index < len(points) - 1:
        return False
    before, after = points[index - 1], points[index + 1]
    leap = _apart(before, point)
    return leap > STRAY_M and min(leap, _apart(point, after)) > 3 * _apart(before, after)


def _apart(a: Point, b: Point) -> float:
    assert a.position
    assert b.position
    north = b.position[0] - a.position[0]
    east = math.remainder(b.position[1] - a.position[1], 360)
    east *= math.cos(math.radians(a.position[0] + north / 2))
    return EARTH_RADIUS_M * math.radians(math.hypot(north, east))
