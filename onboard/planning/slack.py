"""Moves the target gap a little, so that a follower can keep to a plan or spare its brakes.

The law holds the target whatever it is. So moving the target as the gap would move by itself
makes the law ask for what we prefer, and no law needs to know of this.
"""

from onboard.numeric import clip
from onboard.planning.tuning import (
    ARRIVAL_S,
    COAST_ERROR_MPS2,
    DOWNHILL,
    MOST_SLACK_M,
    PULSING_MPS2,
    RETURN_S,
    ROLLED_IN_M,
    SLACK_LAG_S,
    SLACK_MPS2,
    SLIGHT_COAST_MPS2,
    SLOWING_MPS2,
)
from onboard.records.control import Guide
from onboard.records.ego import Ego
from onboard.records.leads import Lead


class Slack:
    def __init__(self) -> None:
        self.wanted_m = 0.0
        """Where it comes to rest."""
        self.reset()

    def reset(self) -> None:
        self.offset_m = self.rate_mps = self.accel_mps2 = 0.0

    def update(
        self,
        dt: float,
        ego: Ego,
        lead: Lead,
        guide: Guide | None,
        time_gap: float,
        error_m: float,
        room_m: float,
        pulse_mps2: float | None,
    ) -> None:
        """The target may come up to `room_m` closer than usual.

        With `pulse_mps2` it gives way to that acceleration, so that brakes which can only pulse
        stay on, and then off, for as long as the bounds allow.
        """
        rate = (self.wanted_m - self.offset_m) / RETURN_S
        # It returns by coasting too.
        may_roll = ego.grade < DOWNHILL or self.offset_m < -ROLLED_IN_M
        announced = lead.state.demand_mps2 if lead.state else 0.0
        slowing = SLOWING_MPS2 - (0.0 if pulse_mps2 is None else PULSING_MPS2)  # it pulses too
        if min(lead.accel_mps2, announced) > slowing and ego.speed_mps > 5:
            lead_speed = lead.speed_mps + SLACK_LAG_S * lead.accel_mps2
            if guide is not None:
                rate += lead_speed - guide.speed_mps - (SLACK_LAG_S + time_gap) * guide.accel_mps2
            if pulse_mps2 is not None:
                rate = lead_speed - ego.speed_mps - (SLACK_LAG_S + time_gap) * pulse_mps2
                rate += error_m / (2 * SLACK_LAG_S)
            elif room_m + self.offset_m > 0 and (guide is not None or may_roll):
                coast = ego.coast_mps2 - COAST_ERROR_MPS2
                coasting = lead_speed - ego.speed_mps - (SLACK_LAG_S + time_gap) * coast
                rate = min(rate, coasting + min(error_m, 0.0) / (2 * SLACK_LAG_S))
        outermost = MOST_SLACK_M
        if pulse_mps2 is not None:
            outermost *= clip((ego.coast_mps2 - SLIGHT_COAST_MPS2) / COAST_ERROR_MPS2, 0.0, 1.0)
        outermost = max(outermost, self.wanted_m)
        rate = clip(
            rate, -(self.offset_m + room_m) / ARRIVAL_S, (outermost - self.offset_m) / ARRIVAL_S
        )
        most = SLACK_MPS2 if pulse_mps2 is None else PULSING_MPS2
        self.accel_mps2 = clip((rate - self.rate_mps) / SLACK_LAG_S, -most, most)
        self.rate_mps += self.accel_mps2 * dt
        self.offset_m += self.rate_mps * dt
