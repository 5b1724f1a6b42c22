"""How we turn and where the radar points, from the yaw rate and how standing objects sweep past."""

import math

from onboard.config import CanConfig
from onboard.numeric import clip, smooth
from onboard.numeric.kalman import Kalman3
from onboard.perception.objects import Object
from onboard.perception.tuning import (
    BASELINE_S,
    BEARING_RAD,
    BEND_MPS2,
    BEND_S,
    GYRO_BIAS,
    GYRO_MPS,
    KNOCK_RAD,
    LATERAL_M,
    LEARNT_RAD,
    MAX_CURVATURE,
    MAX_YAW_RAD,
    MOST_SWEEPS,
    OFF_MIDDLE_M,
    OVERHANG_M,
    ROLLING_MPS,
    SETTLING_S,
    STEERING,
    WHEEL_BIAS,
    YAW_DRIFT_RAD,
    YAW_NOISE_RADPS,
    YAW_PRIOR_RAD,
)
from onboard.records.ego import Ego


class Mounting:
    """A Kalman filter on our curvature, the yaw sensor's bias, and the radar's yaw."""

    def __init__(self, config: CanConfig) -> None:
        self._left_m = config.radar_left_m
        yaw = math.radians(config.radar_yaw_deg)
        self._filter = Kalman3((0.0, 0.0, yaw), (WHEEL_BIAS, 0.0, YAW_PRIOR_RAD))
        self._by_wheels: bool | None = None
        self._heading = 0.0
        """By the sensor as it reads."""
        self._settled: float | None = None

    @property
    def curvature(self) -> float:
        """Most roads are straight, so until the tyres are known, a turn may well be their error."""
        f = self._filter
        if self._by_wheels and f.p11 > GYRO_BIAS**2 and f.x0**2 < 4 * f.p11:
            return 0.0
        return clip(f.x0, -MAX_CURVATURE, MAX_CURVATURE)

    @property
    def sigma(self) -> float:
        """Of the curvature."""
        return math.sqrt(max(self._filter.p00, 0.0))

    @property
    def yaw_rad(self) -> float | None:
        """To the left. None until it is learnt."""
        return None if self._settled is None else self._filter.x2

    @property
    def knocked(self) -> bool:
        f = self._filter
        moved = 0.0 if self._settled is None else f.x2 - self._settled
        return moved**2 > max(KNOCK_RAD**2, 9 * f.p22)

    def update(self, dt: float, ego: Ego, objects: list[Object], lead: Object | None) -> None:
        """Gives the objects their `x` and `y`. `lead` is the vehicle that we follow."""
        f = self._filter
        if ego.speed_mps > ROLLING_MPS:
            self._turn(dt, ego)
            self._learn(ego, objects)
        if f.p22 < LEARNT_RAD**2:
            before = f.x2 if self._settled is None else self._settled
            self._settled = smooth(before, f.x2, dt, SETTLING_S)
        # In a bend our front moves towards the inside of where the truck points.
        angle = f.x2 - self.curvature * OVERHANG_M
        cos, sin = math.cos(angle), math.sin(angle)
        for each in objects:
            ahead, left = each.echo.range_m, each.echo.lateral_m
            each.x, each.y = ahead * cos - left * sin, ahead * sin + left * cos + self._left_m
        if lead is not None and lead.moved and ego.yaw_by_wheels and ego.yaw_rate_radps is not None:
            self._follow(dt, lead)

    def _follow(self, dt: float, lead: Object) -> None:
        """With no roadside, it tells how the tyres differ: as well as it keeps to the middle."""
        f, arm = self._filter, (lead.x**2 + lead.y**2) / 2
        spread = f.p11 * arm**2
        if spread > OFF_MIDDLE_M**2:
            f.correct(arm, 0.0, 0.0, lead.y - f.x0 * arm, OFF_MIDDLE_M**2 * BEND_S / max(dt, 0.01))

    def _turn(self, dt: float, ego: Ego) -> None:
        f, speed = self._filter, ego.speed_mps
        usual = min(BEND_MPS2 / speed**2, MAX_CURVATURE / 3)
        f.p22 = min(f.p22 + YAW_DRIFT_RAD**2 * dt, max(f.p22, YAW_PRIOR_RAD**2))
        if ego.yaw_rate_radps is None:  # bends come and go, and most roads are straight
            fade = BEND_S / (BEND_S + dt)
            f.x0, f.p01, f.p02 = f.x0 * fade, f.p01 * fade, f.p02 * fade
            f.p00 = f.p00 * fade**2 + usual**2 * (1 - fade**2)
        else:
            prior = WHEEL_BIAS if ego.yaw_by_wheels else GYRO_BIAS
            if ego.yaw_by_wheels is not self._by_wheels:
                self._by_wheels = ego.yaw_by_wheels
                f.x1, f.p01, f.p12, f.p11 = 0.0, 0.0, 0.0, prior**2
            f.p00 += (STEERING * usual) ** 2 * dt
            f.p11 += prior**2 * dt / 1000
            self._heading += ego.yaw_rate_radps * dt
            weight = _bias_weight(ego)
            innovation = ego.yaw_rate_radps / speed - f.x0 - weight * f.x1
            noise = YAW_NOISE_RADPS * (2 if ego.yaw_by_wheels else 1) / speed
            f.correct(1.0, weight, 0.0, innovation, noise**2)

    def _learn(self, ego: Ego, objects: list[Object]) -> None:
        """What stands moves sideways by our turn times its range, and by the radar's yaw."""
        f, sensed, used, refused = self._filter, ego.yaw_rate_radps is not None, 0, 0
        for each in objects:
            if each.moved or not each.standing or used + refused == MOST_SWEEPS:
                continue
            mark, ahead, left = each.mark, each.echo.range_m, each.echo.lateral_m
            if mark is not None and each.stamp - mark[0] < BASELINE_S:
                continue
            each.mark = each.stamp, ego.odometer_m, self._heading, ahead, left
            if mark is None or each.stamp - mark[0] > 3 * BASELINE_S:
                continue
            driven, nearer = ego.odometer_m - mark[1], mark[3] - ahead
            # With a sensor, our turn is uncertain by its bias. Without one, by all of it.
            by_bias, by_curvature = (-driven * _bias_weight(ego), 0.0) if sensed else (0.0, driven)
            turn = (self._heading - mark[2]) * sensed + by_bias * f.x1 + by_curvature * f.x0
            if abs(nearer + turn * left - driven) > 1 + 0.1 * driven:
                continue  # an echo that slides along a rail is no fixed point
            arm = ahead + nearer / 2 + OVERHANG_M
            innovation = left - mark[4] + turn * arm - f.x2 * nearer
            noise = 2 * (LATERAL_M**2 + (BEARING_RAD * arm) ** 2) + (5 * turn) ** 2
            h0, h1, h2 = -by_curvature * arm, -by_bias * arm, nearer
            if innovation**2 > 16 * (noise + f.p00 * h0**2 + f.p11 * h1**2 + f.p22 * h2**2):
                refused += 1
                continue
            used += 1
            f.correct(h0, h1, h2 * (abs(f.x0) < MAX_CURVATURE / 10), innovation, noise)
        f.x2 = clip(f.x2, -MAX_YAW_RAD, MAX_YAW_RAD)
        if refused > used:  # we turn as we did not expect, or the gyro or the mounting is off
            f.p00 += WHEEL_BIAS**2
            if sensed:
                f.p11, f.p01 = f.p11 + WHEEL_BIAS**2, f.p01 - WHEEL_BIAS**2
                f.p22 = max(f.p22, KNOCK_RAD**2)


def _bias_weight(ego: Ego) -> float:
    """Unequal tyres err by a curvature, and a gyro by a yaw rate."""
    return 1.0 if ego.yaw_by_wheels else GYRO_MPS / ego.speed_mps
