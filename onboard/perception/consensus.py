"""Fits the path to what lies along the road. A bend that we are not yet in needs two landmarks."""

from dataclasses import dataclass

from onboard.perception.roadside import Line
from onboard.perception.tuning import (
    BEND_COST,
    BEND_STARTS_M,
    EASED_COST,
    FIT_M,
    FIT_SHARE,
    SHARP_COST,
    STAYING_BONUS,
    SURE_WEIGHT,
)
from onboard.records.path import Path, curvature_through


@dataclass(slots=True)
class Landmark:
    """A point that should lie on one of these lines beside the path."""

    x: float
    y: float
    lines: list[Line]

    def support(self, path: Path) -> float:
        offset, tolerance, best = path.offset(self.x, self.y), FIT_M + FIT_SHARE * self.x, 0.0
        for line in self.lines:
            miss = (offset - line.offset_m) / tolerance
            if -1 < miss < 1:
                best = max(best, line.weight * (1 - miss * miss))
        return best


def fit(
    landmarks: list[Landmark], own: float, sigma: float, sharpest: float, last: Path, eased: Path
) -> Path:
    """`own` is our curvature, to within `sigma`. `last` is the last scan's path, moved along.

    `eased` is where we get if our steering goes on changing, which is evidence in itself.
    """

    def cost(path: Path) -> float:
        change = path.next_curvature - own
        of_bend = BEND_COST + SHARP_COST * (change / sharpest) ** 2
        return of_bend if path.bend_m else min((change / sigma) ** 2 / 4, of_bend)

    best = Path(own)
    supports = [each.support(best) for each in landmarks]
    weights = [max([line.weight for line in each.lines]) for each in landmarks]
    best_score = sum(supports)
    last = Path(own, last.bend_m, last.next_curvature)
    stays = _support(landmarks, last) - cost(last) + STAYING_BONUS * bool(last.bend_m)
    if stays > best_score:
        best, best_score = last, stays
    if (eases := _support(landmarks, eased) - EASED_COST) > best_score:
        best, best_score = eased, eases
    for start in BEND_STARTS_M:
        # Those short of the bend support each path that bends there as they do our own arc.
        near, beyond, short, possible = Path(own, start), list[Landmark](), 0.0, 0.0
        for n, each in enumerate(landmarks):
            if start and near.from_bend(each.x, each.y)[0] <= 0:
                short += supports[n]
            else:
                beyond.append(each)
                possible += weights[n]
        if short + possible - (BEND_COST if start else STAYING_BONUS) <= best_score:
            continue
        if (curvature := _most_wanted(beyond, near, sharpest)) is not None:
            path = Path(own, start, curvature)
            if (score := short + _support(beyond, path) - cost(path)) > best_score:
                best, best_score = path, score
    return best


def _support(landmarks: list[Landmark], path: Path) -> float:
    total = 0.0
    for each in landmarks:
        total += each.support(path)
    return total


def confirmed_m(landmarks: list[Landmark], path: Path) -> float:
    """How far the path is borne out."""
    total = 0.0
    for each in sorted(landmarks, key=lambda landmark: -landmark.x):
        if (total := total + each.support(path)) >= SURE_WEIGHT:
            return each.x
    return 0.0


def _most_wanted(landmarks: list[Landmark], near: Path, sharpest: float) -> float | None:
    """The curvature beyond `near` that the greatest weight of landmarks would accept."""
    votes, ends = [], []
    for each in landmarks:
        x, y = near.from_bend(each.x, each.y)
        if x < 8:
            continue
        slack = 1.5 * (FIT_M + FIT_SHARE * each.x) / (x * x + y * y)
        for line in each.lines:
            if abs(curvature := curvature_through(x, y, line.offset_m)) < sharpest:
                weight = line.weight
                votes.append((curvature, slack, weight))
                ends += [(curvature - slack, weight), (curvature + slack, -weight)]
    total, most, peak = 0.0, 0.0, 0.0
    for end, weight in sorted(ends):
        if (total := total + weight) > most:
            most, peak = total, end
    agreed = [(k, w / slack**2) for k, slack, w in votes if abs(k - peak) <= 1.001 * slack]
    return sum(k * w for k, w in agreed) / sum(w for _, w in agreed) if agreed else None
