"""The two laws that Plexe and SUMO made the usual yardsticks, with Plexe's gains."""

import math

from onboard.config import Config
from onboard.control.laws.base import Following, Law
from onboard.numeric import smooth


class Ploeg(Law):
    KP = 0.2
    KD = 0.7

    def demand(self, f: Following) -> float:
        wanted = f.ahead_demand_mps2 + self.KP * f.error_m + self.KD * f.error_rate_mps
        return smooth(f.last_demand_mps2, wanted, f.dt, f.time_gap_s)


class Path(Law):
    """The PATH law. It was made for a constant spacing, and takes our target gap as that."""

    C1 = 0.5
    XI = 1.0
    OMEGA = 0.2

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        root = self.XI + math.sqrt(self.XI**2 - 1)
        self.k_ahead = (2 * self.XI - self.C1 * root) * self.OMEGA
        self.k_leader = self.C1 * root * self.OMEGA

    def demand(self, f: Following) -> float:
        leader = f.leader
        leader_demand = leader.demand_mps2 if leader else f.ahead_demand_mps2
        leader_speed = leader.relative_speed_mps if leader else f.relative_speed_mps
        return (
            (1 - self.C1) * f.ahead_demand_mps2
            + self.C1 * leader_demand
            + self.k_ahead * f.relative_speed_mps
            + self.k_leader * leader_speed
            + self.OMEGA**2 * f.error_m
        )
