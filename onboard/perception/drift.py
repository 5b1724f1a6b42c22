"""A range that grows too slowly for its own rate to show it.

The rate comes in coarse steps, and the two odometers differ in scale. So neither alone can prove a
slow drift, but they are not wrong together: the range is too long by what it has gained on both.
"""

from onboard.numeric import smooth
from onboard.perception.tuning import (
    DRIFT_FROM_SIGMAS,
    DRIFT_GAIN,
    DRIFT_LAG_S,
    DRIFT_MEMORY_M,
    DRIFT_SETTLING_S,
    DRIFT_SKEW_S,
    DRIFT_SLACK_MPS,
    OUTVOTED_M,
    RADAR_TIMEOUT_S,
    RANGE_BAND_SIGMAS,
    RATE_SHARE,
    SCALE_CREEP_PER_M,
    WHEEL_SHARE,
)
from onboard.vehicle.radar.base import Radar


class Excess:
    """What the range has gained on one reference, by a one-sided CUSUM test.

    The reference errs by a share of our way. The bound on that share tightens at once and loosens
    only as tyres warm up, so a drift is not learnt as one.
    """

    def __init__(self, band_m: float, most_share: float) -> None:
        self._band_m, self._most_share = band_m, most_share
        self.forget()

    def forget(self) -> None:
        self._bound, self._share = self._most_share, 0.0
        self._residual_m = self._driven_m = self._unsure_m = self._lagging_m = 0.0
        self._settling_s = DRIFT_SETTLING_S
        self.least_m = 0.0
        """Beyond what the reference's errors could explain."""
        self.likely_m = 0.0

    def update(self, dt: float, step_m: float, driven_m: float, unsure_m: float) -> None:
        """`unsure_m` is by how much a manoeuvre may have put this step off."""
        self._lagging_m += step_m
        step = smooth(0.0, self._lagging_m, dt, DRIFT_LAG_S)
        self._lagging_m -= step
        if self._settling_s > 0:  # or the noise of the first range would count for good
            self._settling_s -= dt
            return
        self._learn(step, driven_m, unsure_m)
        explained = self._bound * driven_m + unsure_m + DRIFT_SLACK_MPS * dt
        self.least_m = max(self.least_m + step - explained, 0.0)
        likely = self.likely_m + step - self._share * driven_m
        self.likely_m = max(likely, self.least_m) if self.least_m else 0.0

    def _learn(self, step_m: float, driven_m: float, unsure_m: float) -> None:
        kept = 1 - driven_m / DRIFT_MEMORY_M
        self._residual_m = kept * self._residual_m + step_m
        self._driven_m = kept * self._driven_m + driven_m
        self._unsure_m = kept * self._unsure_m + unsure_m
        self._bound = min(self._bound + SCALE_CREEP_PER_M * driven_m, self._most_share)
        most_m = self._residual_m + self._band_m + self._unsure_m
        if driven_m > 0 and most_m < self._bound * self._driven_m:
            self._bound = max(most_m / self._driven_m, -self._most_share)
            self._share = max(self._residual_m / self._driven_m, -self._most_share)


class DriftCheck:
    def __init__(self, radar: Radar) -> None:
        band = RANGE_BAND_SIGMAS * radar.range_sigma_m
        self._by_rate = Excess(band, WHEEL_SHARE * radar.absolute_speed)
        self._by_odometers = Excess(band, 2 * WHEEL_SHARE)
        self._last: tuple[float, float, float, float, float] | None = None
        self._from_m = DRIFT_FROM_SIGMAS * radar.range_sigma_m
        self._proven_m = self.too_long_m = 0.0

    def pause(self) -> None:
        """The next reading does not go on from the last."""
        self._last = None

    def update(
        self, stamp: float, range_m: float, rate: float, parted_m: float, ego_speed: float
    ) -> None:
        """`parted_m` is the predecessor's odometer less ours, from any zero."""
        last, self._last = self._last, (stamp, range_m, rate, parted_m, ego_speed)
        if last is None or not 0 < (dt := stamp - last[0]) < RADAR_TIMEOUT_S:
            return
        grown, driven = range_m - last[1], ego_speed * dt
        by_rate, by_odometers = self._by_rate, self._by_odometers
        unsure = RATE_SHARE * abs(rate) * dt + DRIFT_SKEW_S * abs(ego_speed - last[4])
        by_rate.update(dt, grown - (rate + last[2]) / 2 * dt, driven, unsure)
        by_odometers.update(dt, grown - (parted_m - last[3]), driven, unsure)
        for one, other in ((by_rate, by_odometers), (by_odometers, by_rate)):
            if one.least_m > OUTVOTED_M and other.least_m < self._from_m and not self._proven_m:
                one.forget()  # it is that reference which has changed
        likely = min(by_rate.likely_m, by_odometers.likely_m)
        beyond = min(by_rate.least_m, by_odometers.least_m) - self._from_m
        self._proven_m = max(self._proven_m, beyond) if likely else 0.0
        self.too_long_m = min(DRIFT_GAIN * self._proven_m, likely)
