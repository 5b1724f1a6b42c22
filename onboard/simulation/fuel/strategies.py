"""The ways of Alam's chapter 7 to drive a platoon. Each takes the speed to aim for on the flat."""

import dataclasses
import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from onboard.planning.corridor import Array, Band
from onboard.planning.planner import PlanJob
from onboard.planning.tuning import MOST_ROOM_M
from onboard.simulation.fuel.driving import LEAST_GAP_SHARE, Orders, Trip, Way, drive

Strategy = Callable[[Trip, float], list[Way]]

PREVIEW_M = 1000.0  # how far ahead an ALAC follower makes room for its own plan


def alone(trip: Trip, pace: float) -> list[Way]:
    return [drive(trip, i, Orders(pace), None, False) for i in range(len(trip.trucks))]


def cc_acc(trip: Trip, pace: float) -> list[Way]:
    return _string(trip, Orders(pace), lambda index, ahead: Orders(pace))


def lac_acc(trip: Trip, pace: float) -> list[Way]:
    leader = Orders(pace, planned(trip, pace, 0, 1), binding=True)
    return _string(trip, leader, lambda index, ahead: Orders(pace))


def alac(trip: Trip, pace: float) -> list[Way]:
    leader = Orders(pace, planned(trip, pace, 0, 1), binding=True)
    return _string(trip, leader, lambda index, ahead: _adapted(trip, pace, index, ahead))


def clac(trip: Trip, pace: float) -> list[Way]:
    shared = Orders(pace, planned(trip, pace, 0, len(trip.trucks)), binding=True)
    return _string(trip, shared, lambda index, ahead: shared)


STRATEGIES: dict[str, Strategy] = {
    "alone": alone,
    "cc-acc": cc_acc,
    "lac-acc": lac_acc,
    "alac": alac,
    "clac": clac,
}


def planned(trip: Trip, pace: float, first: int, end: int) -> Array:
    """The best speeds over the whole route for trucks[first:end], at their places in the string."""
    gap = trip.gap_m(pace)
    trucks = tuple(
        dataclasses.replace(trip.trucks[index], gap_m=gap if index else math.inf)
        for index in range(first, end)
    )
    behind = gap if end < len(trip.trucks) else math.inf
    return _plan(dataclasses.replace(trip, trucks=trucks), pace, behind)


@lru_cache(maxsize=16)
def _plan(trip: Trip, pace: float, gap_behind: float) -> Array:
    band = Band(pace, trip.band.below_mps, trip.band.top_mps - pace)
    route, speed = trip.route, min(pace, float(trip.ceiling_mps()[0]))
    job = PlanJob(route, trip.trucks, band, 0.0, speed, route.length_m, gap_behind, trip.drag)
    return np.array(job.finish().speeds_mps)


def _string(trip: Trip, leader: Orders, follower: Callable[[int, Way], Orders]) -> list[Way]:
    count = len(trip.trucks)
    ways = [drive(trip, 0, leader, None, count > 1)]
    for index in range(1, count):
        ways.append(drive(trip, index, follower(index, ways[-1]), ways[-1], index < count - 1))
    return ways


def _adapted(trip: Trip, pace: float, index: int, ahead: Way) -> Orders:
    """A follower's own plan, with the room that it needs behind the known way of the one ahead."""
    step, theirs = trip.route.step_m, ahead.speeds_mps
    own = planned(trip, pace, index, index + 1)
    # No room is enough to pass through a climb or a limit that holds the truck ahead down.
    own = np.where(theirs < pace - trip.band.below_mps - 0.1, np.minimum(own, theirs), own)
    gained = np.cumsum(step * (1 - theirs / own))
    count = math.ceil(PREVIEW_M / step)
    coming = sliding_window_view(np.pad(gained, (0, count), "edge"), count + 1) - gained[:, None]
    slack = (1 - LEAST_GAP_SHARE) * trip.gap_m(pace)
    # Enough never to pass the least gap, and to be back at the set gap when the preview ends.
    room = np.maximum(coming.max(axis=1) - slack, coming[:, -1])
    return Orders(pace, own, extra_gaps_m=np.minimum(room, MOST_ROOM_M))
