"""From the drive's samples to the car's figures. docs/model-car.md gives the method."""

import itertools

import numpy as np
from numpy.typing import NDArray

from onboard.commissioning.calibrate.drive import Sample
from onboard.config import CarConfig
from onboard.errors import InputError, OnboardError
from onboard.files.schema import build
from onboard.files.vehicle import VehicleFile

Array = NDArray[np.float64]

LOOP_S = 0.183  # the speed loop's time constant, as the thesis's gain gives with its motor
LEAST_ECHOES, LEAST_SPAN_M, OUTLIER_M = 8, 0.25, 0.06
WINDOW = 30  # samples, over which the motor's equation is integrated
SETTLING, LEAST_PULSES = 4, 4  # samples until the motor is surely off; of all the coasting
SLOWEST_HZ = 5.0
LATE_S = 0.015  # from a tick to the motor, and from a pulse to the next tick
MOST_MISFIT, ROUNDS = 0.5, 2


def fit(samples: list[Sample], car: CarConfig) -> VehicleFile:
    t, volts, pulses, hz = np.array([(s.t, s.volts, s.pulses, s.pulse_hz) for s in samples]).T
    phases = np.array([s.phase for s in samples])
    per_m = _pulses_per_m(samples)
    place, speed = pulses / per_m, hz / per_m
    # A period tells the speed at its middle.
    told_at = np.maximum.accumulate(t - 0.5 / np.maximum(hz, SLOWEST_HZ))
    speed = np.interp(t, told_at, speed) * (speed > 0)
    driven = (phases == "drive") | (phases == "creep")
    slope, friction, lag = _motor(t, volts, place, speed, driven)
    if car.motor == "transistor":  # which may not have passed more than its current
        most = car.motor_resistance_ohm * car.max_current_a
        for _ in range(ROUNDS):
            free = volts - slope * speed < most + 0.01
            slope, friction, lag = _motor(t, volts, place, speed, driven & free)
    figures = {
        "pulses_per_m": per_m,
        "volts_per_mps": slope,
        "friction_v": friction,
        "time_constant_s": lag,
        "speed_kp": slope * lag / LOOP_S,
        "speed_ki": slope / LOOP_S,
    }
    if (braked := phases == "brake").any():
        figures["brake_decel_mps2"] = _braking(place[braked], hz[braked] / per_m)
    decel = _coasting(pulses, hz, phases == "coast") / per_m
    table = {"max_decel_mps2": _round(decel), "car": {k: _round(v) for k, v in figures.items()}}
    try:
        return build(VehicleFile, table)
    except InputError as error:
        raise OnboardError(f"The drive gave a figure that no car has: {error}") from None


def _round(value: float) -> float:
    return float(f"{value:.3g}")


def _pulses_per_m(samples: list[Sample]) -> float:
    """The slope of the range against the count, by the median of the pairs' slopes at first."""
    echoes = [(s.t, s.pulses, s.range_m) for s in samples if s.range_m is not None]
    pairs = itertools.pairwise(echoes)  # a false one stands alone
    seen = np.array([b[1:] for a, b in pairs if b[0] - a[0] < 0.35 and abs(b[2] - a[2]) < 0.15])
    if len(seen) >= LEAST_ECHOES:
        pulses, ranges = seen.T
        apart, nearer = pulses[:, None] - pulses, ranges - ranges[:, None]
        wide = apart > np.ptp(np.percentile(pulses, (25, 75))) / 2
        slope = float(np.median(nearer[wide] / apart[wide])) if wide.any() else 0.0
        wall = ranges + slope * pulses
        good = np.abs(wall - np.median(wall)) < OUTLIER_M
        if good.sum() >= LEAST_ECHOES and slope * np.ptp(pulses[good]) > LEAST_SPAN_M:
            return -1 / float(np.polyfit(pulses[good], ranges[good], 1)[0])
    raise OnboardError("The echoes show no wall that came nearer. Point the car square at one.")


def _motor(
    t: Array, volts: Array, place: Array, speed: Array, used: NDArray[np.bool_]
) -> tuple[float, float, float]:
    """u = friction + slope · (v + lag · dv/dt), integrated over windows against the noise."""
    applied = np.interp(t - LATE_S, t, np.cumsum(volts * np.gradient(t)))
    used = used & (speed > 0)
    ends = np.array([n for n in range(WINDOW, len(t)) if used[n - WINDOW : n + 1].all()], int)
    if len(ends) < WINDOW:
        raise OnboardError("The car did not keep moving. Charge the battery, and clear the floor.")
    gained, *columns = (x[ends] - x[ends - WINDOW] for x in (speed, applied, t, place))
    # The speed is the noisiest, so it is what is explained.
    found, misfit = np.linalg.lstsq(np.array(columns).T, gained, rcond=None)[:2]
    by_volts, by_time, by_place = map(float, found)
    if not (by_volts > 0 > by_place and misfit.sum() < MOST_MISFIT * (gained**2).sum()):
        raise OnboardError("The speed did not follow the voltage. Use a flat floor, and try again.")
    return -by_place / by_volts, -by_time / by_volts, -1 / by_place


def _coasting(pulses: Array, hz: Array, coasts: NDArray[np.bool_]) -> float:
    """In pulses a second squared. The speed's square falls in step with the distance left.

    A period tells the speed half a pulse back, and the car stops half a pulse after the last.
    """
    edges = np.flatnonzero(np.diff(coasts, prepend=False, append=False)).reshape(-1, 2)
    left, squares = [], []
    for start, end in edges:
        fresh = [n for n in range(start + SETTLING, end) if pulses[n] > pulses[n - 1] and hz[n]]
        left += [pulses[end - 1] - pulses[n] + 1 for n in fresh]
        squares += [hz[n] ** 2 for n in fresh]
    if len(left) < LEAST_PULSES:
        raise OnboardError("The car coasts for too few pulses to tell how fast it slows.")
    return float(np.sum(squares) / np.sum(left) / 2)


def _braking(place: Array, speed: Array) -> float:
    """Over the whole stop, with its delay, since it lasts only a few pulses."""
    return float(np.max(speed[:3])) ** 2 / (2 * max(float(place[-1] - place[0]), 0.005))
