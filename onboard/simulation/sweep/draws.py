"""The random choices behind one scenario, by name, so that a search can change a few of them."""

import random
from collections.abc import Mapping, Sequence
from typing import TypeVar

from onboard.numeric import clip

T = TypeVar("T")

AT_EACH_END = 0.1  # this share of draws lies on each end of a range, since corners break things
CHANGES = 6
STEP = 0.3


class Draws:
    """Each name stands for a number from 0 to 1, which follows from `root` unless it is given."""

    def __init__(self, root: str, given: Mapping[str, float] | None = None) -> None:
        self.root = root
        self._given = dict(given or {})
        self._ranges: dict[str, float] = {}

    def between(self, name: str, low: float, high: float, digits: int = 2) -> float:
        self._ranges[name] = unit = self._unit(name)
        share = clip((unit - AT_EACH_END) / (1 - 2 * AT_EACH_END), 0.0, 1.0)
        return round(low + share * (high - low), digits)

    def chance(self, name: str, share: float) -> bool:
        return self._unit(name) < share

    def pick(self, name: str, choices: Sequence[T]) -> T:
        return choices[int(self._unit(name) * len(choices))]

    def mutated(self, rng: random.Random) -> "Draws":
        """The same story, with some of the numbers that it has used so far moved."""
        names = rng.sample(sorted(self._ranges), min(CHANGES, len(self._ranges)))
        moved = {name: clip(self._ranges[name] + rng.gauss(0, STEP), 0.0, 1.0) for name in names}
        return Draws(self.root, self._given | moved)

    def _unit(self, name: str) -> float:
        if name in self._given:
            return self._given[name]
        return random.Random(f"{self.root} {name}").random()
