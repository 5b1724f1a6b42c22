"""The closed form against a brute-force integration of the same worst case."""

import math
import random
from dataclasses import replace

import pytest

from onboard.safety.stopping import Braking, decel_to_avoid, least_gap

STEP_S = 0.001


def integrate(gap, own, ahead, age, dead_share):
    """The least gap, with our delay split into a true dead time and a true lag."""
    dead, lag = own.delay * dead_share, own.delay * (1 - dead_share)
    speed, accel, their_speed, least = own.speed, own.accel, ahead.speed, float("inf")
    t = -age
    while t < 0 or speed > 0:
        their_accel = ahead.accel if t + age < ahead.delay else -ahead.decel
        their_speed = max(their_speed + their_accel * STEP_S, 0)
        gap += their_speed * STEP_S
        if t >= 0:
            if t >= dead:
                accel += (-own.decel - accel) * min(STEP_S / max(lag, STEP_S), 1)
            speed = max(speed + accel * STEP_S, 0)
            gap -= speed * STEP_S
            least = min(least, gap)
        t += STEP_S
    return least


def cases():
    rng = random.Random(1)
    for _ in range(300):
        decel, delay, age = rng.uniform(3, 7), rng.uniform(0.2, 1.2), rng.uniform(0, 0.5)
        own = Braking(rng.uniform(0.5, 30), rng.uniform(-decel, 1.5), delay, decel)
        grace = rng.choice([0, age + rng.uniform(0, delay)])
        speed = max(own.speed + rng.uniform(-8, 3), 0)
        ahead = Braking(speed, rng.uniform(-decel, 0), grace, decel + rng.choice([0, 2]))
        yield rng.uniform(1, 60), own, ahead, age, rng.random()


def test_the_closed_form_never_promises_more_than_there_is():
    for gap, own, ahead, age, dead_share in cases():
        assert least_gap(gap, own, ahead, age) <= integrate(gap, own, ahead, age, dead_share) + 0.1


def test_it_is_exact_for_a_pure_dead_time_and_a_silent_radio():
    for gap, own, ahead, age, _ in cases():
        if ahead.delay == 0:
            true = integrate(gap, own, ahead, age, 1.0)
            assert least_gap(gap, own, ahead, age) == pytest.approx(true, abs=0.1)


def test_with_equal_brakes_the_gap_must_cover_speed_times_delay():
    own, ahead = Braking(25, 0, 0.5, 6), Braking(25, 0, 0, 6)
    assert least_gap(12.5, own, ahead, 0) == pytest.approx(0)


@pytest.mark.parametrize(("speed", "accel"), [(15, 0), (0, 0), (15, -1), (20, -4), (22, -6)])
def test_the_braking_that_avoids_a_vehicle_just_does(speed, accel):
    own = Braking(20, 0, 0.6, 0)
    own = replace(own, decel=decel_to_avoid(30, own, speed, accel))
    assert integrate(30, own, Braking(speed, accel, 1e9, 1), 0, 1.0) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("ego_accel", "lead", "age", "least"),
    [
        (1, Braking(20, -1, 0.7, 6), 0.2, 1 + 3.98 - 0.25),
        (-1, Braking(20, -1, 0.7, 6), 0.2, 1 + 3.98),
        (0, Braking(20, 0, 0.1, 6), 0.3, 1 + 2 + 3.88),
    ],
)
def test_behind_a_faster_lead_the_gap_is_least_before_it_brakes(ego_accel, lead, age, least):
    assert least_gap(1, Braking(10, ego_accel, 0.7, 6), lead, age) == pytest.approx(least)


@pytest.mark.parametrize(
    ("gap", "ego_speed", "speed", "accel", "need"),
    [
        (10, 20, 10, 0.5, 5),  # nothing is counted on from a lead that speeds up
        (0.5, 0.5, 0, 0, 0.25),
        (0, 0.5, 0, 0, math.inf),
        (0, 10, 10, -2, 2),
        (20, 20, 10, -2, 4.5),  # the speeds match just before it stands
    ],
)
def test_the_least_braking_by_hand(gap, ego_speed, speed, accel, need):
    assert decel_to_avoid(gap, Braking(ego_speed, 0, 0, 6), speed, accel) == pytest.approx(need)
