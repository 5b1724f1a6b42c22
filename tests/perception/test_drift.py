"""A range that drifts too slowly for its own rate to show it."""

import math

import pytest

from benchmarks import drift
from benchmarks.harness import simulate
from onboard.numeric import KMH
from onboard.perception.drift import DriftCheck
from onboard.vehicle.radar.acc1 import Acc1


def corrections(seconds, speed=lambda t: 22.0, scale=lambda t: 1.02, error=lambda t: 0.0):
    """Behind a truck whose gap wanders by a metre, in ACC1's steps with no noise to blur them."""
    check, parted, found = DriftCheck(Acc1()), 0.0, []
    for t in (n / 10 for n in range(10 * seconds)):
        gap, theirs = 20.4 + math.sin(t / 9), speed(t) + math.cos(t / 9) / 9
        parted += (theirs * scale(t) - speed(t)) / 10
        rate = round(theirs / KMH) * KMH - speed(t)
        check.update(t, round(gap + error(t)), rate, parted, speed(t))
        found.append(check.too_long_m)
    return found


@pytest.mark.parametrize("drift_mps", [0.15, 0.3])
def test_the_range_is_never_left_2_m_too_long(drift_mps):
    found = corrections(90, error=lambda t: drift_mps * max(t - 60, 0))
    left = [drift_mps * max(n / 10 - 60, 0) - x for n, x in enumerate(found)]
    assert max(map(abs, left)) < 2


def test_a_change_in_the_scale_of_its_odometer_is_no_drift():
    assert max(corrections(600, scale=lambda t: 1.02 if t < 60 else 0.98)) < 1


def test_nor_are_the_steps_of_the_rate_at_one_speed_after_another():
    def speed(t):
        return 22 + 0.02 * min(t % 200, 200 - t % 200)

    assert max(corrections(900, speed, scale=lambda t: 1.02 - 0.02 * min(t / 20, 1))) < 1


@pytest.mark.parametrize("case", [("ars408", 8, 0.1), ("acc1", 8, 0.35), ("acc1", 90, 0.1)])
def test_it_stops_clear_and_calls_the_driver(case):
    run = simulate(drift.Case(*case).scenario())
    assert run.min_gap_m > 2
    assert any(s.status.take_over and "radar-implausible" in s.status.events for s in run.of(2))
