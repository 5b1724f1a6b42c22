"""How far from our lane the posts and rails stand, on each side."""

from collections import deque
from dataclasses import dataclass

from onboard.perception.objects import Object
from onboard.perception.tuning import (
    CONFIRM_STANDING_SCANS,
    GUESS_WEIGHT,
    IN_LINE_M,
    LEAST_SPACING_M,
    MIDDLE_M,
    ROADSIDE_LIFE_M,
    ROADSIDE_M,
    ROADSIDE_SAMPLES,
    SURVEY_M,
)
from onboard.records.path import Path


@dataclass(slots=True)
class Line:
    offset_m: float
    weight: float
    """The share of the objects on that side that keep to it."""
    spacing_m: float = 0.0
    """Of its last two posts, if they are far apart."""
    last_at_m: float = 0.0
    """The last one's place on our odometer."""


class Roadside:
    def __init__(self) -> None:
        self._sides = [deque[tuple[float, float]](maxlen=ROADSIDE_SAMPLES) for _ in range(2)]
        self._lines: list[Line | None] = [None, None]
        self.reach_m = 0.0
        """From how far the roadside shows. A vehicle shows from further off."""

    def runs_at(self, offset_m: float) -> bool:
        return any(line and abs(line.offset_m - offset_m) < MIDDLE_M for line in self._lines)

    @property
    def lines(self) -> list[Line]:
        return [line for line in self._lines if line is not None]

    @property
    def passed(self) -> int:
        """How many objects these rest on."""
        return len(self._sides[0]) + len(self._sides[1])

    def note_reach(self, standing: list[Object]) -> None:
        posts = [x for x in standing if ROADSIDE_M[0] < abs(x.offset_m) < ROADSIDE_M[1]]
        self.reach_m = max((x.first_range_m for x in posts), default=self.reach_m)
        self.reach_m *= bool(posts) or any(self._lines)

    def update(self, odometer: float, path: Path, standing: list[Object]) -> list[Line]:
        """`standing` is nearest first. Only near us is the path sure enough to measure from."""
        guesses: list[Line | None] = [None, None]
        for each in standing:
            if each.surveyed or (each.x > SURVEY_M and all(self._lines)):
                continue
            offset = path.offset(each.x, each.y)
            side, beside = offset > 0, ROADSIDE_M[0] < abs(offset) < ROADSIDE_M[1]
            # A ghost would draw a line that lasts, and bend the path to put the real posts on it.
            each.surveyed = each.x < SURVEY_M and each.evidence >= CONFIRM_STANDING_SCANS
            if beside and each.surveyed:
                self._sides[side].append((odometer + each.x, offset))
                self._lines[side] = _line(list(self._sides[side]))
            elif beside and each.x >= SURVEY_M:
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
    if len(best) > 1 and best[-1][0] - best[-2][0] > LEAST_SPACING_M:
        line.spacing_m, line.last_at_m = best[-1][0] - best[-2][0], best[-1][0]
    return line
