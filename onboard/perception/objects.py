"""The radar's echoes from scan to scan, whatever becomes of their ids."""

import math
from dataclasses import dataclass

from onboard.numeric import smooth
from onboard.perception.tuning import (
    BUMPER_M,
    GATE_M,
    KEEP_M,
    MEMORY_S,
    MOVING_MPS,
    MOVING_SHARE,
    PACE_SCANS,
    RENAMED_M,
    RENAMED_MPS,
)
from onboard.vehicle.radar.base import Radar, Scan, Target


@dataclass(slots=True, eq=False)
class Object:
    echo: Target
    stamp: float
    born: float
    first_range_m: float
    speed_mps: float = 0.0
    """Over the ground, along the road."""
    x: float = 0.0
    y: float = 0.0
    """Ahead along our direction of travel, and to the left of our middle."""
    range_m: float = 0.0
    """Along the road."""
    offset_m: float = 0.0
    """To the left of the path."""
    usual_offset_m: float | None = None
    aside_m: float | None = None
    """From the middle of our lane, smoothed. Only for one that has moved."""
    inward_mps: float = 0.0
    evidence: float = 0.0
    """That it exists: the scans that have shown it, by their probability, less the misses."""
    in_path: float = 0.0
    """A belief from 0 to 1."""
    standing: bool = False
    moved: bool = False
    """In our direction, which no scenery does."""
    pace_mps: float = 0.0
    """Its speed, smoothed, which shows a crawl that one scan cannot."""
    cross_section_dbsm: float | None = None
    ghost: bool = False
    """It first showed at our bumper."""
    distrusted: bool = False
    """It is the predecessor, but not where the radio and the scans before have it."""
    harmless: bool | None = None
    """It stands, and we can drive through it. None until that is decided."""
    passed: bool = False
    """It stands, and the vehicle ahead has gone by it without leaving our lane."""
    passed_at_m: float = 0.0
    """How far aside it was from that vehicle then."""
    cleared: bool = False
    """And that vehicle was surely in our lane."""
    exposed: int = 0
    """For how many scans the vehicle ahead has seemed to swerve round it."""
    urgency: float = 0.0
    """The greatest share of our brakes that stopping for it would have taken."""
    followed: bool = False
    """Now or before."""
    joined: int = 0
    """For how many scans it has kept its place on the vehicle that we follow."""
    depth_m: float = 0.0
    """From that vehicle's rear."""
    surveyed: bool = False
    """The roadside has taken note of it."""
    log_odds: float = 0.0
    """That it is in our lane, and not beside a bend. Only for what stands in our path."""
    judged: float = -math.inf
    """When those were last reckoned."""
    mark: tuple[float, float, float, float, float] | None = None
    """For the mounting: a time, our odometer and heading, and where the radar had it then."""


class Objects:
    def __init__(self, radar: Radar) -> None:
        self._absolute, self._keeps_ids = radar.absolute_speed, radar.keeps_ids
        self._known: list[Object] = []

    def update(self, scan: Scan, ego_speed: float) -> list[Object]:
        """Returns those that the scan shows."""
        stamp, base = scan.stamp, ego_speed * self._absolute
        by_id = {each.echo.id: each for each in self._known}
        shown: list[tuple[Object | None, Target]] = []
        for echo in scan.targets:
            known = by_id.get(echo.id)
            if known is not None and self._goes_on(known, echo, stamp, base):
                shown.append((known, echo))
                known.stamp = stamp
                del by_id[echo.id]
            else:
                shown.append((None, echo))
        missed = [x for x in self._known if 0 < stamp - x.stamp < MEMORY_S]
        found = []
        for known, echo in shown:
            known = known or _renamed(missed, echo, stamp, base)
            known = known or Object(
                echo, stamp, stamp, echo.range_m, ghost=echo.range_m <= BUMPER_M
            )
            self._refresh(known, echo, stamp, ego_speed)
            found.append(known)
        for each in missed:
            each.evidence = max(each.evidence - 1, 0.0)
        self._known = missed + found
        return found

    def _goes_on(self, known: Object, echo: Target, stamp: float, base: float) -> bool:
        """Radars reuse ids, so a jump in range is another object."""
        moved, most = echo.range_m - known.echo.range_m, GATE_M + 0.03 * echo.range_m
        if known.distrusted and (self._keeps_ids or abs(moved) <= most):
            return True
        return abs(moved - (echo.speed_mps - base) * (stamp - known.stamp)) <= most

    def _refresh(self, known: Object, echo: Target, stamp: float, ego_speed: float) -> None:
        if abs(echo.lateral_m - known.echo.lateral_m) > KEEP_M:
            known.passed_at_m = 0.0  # nothing pulls out in one scan, so the reading is wrong
        known.echo, known.stamp = echo, stamp
        known.evidence += 1.0 if echo.existence is None else min(echo.existence / 0.75, 1.0)
        known.ghost &= echo.range_m < 2 * BUMPER_M
        known.speed_mps = echo.speed_mps + (0.0 if self._absolute else ego_speed)
        # Along the beam, the speed is the same whether or not the radar's frame turns with us.
        by_beam = known.speed_mps + echo.lateral_speed_mps * echo.lateral_m / max(echo.range_m, 10)
        least = min(known.speed_mps, by_beam, key=abs)
        still = MOVING_MPS + MOVING_SHARE * ego_speed
        known.standing = abs(least) < still
        known.moved |= least > still
        known.pace_mps = smooth(known.pace_mps, least, 1.0, PACE_SCANS)
        if (section := echo.cross_section_dbsm) is not None:
            before = section if known.cross_section_dbsm is None else known.cross_section_dbsm
            known.cross_section_dbsm = smooth(before, section, 1.0, 4.0)


def _renamed(missed: list[Object], echo: Target, stamp: float, base: float) -> Object | None:
    """Takes from `missed` the object that has come back under another id."""
    for each in missed:
        old = each.echo
        if abs(echo.lateral_m - old.lateral_m) < RENAMED_M:
            miss = echo.range_m - old.range_m - (echo.speed_mps - base) * (stamp - each.stamp)
            if abs(miss) < RENAMED_M and abs(echo.speed_mps - old.speed_mps) < RENAMED_MPS:
                missed.remove(each)
                return each
    return None
