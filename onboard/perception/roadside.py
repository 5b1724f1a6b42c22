"""How far from our lane the posts and rails stand, on each side."""

import math
from collections import deque
from dataclasses import dataclass

from onboard.perception.objects import Object
from onboard.perception.tuning import (
    CELL_M,
    GUESS_WEIGHT,
    IN_LINE_M,
    KEEP_M,
    LANDMARK_SCANS,
    LANE_M,
    LEAST_SPACING_M,
    MIDDLE_M,
    MOST_STEPS,
    ROADSIDE_LIFE_M,
    ROADSIDE_M,
    ROADSIDE_SAMPLES,
    STEP_M,
    STEP_SHARE,
    SURVEY_M,
)
from onboard.records.path import Path


@dataclass(slots=True)
class Line:
    offset_m: float
    weight: float
    """The share of the objects on that side that keep to it."""
    spacing_m: float = 0.0
    """Of its last three posts, if that is even."""
    last_at_m: float = 0.0
    """The last one's place on our odometer."""


class Roadside:
    def __init__(self) -> None:
        self._sides = [deque[tuple[float, float]](maxlen=ROADSIDE_SAMPLES) for _ in range(2)]
        self._lines: list[Line | None] = [None, None]
        self._reach_m = 0.0

    def runs_at(self, offset_m: float) -> bool:
        return any(line and abs(line.offset_m - offset_m) < MIDDLE_M for line in self._lines)

    def compare(self, standing: list[Object], tyres: float) -> None:
        """A car shows from further off than a post, and the posts go on beyond it.

        `tyres` is by how much unequal ones may still put our curvature off.
        """
        posts = [x for x in standing if ROADSIDE_M[0] < abs(x.offset_m) < ROADSIDE_M[1]]
        last = max((x.x for x in posts), default=0.0)
        self._reach_m = max((x.first_range_m for x in posts), default=self._reach_m)
        self._reach_m *= bool(posts) or any(self._lines)
        for each in standing:
            each.post_like = last <= each.x and each.first_range_m < self._reach_m + CELL_M
            each.post_like |= tyres * each.x**2 / 2 > LANE_M

    def count_off(self, odometer: float, standing: list[Object]) -> None:
        """A row keeps its step through a bend, however wrong our path is. If the one echo at a
        post's range were a car, the post would show beside it."""
        for each in standing:
            each.in_step = False
        seen = [x for x in standing if x.evidence >= LANDMARK_SCANS]
        for line in self._lines:
            if line is None or not line.spacing_m:
                continue
            for step in range(MOST_STEPS):
                due = line.last_at_m + step * line.spacing_m - odometer
                slack = STEP_M + STEP_SHARE * due
                there = [x for x in seen if abs(math.hypot(x.x, x.y) - due) < slack]
                beside = abs(line.offset_m) + KEEP_M
                for each in there:
                    each.in_step |= not any(0 < abs(x.y - each.y) < beside for x in there)

    def update(self, odometer: float, path: Path, standing: list[Object]) -> list[Line]:
        """`standing` is nearest first. Only near us is the path sure enough to measure from."""
        guesses: list[Line | None] = [None, None]
        for each in standing:
            if each.surveyed or (each.x > SURVEY_M and all(self._lines)):
                continue
            offset = path.offset(each.x, each.y)
            side, beside = offset > 0, ROADSIDE_M[0] < abs(offset) < ROADSIDE_M[1]
            each.surveyed = each.x < SURVEY_M
            if beside and each.surveyed:
                self._sides[side].append((odometer + each.x, offset))
                self._lines[side] = _line(list(self._sides[side]))
            elif beside:
                guesses[side] = guesses[side] or Line(offset, GUESS_WEIGHT)
        for index, samples in enumerate(self._sides):
            if samples and odometer - samples[-1][0] > ROADSIDE_LIFE_M:
                samples.clear()
                self._lines[index] = None
        return [x for pair in zip(self._lines, guesses, strict=True) if (x := pair[0] or pair[1])]


def _line(samples: list[tuple[float, float]]) -> Line:
    """Through most of these places and offsets. Of equal ones, the latest."""
    groups = (
        [x for x in samples if abs(x[1] - middle) < IN_LINE_M] for _, middle in reversed(samples)
    )
    best = max(groups, key=len)
    line = Line(sum(offset for _, offset in best) / len(best), len(best) / len(samples))
    if len(best) >= 3:
        first, second, line.last_at_m = (place for place, _ in best[-3:])
        spacing = (line.last_at_m - first) / 2
        if spacing > LEAST_SPACING_M and abs(second - first - spacing) < STEP_M:
            line.spacing_m = spacing
    return line
