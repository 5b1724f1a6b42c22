"""Our speed by other means than the wheels."""

import math

from onboard.estimation.tuning import FALL_MPS2, RISE_MPS2, SHIFT_MPS, STEADY_S, STEADY_SHARE
from onboard.numeric import Persistence, clip


class Shaft:
    """A shaft that turns with the wheels, in a ratio that is learnt while both are steady.

    It abstains when it changes faster than the truck can, as in a gear shift or wheel spin.
    """

    def __init__(self, least_speed_mps: float) -> None:
        self._least_speed = least_speed_mps
        self._ratio: float | None = None
        self._candidate = self._followed = 0.0
        self._steady = Persistence()

    def forget(self) -> None:
        self._ratio = None

    def speed(
        self, t: float, dt: float, radps: float | None, ego_mps: float, accel: float, learn: bool
    ) -> float | None:
        """`learn` says that `ego_mps` can be believed."""
        if not radps or ego_mps < self._least_speed:
            self._ratio, self._candidate = None, 0.0
            return None
        if self._ratio is None:
            self._learn(t, radps / ego_mps if learn else 0.0)
            self._followed = ego_mps
            return None
        speed = radps / self._ratio
        fall, rise = (min(accel, 0.0) - FALL_MPS2) * dt, (max(accel, 0.0) + RISE_MPS2) * dt
        self._followed += clip(speed - self._followed, fall, rise)
        if abs(speed - self._followed) > SHIFT_MPS:
            self._ratio, self._candidate = None, 0.0
            return None
        return speed

    def _learn(self, t: float, ratio: float) -> None:
        steady = abs(ratio - self._candidate) < STEADY_SHARE * ratio
        if not steady:
            self._candidate = ratio
        if self._steady.update(t, steady) >= STEADY_S:
            self._ratio = (ratio + self._candidate) / 2
            self._candidate = 0.0


class Sampled:
    """A speed that comes now and then, carried forward by our acceleration."""

    def __init__(self, life_s: float) -> None:
        self._life_s = life_s
        self._speed = 0.0
        self.stamp = -math.inf

    def take(self, t: float, speed: float) -> None:
        self.stamp, self._speed = t, speed

    def speed(self, t: float, dt: float, accel: float) -> float | None:
        self._speed += accel * dt
        return max(self._speed, 0.0) if t - self.stamp < self._life_s else None
