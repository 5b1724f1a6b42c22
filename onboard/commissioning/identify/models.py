"""What the truck should have done on a batch of stretches, given a dead time, lag and gain."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from onboard.commissioning.identify import batch as b
from onboard.commissioning.identify.batch import TIME_S, Batch
from onboard.commissioning.identify.sampling import Array, Mask
from onboard.numeric.dynamics import DRAG_AREA_M2, air_drag_n

# A crest that turns 2 % up into 2 % down within 300 m changes our acceleration by 0.03 m/s³.
ROAD_JERK_MPS3, ROAD_BEND_MPS3, ROAD_KNOTS_S = 0.03, 0.015, (2.0, 4.0, 6.0, 8.0)
TORQUE_NOISE_PCT = 0.5
LEAST_SPEED_NOISE_MPS = 0.005
FREE = 1e3


def _road(hills: float) -> Array:
    """The shapes that grade and wind may add to the acceleration. `hills` scales their change."""
    bends = (ROAD_BEND_MPS3 * np.maximum(TIME_S - knot, 0.0) for knot in ROAD_KNOTS_S)
    return np.vstack([np.ones_like(TIME_S), hills * np.array([ROAD_JERK_MPS3 * TIME_S, *bends])])


class Parameters(NamedTuple):
    dead_time_s: float
    lag_s: float
    gain: float


class Terms(NamedTuple):
    """measured = gain · the lagged demand + unknowns · weights of about 1, and noise."""

    measured: Array
    demand: Array
    unknowns: Array


class Model(ABC):
    noise: Array
    """Of one bin, a row a stretch."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch

    @abstractmethod
    def terms(self, p: Parameters) -> Terms: ...

    @abstractmethod
    def observed(self, x: Array) -> Array:
        """What the bus would show of this response, in bins."""

    def output(self, x: Array) -> Array:
        """From what the bus shows back to the response."""
        return x

    @property
    def has_output(self) -> Mask:
        return self.batch.used

    def errors(self, p: Parameters) -> tuple[Array, Array]:
        """What is left once the unknowns have taken their share, and their weights."""
        measured, demand, unknowns = self.terms(p)
        left = measured - p.gain * self.observed(b.lagged(demand, p.dead_time_s, p.lag_s))
        left = left - left[:, :1]
        scaled, normal = self._normal_equations(unknowns)
        weights = np.linalg.solve(normal, scaled @ left[..., None]).astype(float)
        return (left - (weights * unknowns).sum(1)) * self.batch.used, weights[..., 0]

    def residuals(self, p: Parameters) -> Array:
        """In standard deviations, a row a stretch."""
        left, weights = self.errors(p)
        return np.hstack([left / self.noise, weights])

    def freedom(self, p: Parameters) -> float:
        """The chi-square that its unknowns are worth: a looser model must fit so much better."""
        return float(np.linalg.slogdet(self._normal_equations(self.terms(p).unknowns)[1])[1].sum())

    def _normal_equations(self, unknowns: Array) -> tuple[Array, Array]:
        scaled = unknowns * (self.batch.used / self.noise**2)[:, None]
        return scaled, scaled @ unknowns.transpose(0, 2, 1) + np.eye(unknowns.shape[1])


class EngineModel(Model):
    """From the torque asked for to the torque that EEC1 reports."""

    def __init__(self, batch: Batch) -> None:
        super().__init__(batch)
        self.noise = np.full((len(batch.stretches), 1), TORQUE_NOISE_PCT)
        self._torque, self._demand = b.binned(batch["torque"]), batch["demand"]
        self._available = batch["available"]

    def terms(self, p: Parameters) -> Terms:
        # The second unknown is what went before, such as a shift, dying away.
        past = b.binned(np.exp(-np.maximum(TIME_S, 0.0) / p.lag_s))
        unknowns = np.array([FREE * np.ones(b.BINS), 30 * past])
        demand = np.minimum(self._demand, self._available / max(p.gain, 0.1))
        return Terms(self._torque, demand, np.tile(unknowns, (len(demand), 1, 1)))

    def observed(self, x: Array) -> Array:
        return b.binned(x)


class _SpeedModel(Model):
    """Fits the speed itself, since its derivative is mostly noise."""

    def __init__(self, batch: Batch, mass_kg: float) -> None:
        super().__init__(batch)
        self._speed = b.binned(batch["speed"])
        self._drag = -air_drag_n(1.0, DRAG_AREA_M2) * batch["speed"] ** 2 / mass_kg
        self.per_pct = batch["newtons_per_pct"] / (mass_kg + batch["rotating_kg"])
        self.noise = _speed_noise(self._speed, batch)

    def observed(self, x: Array) -> Array:
        return b.binned(b.integral(x))

    def output(self, x: Array) -> Array:
        return b.slope(x)

    @property
    def has_output(self) -> Mask:
        return b.has_slope(self.batch.used)

    def _unknowns(self, accelerations: Array) -> Array:
        """These, and the speed at the start."""
        speeds = self.observed(accelerations)
        speeds = np.broadcast_to(speeds, (len(self._speed), *speeds.shape[-2:]))
        return np.concatenate([np.full_like(speeds[:, :1], 10.0), speeds - speeds[..., :1]], 1)


class MassModel(_SpeedModel):
    """From torque to speed. The gain is `mass_kg` over the true mass."""

    def __init__(
        self, batch: Batch, mass_kg: float, hills: float, torque: Array | None = None
    ) -> None:
        super().__init__(batch, mass_kg)
        torque = batch["torque"] if torque is None else torque
        # The gear's ratio comes from two noisy speeds, and is the same throughout a stretch.
        pull = (torque - batch["friction"]) * _medians(b.binned(self.per_pct), batch.used)
        measured = self._speed - self.observed(self._drag)
        self._terms = Terms(measured, pull, self._unknowns(_road(hills)))

    def terms(self, p: Parameters) -> Terms:
        return self._terms


@dataclass(frozen=True)
class Brakes:
    """How an EBS may treat a demand, and on what kind of road."""

    closes_loop: bool = False
    """It delivers a deceleration, not a force: what the road and the engine add, it takes off."""
    dead_band_mps2: float = 0.0
    curve: float = 1.0
    """Braking grows with the pedal's travel to this power."""
    hills: float = 1.0


class BrakeModel(_SpeedModel):
    """From XBR or the pedal to speed. `doubt` is the relative error of `mass_kg`."""

    def __init__(self, batch: Batch, mass_kg: float, doubt: float, brakes: Brakes) -> None:
        super().__init__(batch, mass_kg)
        self._brakes = brakes
        asked = batch.raw("demand")
        obeys_any = brakes.closes_loop and not brakes.dead_band_mps2
        self._acting = 1.0 * (np.isfinite(asked) if obeys_any else asked < -brakes.dead_band_mps2)
        asked = np.nan_to_num(asked) * self._acting
        self._demand = np.sign(asked) * np.abs(asked) ** brakes.curve
        pull = (batch["torque"] - batch["friction"]) * self.per_pct
        road = np.tile(_road(brakes.hills), (len(pull), 1, 1))
        others = np.array([doubt * pull, 0.5 * pull * batch["unsure"], pull + self._drag])
        self._free = np.concatenate([road, others.transpose(1, 0, 2)], 1)
        self._open_terms = self._terms(self._free)

    def terms(self, p: Parameters) -> Terms:
        if not self._brakes.closes_loop:
            return self._open_terms
        allowed_for = b.lagged(self._free * self._acting[:, None], p.dead_time_s, p.lag_s)
        return self._terms(self._free - allowed_for)

    def _terms(self, free: Array) -> Terms:
        measured = self._speed - self.observed(free[:, -1])
        return Terms(measured, self._demand, self._unknowns(free[:, :-1]))


def _speed_noise(speed: Array, batch: Batch) -> Array:
    """From differences over a span in which noise is new, and real motion still smooth."""
    span = 2
    for _ in range(3):
        speed = speed[:, span:] - speed[:, :-span]
    # The third difference has 20 times the variance, and half of a normal lies within 0.675.
    noise = _medians(np.abs(speed), batch.used[:, 3 * span :]) / 0.675 / 20**0.5
    return cast(Array, np.hypot(noise, LEAST_SPEED_NOISE_MPS))


def _medians(x: Array, used: Mask) -> Array:
    return np.array([[np.median(row[keep])] for row, keep in zip(x, used, strict=True)])
