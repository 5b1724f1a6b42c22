"""CS1, CS2 and CS3 of Rödönyi et al. (MED), section IV, with the paper's gains.

The paper keeps a constant spacing. With a time gap h, each demand passes through 1 / (1 + h s),
which leaves the spacing errors with the paper's dynamics. At h = 0 that filter is not there.
"""

from onboard.config import Config
from onboard.control.laws.base import Following, Law
from onboard.numeric import smooth

K1 = 0.7
K2 = K1**2 / 4
Q1, Q4 = 5.0, 5.0
_ALPHA = K1 / 2  # the double root that K2 = K1² / 4 gives
_LAMBDA = K1 - _ALPHA
Q3 = (Q1 + Q4 - _ALPHA) / _ALPHA
K1_ALPHA = (Q4 + _LAMBDA * Q3) / (1 + Q3)
K2_ALPHA = _LAMBDA * Q4 / (1 + Q3)
K1_BETA = (Q1 + _LAMBDA) / (1 + Q3)
K2_BETA = _LAMBDA * Q1 / (1 + Q3)


class Rodonyi(Law):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._relayed: list[float] = []

    def reset(self, demand: float) -> None:
        self._relayed = []

    def demand(self, f: Following) -> float:
        error, rate, leader = f.error_m, f.error_rate_mps, f.leader
        if leader is None:  # CS2, and the first follower of CS1; CS3 when the demand is unheard
            wanted = f.ahead_demand_mps2 + K1 * rate + K2 * error
        else:
            wanted = (f.ahead_demand_mps2 + Q3 * self._relay(f)) / (1 + Q3)
            wanted += K1_BETA * rate + K1_ALPHA * (leader.rate_sum_mps + rate)
            wanted += K2_BETA * error + K2_ALPHA * (leader.error_sum_m + error)
        return smooth(f.last_demand_mps2, wanted, f.dt, f.time_gap_s)

    def _relay(self, f: Following) -> float:
        """The leader's demand, as it should be by the time it reaches our predecessor."""
        assert f.leader is not None
        if len(self._relayed) != f.leader.between:
            self._relayed = [f.ahead_demand_mps2] * f.leader.between
        demand = f.leader.demand_mps2
        for place, old in enumerate(self._relayed):
            demand = self._relayed[place] = smooth(old, demand, f.dt, f.time_gap_s)
        return demand
