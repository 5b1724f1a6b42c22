"""The gains of one follower by Alam's Algorithm 6.1, and its string-stability check (6.10).

The thesis sends the engine a speed. Every law here yields an acceleration, so the input is that,
through a lag. The thesis also passes each truck's closed-loop model down the platoon. Here those
ahead are taken to settle with one time constant, so that a change of order needs no new design.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from onboard.gains import LqrGains
from onboard.numeric import TICK_S

Matrix = NDArray[np.float64]

# The state: the leader's speed over the predecessor's, the predecessor's demand and
# acceleration, our gap error, relative speed and acceleration, and the error's integral.
LEAD, AHEAD_DEMAND, AHEAD_ACCEL, ERROR, RELATIVE, ACCEL, INTEGRAL = range(7)
SETTLING_S = 3.0
RADIO_DELAY_S = 0.08
SPEED_WEIGHTS = (0.5, 0.2, 1.0, 2.0, 0.05, 4.0)  # tried in turn


@dataclass(frozen=True)
class Design:
    gains: tuple[float, ...]
    integral_gain: float
    best_integral: tuple[float, ...]
    """Times the state, the integral with the least cost to go."""
    peak_gain: float
    """The most that a speed wave grows from the predecessor to us."""


@cache
def design(
    time_gap: float, dead_time: float, lag: float, weights: LqrGains, integral: bool
) -> Design:
    """The first of the weightings that is string stable, or else the one that comes nearest."""
    tried = []
    for weight in SPEED_WEIGHTS if weights.speed_weight is None else (weights.speed_weight,):
        tried.append(_solve(time_gap, dead_time, lag, integral, weights, weight))
        if tried[-1].peak_gain <= 1:
            break
    return min(tried, key=lambda each: each.peak_gain)


def riccati(a: Matrix, b: Matrix, q: Matrix) -> Matrix:
    """The discrete Riccati equation for an input weight of 1. Each round doubles the horizon."""
    g, identity = b @ b.T, np.eye(len(a))
    for _ in range(20):
        inverse = np.linalg.inv(identity + g @ q)
        a, g, q = a @ inverse @ a, g + a @ inverse @ g @ a.T, q + a.T @ q @ inverse @ a
    return q


def _solve(
    time_gap: float, dead_time: float, lag: float, integral: bool, weights: LqrGains, weight: float
) -> Design:
    response = dead_time + lag
    a, b, q = np.zeros((7, 7)), np.zeros((7, 1)), np.zeros((7, 7))
    a[LEAD, LEAD] = a[AHEAD_DEMAND, AHEAD_DEMAND] = -1 / SETTLING_S
    a[AHEAD_ACCEL, [AHEAD_DEMAND, AHEAD_ACCEL]] = 1 / response, -1 / response
    a[ERROR, [RELATIVE, ACCEL]] = 1, -time_gap
    a[RELATIVE, [AHEAD_ACCEL, ACCEL]] = 1, -1
    a[ACCEL, ACCEL], b[ACCEL] = -1 / response, 1 / response
    a[INTEGRAL, ERROR] = 1
    q[np.ix_([LEAD, RELATIVE], [LEAD, RELATIVE])] = weights.leader_weight
    q[RELATIVE, RELATIVE] += weight
    q[ERROR, ERROR], q[INTEGRAL, INTEGRAL] = weights.error_weight, weights.integral_weight

    n = 7 if integral else 6
    a, b = np.eye(n) + TICK_S * a[:n, :n], TICK_S * b[:n]
    p = riccati(a, b, q[:n, :n])
    gains = np.zeros(7)
    gains[:n] = -(b.T @ p @ a)[0] / (1 + (b.T @ p @ b)[0, 0])
    # The thesis prints a factor of 2 here, which the minimiser of a quadratic form does not have.
    best = -p[INTEGRAL, :6] / p[INTEGRAL, INTEGRAL] if integral else np.zeros(6)
    peak = _peak_gain(gains, time_gap, dead_time, lag)
    return Design(tuple(gains[:6].tolist()), float(gains[INTEGRAL]), tuple(best.tolist()), peak)


def _peak_gain(k: Matrix, time_gap: float, dead_time: float, lag: float) -> float:
    """From the predecessor's speed to ours, with the dead time and the radio's delay."""
    s = 1j * np.logspace(-2, 1.3, 300)
    plant = np.exp(-s * dead_time) / (lag * s + 1)
    on_error = k[ERROR] + k[INTEGRAL] / s
    told = (k[AHEAD_DEMAND] / plant + k[AHEAD_ACCEL]) * s * np.exp(-s * RADIO_DELAY_S)
    theirs = told + on_error / s + k[RELATIVE]
    ours = s / plant + on_error * (1 / s + time_gap) + k[RELATIVE] - k[ACCEL] * s
    return float(np.abs(theirs / ours).max())
