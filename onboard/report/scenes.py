"""A bounded choice of the nodes' scenes. Those around a braking are thinned apart from the rest."""

import math
from collections import defaultdict, deque
from typing import Any, NamedTuple

from onboard.perception.scene import MOST_OBJECTS, ROLES
from onboard.recording.format import SCENE_NUMBERS
from onboard.report.causes import CAUSES, cause_of
from onboard.report.sample import Sample

MOST_OF_A_KIND = 2500
BEFORE = 15  # scenes, or 3 s, that lead up to a notable one


class Scene(NamedTuple):
    run: int
    number: int
    t: float
    values: list[float | None]
    """In the order in which assets/scene.js unpacks them. No text gets in."""


class _Thinned:
    def __init__(self) -> None:
        self.scenes: list[Scene] = []
        self._stride = 1

    def add(self, scene: Scene) -> None:
        if scene.number % self._stride == 0:
            self.scenes.append(scene)
        if len(self.scenes) > MOST_OF_A_KIND:
            self._stride *= 2
            self.scenes = [each for each in self.scenes if each.number % self._stride == 0]


class Scenes:
    def __init__(self) -> None:
        self._calm, self._notable = _Thinned(), _Thinned()
        self._recent: dict[int, deque[Scene]] = defaultdict(lambda: deque(maxlen=BEFORE))
        self._counts: dict[int, int] = defaultdict(int)

    def add(self, run: int, t: float, given: dict[str, Any], s: Sample, notable: bool) -> None:
        """`s` has the hardest demand since the scene before."""
        values = [_number(given[key]) for key in SCENE_NUMBERS]
        ids = given["ids"][:MOST_OBJECTS]
        shown = s.limit_object is not None and s.limit_object in ids
        values += [int(bool(given.get("blind"))), list(CAUSES).index(cause_of(s))]
        values += [_number(x, 2) for x in (s.demand_mps2, s.limit_gap_m, s.limit_object)]
        values.append(ids.index(s.limit_object) if shown else None)
        for x, y, speed, role in given["objects"][:MOST_OBJECTS]:
            values += [*map(_number, (x, y, speed)), ROLES.index(role) if role in ROLES else 0]
        self._counts[run] += 1
        scene, recent = Scene(run, self._counts[run], t, values), self._recent[run]
        recent.append(scene)
        if not notable:
            self._calm.add(scene)
        while notable and recent:
            self._notable.add(recent.popleft())

    def of(self, run: int) -> list[list[float | None]]:
        """Each begins with its time."""
        kept = {x.t: x for x in self._calm.scenes + self._notable.scenes if x.run == run}
        return [[round(t, 2), *kept[t].values] for t in sorted(kept)]


def _number(value: Any, digits: int = 5) -> float | None:
    return round(value, digits) if value is not None and math.isfinite(value) else None
