"""The gap that keeps the guard from acting, as perception measures a gap."""

from onboard.numeric import clip, smooth
from onboard.records.ego import Ego
from onboard.records.guard import NoGap, SafeGap, Verdict
from onboard.records.leads import Lead

STEADY_MPS = 0.3  # of relative speed
STEADY_MPS2 = 0.15
SHORTFALL_LAG_S = 4.0  # slow against the law, so that it does not feel the guard's noise
USUAL_SHORTFALL_M = 0.4  # which the reserve covers
MOST_SHORTFALL_M = 8.0  # more is a fault, and no difference between healthy sensors
USUAL_EXCESS_M = 1.0  # the radio's gap lies on the short side of the radar's noise


class NeededGap:
    """The guard reads the sensors in its own way, and so may find less room than we do."""

    def __init__(self) -> None:
        self._safe_gap: SafeGap = NoGap()
        self._shortfall_m = self._excess_m = 0.0

    def update(self, dt: float, ego: Ego, lead: Lead, verdict: Verdict) -> None:
        safe = self._safe_gap = verdict.safe_gap(lead.state is not None)
        speed, nearest = ego.speed_mps, verdict.nearest
        steady = abs(lead.speed_mps - speed) < STEADY_MPS and abs(ego.accel_mps2) < STEADY_MPS2
        excess = clip(verdict.range_excess_m, 0.0, MOST_SHORTFALL_M) * (lead.state is not None)
        self._excess_m = smooth(self._excess_m, excess, dt, SHORTFALL_LAG_S / 2)
        shortfall = 0.0
        if nearest is not None and steady and speed > 0:
            expected = lead.gap_m - safe.steady_gap(speed) + safe.reserve(speed)
            shortfall = clip(expected - nearest.margin_m, -1.0, MOST_SHORTFALL_M)
        lag = SHORTFALL_LAG_S if steady else 5 * SHORTFALL_LAG_S
        self._shortfall_m = smooth(self._shortfall_m, shortfall, dt, lag)

    def steady_gap(self, speed: float) -> float:
        extra = max(self._shortfall_m - USUAL_SHORTFALL_M, self._excess_m - USUAL_EXCESS_M, 0.0)
        return self._safe_gap.steady_gap(speed) + extra

    def reserve(self, speed: float) -> float:
        return self._safe_gap.reserve(speed)
