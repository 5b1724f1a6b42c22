"""A truck's plan stage: the target gap and the speed."""

import math

from onboard.config import Config
from onboard.planning.followers import pull_limit, stop_decel
from onboard.planning.look_ahead import LookAhead
from onboard.planning.needed import NeededGap
from onboard.planning.regroup import Regroup
from onboard.planning.spacing import Spacing
from onboard.planning.tuning import (
    ANCHOR_M,
    CATCH_UP_MPS,
    DOUBTFUL_MPS2,
    FAULT_STOP_MPS2,
    LIGHTEST_MPS2,
    UNKNOWN_MPS,
    WALKING_MPS,
)
from onboard.records.control import JOIN_M, JOINED_M, Command, Guide, Last, Reference
from onboard.records.decision import Decision
from onboard.records.ego import Ego
from onboard.records.guard import Verdict
from onboard.records.inputs import TruckInputs
from onboard.records.leads import Lead, Leads
from onboard.status import DRIVER_DRIVES, Mode


class Planner:
    def __init__(self, config: Config) -> None:
        self.look_ahead = LookAhead(config)
        self._spacing = Spacing(config.platoon)
        self._needed = NeededGap()
        self._regroup = Regroup()
        self._breathe_m = config.platoon.breathe_m
        self._chosen_speed = config.platoon.set_speed_mps
        self._set_speed = self._own_speed = 0.0
        """The first follows the platoon's speed, and the second does not."""
        self._track: int | None = None
        self._closing_up = False
        self._engaging = True

    def choose_speed(self, speed: float) -> None:
        self._chosen_speed = self._set_speed = self._own_speed = speed

    def update(
        self,
        inputs: TruckInputs,
        ego: Ego,
        leads: Leads,
        decision: Decision,
        last: Last,
    ) -> Reference:
        mode, lead, spacing, top = decision.mode, leads.first, self._spacing, None
        verdict, most, least = last.verdict, math.inf, -math.inf
        standstill_gap_m = inputs.settings.standstill_gap_m + self._needed.range_error_m
        spacing.set_gap(inputs.settings.time_gap_s, standstill_gap_m)
        pace = self._set_speed if inputs.peers.first else self._own_speed
        guide = self.look_ahead.update(inputs, ego, lead, mode, pace)
        if mode in DRIVER_DRIVES:
            self._stand_by(inputs.dt, mode, ego, lead, verdict)
        else:
            self._engaging = False
            if lead is not None:
                self._space(inputs.dt, mode, ego, lead, verdict)
                most = self._slacken(inputs.dt, mode, ego, lead, guide, last.command)
                if verdict.lines:
                    most = min(most, self._needed.most_accel(ego, lead, verdict))
                least = spacing.least_demand(
                    lead.gap_m, ego.speed_mps, lead.speed_mps, _accel(lead)
                )
            elif self._track is not None:
                self._track, self._closing_up = None, False
                if last.request.hold:
                    self._set_speed = 0.0  # what we queued behind may still be there
            if lead is not None and mode is not Mode.CRUISE and (decision.member or not guide):
                top = self._top_speed(inputs, ego, lead, decision.member)
            if inputs.peers.first:
                most = min(most, self._regroup.most_mps2(inputs.dt, inputs.peers, ego, pace))
        self._regroup.note(decision, lead, spacing.offset_m, spacing.rate_mps)
        return Reference(
            track=self._track,
            target_m=spacing.target_m,
            wanted_m=spacing.wanted_m,
            offset_m=spacing.offset_m,
            offset_rate_mps=spacing.rate_mps,
            opening_mps=spacing.rate_mps + spacing.slack.rate_mps,
            opening_mps2=spacing.accel_mps2 + spacing.slack.accel_mps2,
            time_gap_s=spacing.time_gap_s,
            widened=spacing.widened,
            closing_up=self._closing_up,
            set_speed_mps=self._set_speed,
            top_speed_mps=top,
            guide=guide,
            place_m=self.look_ahead.place_m,
            at_most_mps2=min(most, self._at_most(inputs, ego, decision, verdict)),
            at_least_mps2=least,
            blocks=self.look_ahead.blocks(ego) | self._regroup.blocks(),
        )

    def _stand_by(
        self, dt: float, mode: Mode, ego: Ego, lead: Lead | None, verdict: Verdict
    ) -> None:
        """While the driver drives, keep ready to take over from whatever the truck is doing."""
        self._engaging |= mode is not Mode.OVERRIDE or self._set_speed < 1.0
        if self._engaging:
            self._set_speed = ego.speed_mps if self._chosen_speed is None else self._chosen_speed
            self._own_speed = self._set_speed
        self._track = None
        if lead is not None:
            self._space(dt, Mode.PLATOON if lead.linked else Mode.RADAR, ego, lead, verdict)

    def _space(self, dt: float, mode: Mode, ego: Ego, lead: Lead, verdict: Verdict) -> None:
        spacing, rate = self._spacing, lead.speed_mps - ego.speed_mps
        self._needed.update(dt, ego, lead, verdict)
        spacing.update(dt, mode, ego.speed_mps, lead.speed_mps, self._needed)
        if lead.track != self._track:
            self._track = lead.track
            spacing.start_from(lead.gap_m, rate - spacing.time_gap_s * ego.accel_mps2)
            self._closing_up = spacing.offset_m > JOIN_M
        elif self._closing_up or lead.state is None or mode is Mode.CRUISE:
            spacing.anchor(lead.gap_m, rate)
            spacing.give_way(lead.gap_m, rate)
        if mode is Mode.CRUISE:
            self._closing_up = spacing.offset_m > JOIN_M
        elif spacing.offset_m < JOINED_M:
            self._closing_up = False

    def _slacken(
        self, dt: float, mode: Mode, ego: Ego, lead: Lead, guide: Guide | None, last: Command
    ) -> float:
        """Returns the most acceleration: between two pulses of the brakes, fuel is wasted."""
        spacing, guide = self._spacing, guide if mode is Mode.PLATOON else None
        # Behind a stranger, or while a gap is being opened, every metre is needed.
        free = mode in (Mode.PLATOON, Mode.PREDECESSOR) and spacing.offset_m > -JOINED_M
        room = min(spacing.spare_m, self._breathe_m) if free else 0.0
        error = lead.gap_m - spacing.target_m
        preferred = None
        if last.pulsing and ego.grade < 0 and not self._closing_up:
            preferred = (
                min(ego.accel_mps2, ego.coast_mps2 - LIGHTEST_MPS2)
                if last.braking
                else ego.coast_mps2
            )
        spacing.slack.wanted_m = self.look_ahead.room_m if guide else 0.0
        spacing.slack.update(dt, ego, lead, guide, spacing.time_gap_s, error, room, preferred)
        glides = preferred is not None and error < ANCHOR_M and ego.coast_mps2 > 0
        return ego.coast_mps2 if glides else math.inf

    def _top_speed(self, inputs: TruckInputs, ego: Ego, lead: Lead, member: bool) -> float:
        if not member:
            return self._set_speed
        # Should the vehicle ahead go, we hold the platoon's speed, not the one we engaged at.
        if lead.state is not None:
            self._set_speed = lead.speed_mps
            return math.inf
        if (told := inputs.peers.predecessor_speed()) is not None:
            self._set_speed = told  # behind a stranger we go no faster than the platoon beyond it
            return told + CATCH_UP_MPS
        top = max(self._set_speed + CATCH_UP_MPS, UNKNOWN_MPS)
        self._set_speed = max(self._set_speed, min(ego.speed_mps, top) - CATCH_UP_MPS)
        return top

    def _at_most(
        self, inputs: TruckInputs, ego: Ego, decision: Decision, verdict: Verdict
    ) -> float:
        if decision.mode is Mode.STOP:
            most = DOUBTFUL_MPS2 if ego.disputed else FAULT_STOP_MPS2
            return -min(stop_decel(inputs.peers), most if decision.troubled else math.inf)
        if decision.mode is Mode.LEAD:
            return pull_limit(inputs.peers)
        parked = (inputs.measured.parking_brake or ego.driver.braking) and ego.speed_mps == 0
        exposed = not verdict.holds and ego.speed_mps > WALKING_MPS
        most = math.inf if decision.may_accelerate and not (parked or exposed) else 0.0
        if self.look_ahead.waits_for_followers(inputs.peers):
            most = min(most, max(pull_limit(inputs.peers), ego.coast_mps2))
        return most


def _accel(lead: Lead) -> float:
    announced = lead.state.demand_mps2 if lead.state is not None and lead.linked else 0.0
    return min(lead.accel_mps2, lead.warning_mps2, announced)
