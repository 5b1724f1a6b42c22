"""A road, sampled at even distances."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Route:
    """Point k lies k steps from the start, and stretch k runs from there to point k + 1."""

    step_m: float
    grade: tuple[float, ...] = field(repr=False)
    """Of each stretch: rise over run."""
    elevation_m: tuple[float, ...] = field(repr=False)
    """Of each point."""
    limit_mps: tuple[float, ...] | None = field(default=None, repr=False)
    """Of each stretch. Infinite where there is none."""
    latitude_deg: tuple[float, ...] | None = field(default=None, repr=False)
    longitude_deg: tuple[float, ...] | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What was done to the file's data, in sentences."""
    columns: str = field(default="", compare=False)
    """Which of a table's were read."""

    @classmethod
    def from_grades(cls, step_m: float, grades: Iterable[float], start_m: float = 0.0) -> "Route":
        grade = tuple(grades)
        heights = itertools.accumulate((g * step_m for g in grade), initial=start_m)
        return cls(step_m, grade, tuple(heights))

    @property
    def length_m(self) -> float:
        return self.step_m * len(self.grade)

    @property
    def grade_max(self) -> float:
        """The steepest, up or down."""
        return max(map(abs, self.grade))
