"""The odds that a standing object is in our lane, and not beside a bend that we have yet to reach.

The path is only the likeliest road. This sums over all that are plausible, each weighted by how
usual its bend is and how well it explains the other objects. docs/perception.md has the model.
"""

import math
from dataclasses import dataclass

from onboard.perception.roadside import Line
from onboard.perception.tuning import (
    ANYWHERE_M,
    ANYWHERE_SHARE,
    BEND_SPANS_M,
    BENDS_PER_M,
    EASING_OVER_M,
    EASING_SHARE,
    EASING_SPREAD,
    IN_LANE,
    IN_LINE_M,
    IN_STEP_SHARE,
    MOST_LOG_ODDS,
    OUT_OF_LANE_PER_M,
    OVERHEAD_PER_M,
    ROADSIDE_EDGES_M,
    SCATTER_M,
    SCATTER_SHARE,
    SHORTEST_ARC_M,
    STEADY_SHARE,
    STEP_M,
    STEP_SHARE,
)
from onboard.records.path import Path, curvature_through

_ROOT_TAU = math.sqrt(math.tau)
_NEGLIGIBLE = 1e-9


@dataclass(slots=True)
class Steering:
    """What we know of the road before we look at it. All are curvatures."""

    own: float
    sigma: float
    easing: float
    """By how much ours changes in a metre."""
    usual: float
    """Of a bend at our speed."""

    def density(self, arc: int, curvature: float, blur: float) -> float:
        """That the road changes to this curvature at the start of that one of `BEND_SPANS_M`."""
        density = BENDS_PER_M * BEND_SPANS_M[arc][1] * _normal(curvature, self.usual, blur)
        if arc == 0:
            density += STEADY_SHARE * _normal(curvature - self.own, self.sigma, blur)
        elif arc == 1:
            change = self.easing * EASING_OVER_M
            sigma = math.hypot(2 * self.sigma, EASING_SPREAD * change)
            density += EASING_SHARE * _normal(curvature - self.own - change, sigma, blur)
        return density


@dataclass(slots=True)
class Witness:
    """Another object, which a road must explain too."""

    x: float
    y: float
    lane_m: float | None
    """The offset that it has kept, if it is traffic."""

    def density(self, path: Path, lines: list[Line]) -> float:
        offset, sigma = path.offset(self.x, self.y), SCATTER_M + SCATTER_SHARE * self.x
        if self.lane_m is not None:
            return OUT_OF_LANE_PER_M + _normal(offset - self.lane_m, sigma + SCATTER_M, 0.0)
        near, far = ROADSIDE_EDGES_M
        inside = min(abs(offset) - near, far - abs(offset)) / (2 * sigma) + 0.5
        density = OVERHEAD_PER_M + min(max(inside, 0.0), 1.0) * ANYWHERE_SHARE / (2 * (far - near))
        for line in lines:
            if abs(offset - line.offset_m) < 4 * sigma:
                density += _share(line) * _normal(offset - line.offset_m, sigma, 0.0)
        return density


def log_odds(
    x: float,
    y: float,
    odometer: float,
    steering: Steering,
    lines: list[Line],
    witnesses: list[Witness],
) -> float:
    """For the object at that point, if obstacles were as common as roadside objects."""

    def likelihood(offset: float, sigma: float) -> float:
        total = 0.0
        for arc, (start, _) in enumerate(BEND_SPANS_M):
            if arc and start > x - SHORTEST_ARC_M:
                break
            ahead, left = Path(steering.own, start).from_bend(x, y)
            curvature = curvature_through(ahead, left, offset)
            per_m = 2 / max(ahead * ahead + left * left - offset * offset, 1.0)
            weight = per_m * steering.density(arc, curvature, per_m * sigma)
            if weight > _NEGLIGIBLE:
                path = Path(steering.own, start, curvature)
                for witness in witnesses:
                    weight *= witness.density(path, lines)
                total += weight
        return total

    in_lane = beside = 0.0
    for offset, sigma, share in IN_LANE:
        in_lane += share * likelihood(offset, sigma)
    for line in lines:
        share = _share(line) * _step_gain(line, odometer, math.hypot(x, y))
        beside += share * likelihood(line.offset_m, IN_LINE_M)
    for offset, sigma in ANYWHERE_M:
        both = likelihood(offset, sigma) + likelihood(-offset, sigma)
        beside += ANYWHERE_SHARE / (2 * len(ANYWHERE_M)) * both
    if not (in_lane and beside):
        return -MOST_LOG_ODDS if beside else MOST_LOG_ODDS
    return min(max(math.log(in_lane / beside), -MOST_LOG_ODDS), MOST_LOG_ODDS)


def _share(line: Line) -> float:
    """Of the roadside objects on both sides."""
    return (1 - ANYWHERE_SHARE) * line.weight / 2


def _step_gain(line: Line, odometer: float, distance: float) -> float:
    """A row keeps its step through a bend, however wrong our path is."""
    if not line.spacing_m:
        return 1.0
    miss = math.remainder(odometer + distance - line.last_at_m, line.spacing_m)
    in_step = line.spacing_m * _normal(miss, STEP_M + STEP_SHARE * distance, 0.0)
    return 1 - IN_STEP_SHARE + IN_STEP_SHARE * in_step


def _normal(miss: float, sigma: float, blur: float) -> float:
    variance = sigma * sigma + blur * blur
    return math.exp(-miss * miss / (2 * variance)) / (_ROOT_TAU * math.sqrt(variance))
