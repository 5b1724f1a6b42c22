"""A slower vehicle that is moving into our lane, and that we would reach too soon to wait for."""

from onboard.numeric import smooth
from onboard.perception.objects import Object
from onboard.perception.tuning import (
    ASIDE_LAG_S,
    ENTER_M,
    ENTERING_AHEAD_S,
    ENTERING_M,
    ENTERING_REACHED_S,
    ENTERING_WITHIN_S,
    SIDEWAYS_LAG_S,
)


def note(thing: Object, dt: float, aside_m: float) -> None:
    """`aside_m` is how far it is from the middle of our lane in this scan."""
    before = aside_m if thing.aside_m is None else thing.aside_m
    thing.aside_m = smooth(before, aside_m, dt, ASIDE_LAG_S)
    if dt > 0:
        inward = (before - thing.aside_m) / dt
        thing.inward_mps = smooth(thing.inward_mps, inward, dt, SIDEWAYS_LAG_S)


def is_entering(thing: Object, ego_speed: float) -> bool:
    aside, closing = thing.aside_m, ego_speed - thing.speed_mps
    if aside is None or aside > ENTERING_M:
        return False
    urgent = thing.range_m < min(ENTERING_WITHIN_S * ego_speed, ENTERING_REACHED_S * closing)
    return urgent and aside - ENTERING_AHEAD_S * thing.inward_mps < ENTER_M
