"""Our yaw rate: by the gyro, or else by the front wheels."""

from onboard.estimation.tuning import (
    ROLL_OVER_MPS2,
    TRACK_M,
    TYRE_MISMATCH,
    YAW_LAG_S,
    YAW_SLACK_RADPS,
)
from onboard.numeric import smooth
from onboard.records.ego import Ego
from onboard.vehicle.measurements import Measurements


class Yaw:
    def __init__(self) -> None:
        self._by_wheels: float | None = None
        self._wheels_differ = False

    def update(self, dt: float, m: Measurements, ego: Ego) -> None:
        """Of two that disagree neither counts, and the radar must tell how we turn."""
        apart, speed = m.right_less_left_mps, ego.speed_mps
        self._wheels_differ |= bool(apart)  # some buses have one speed in both places
        if apart is None or m.abs_active or not self._wheels_differ:
            self._by_wheels = None
        else:
            before = apart / TRACK_M if self._by_wheels is None else self._by_wheels
            self._by_wheels = smooth(before, apart / TRACK_M, dt, YAW_LAG_S)
        gyro, wheels = _possible(m.yaw_rate_radps, speed), _possible(self._by_wheels, speed)
        slack = YAW_SLACK_RADPS + TYRE_MISMATCH * speed / TRACK_M
        if gyro is not None and wheels is not None and abs(gyro - wheels) > slack:
            gyro = wheels = None
        ego.yaw_rate_radps, ego.yaw_by_wheels = (wheels, True) if gyro is None else (gyro, False)


def _possible(yaw_rate: float | None, speed: float) -> float | None:
    return yaw_rate if yaw_rate is not None and abs(yaw_rate) * speed < ROLL_OVER_MPS2 else None
