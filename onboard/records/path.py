"""The middle of our lane. `x` is the distance ahead of our front, and `y` that to the left."""

import math


class Path:
    """An arc from our front, and from `bend_m` along it a second arc."""

    __slots__ = ("_cos", "_sin", "_x", "_y", "bend_m", "curvature", "next_curvature")

    def __init__(self, curvature: float, bend_m: float = 0.0, then: float | None = None) -> None:
        self.next_curvature = curvature if then is None else then
        self.curvature = curvature if bend_m > 0 else self.next_curvature
        self.bend_m = max(bend_m, 0.0)
        self._x, self._y = _along(curvature, self.bend_m)
        self._cos, self._sin = math.cos(curvature * self.bend_m), math.sin(curvature * self.bend_m)

    def from_bend(self, x: float, y: float) -> tuple[float, float]:
        """That point as seen from the start of the second arc."""
        x, y = x - self._x, y - self._y
        return x * self._cos + y * self._sin, y * self._cos - x * self._sin

    def offset(self, x: float, y: float) -> float:
        """How far to the left of the path that point lies."""
        curvature = self.curvature
        if self.bend_m:
            along, aside = self.from_bend(x, y)
            if along > 0:
                curvature, x, y = self.next_curvature, along, aside
        ahead, inward = curvature * x, 1 - curvature * y
        twice = 2 * y - curvature * (x * x + y * y)
        return twice / (1 + math.sqrt(ahead * ahead + inward * inward))


def curvature_through(x: float, y: float, offset: float) -> float:
    """Of the arc from the origin that has this point at that offset."""
    return 2 * (y - offset) / max(x * x + y * y - offset * offset, 1.0)


def _along(curvature: float, length: float) -> tuple[float, float]:
    if abs(turn := curvature * length) < 1e-6:
        return length, 0.0
    return math.sin(turn) / curvature, (1 - math.cos(turn)) / curvature
