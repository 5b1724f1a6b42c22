"""The most acceleration that keeps the guarantee. docs/safety.md states its assumptions."""

import copy
import math
from dataclasses import dataclass

from onboard.config import Config
from onboard.numeric import GRAVITY_MPS2, advance, clip, smooth
from onboard.records.control import MAX_ACCEL_MPS2, Limit
from onboard.records.decision import Decision
from onboard.records.ego import Ego
from onboard.records.inputs import Inputs
from onboard.records.leads import Lead, Leads
from onboard.safety.stopping import Braking, decel_to_avoid, least_gap
from onboard.safety.tuning import (
    ANNOUNCED_LAG_S,
    AVOIDANCE_GAIN,
    BRAKING_MPS2,
    CLEARANCE_M,
    CLOSING_MPS,
    EARLY_MPS2,
    EASE_MPS3,
    FIRM_MPS2,
    FOREWARNED_MPS2,
    GENTLE_MPS2,
    HARD_MPS2,
    HARD_SHARE,
    JUMP,
    LAST_MOMENT_SHARE,
    LEAST_AVOIDANCE_GAIN,
    LEAST_DECEL_MPS2,
    MATCH_RESERVES,
    MATCH_SHARE,
    PLAY_SHARE,
    REGAINED_SHARE,
    RELEASE_SLOPE,
    RESERVE_M,
    RESERVE_S,
    RESPONSE_TRUST,
    SPEED_ERROR_MPS,
    STAY_MPS2,
    SUSTAIN_SHARE,
    TRUSTED_RESERVE_S,
    UNCONFIRMED_MPS2,
    UNSEEN_SHARE,
    WARNING_DELAY_S,
)
from onboard.status import DRIVER_DRIVES, Mode


@dataclass(slots=True)
class Premises:
    ego_decel: float
    lead_decel: float
    response_s: float
    grace_s: float
    """With a trusted radio, how long the brakes ahead still take once we are warned."""
    climb_mps2: float
    radar_age_s: float

    def distance_to(self, other: "Premises") -> float:
        return math.hypot(
            self.ego_decel - other.ego_decel,
            self.lead_decel - other.lead_decel,
            self.response_s - other.response_s,
            self.grace_s - other.grace_s,
            self.climb_mps2 - other.climb_mps2,
        )

    def worst_case(self, speed: float, accel: float, age: float) -> Braking:
        """Full braking since it was last seen or, with a trusted radio, once its brakes can act."""
        delay = age + self.grace_s if self.grace_s else 0.0
        accel = clip(accel, -self.lead_decel, 0.0)
        return Braking(max(speed - SPEED_ERROR_MPS, 0.0), accel, delay, self.lead_decel)

    def steady_gap(self, speed: float) -> float:
        """The gap at which two vehicles at this speed keep the whole reserve."""
        ego = Braking(speed, 0.0, self.response_s, self.ego_decel)
        lead = self.worst_case(speed, 0.0, self.radar_age_s)
        behind = speed * self.radar_age_s + ego.distance() - lead.distance()
        return CLEARANCE_M + max(behind, 0.0) + self.reserve(speed)

    def reserve(self, speed: float) -> float:
        return RESERVE_M + (TRUSTED_RESERVE_S if self.grace_s else RESERVE_S) * speed


class Envelope:
    """The stage. Each of the two leads has its own guard."""

    def __init__(self, config: Config, radar_age_s: float) -> None:
        self._first = Guard(config, radar_age_s)
        self._second: Guard | None = None

    def update(self, inputs: Inputs, ego: Ego, leads: Leads, decision: Decision) -> Limit:
        dt, first, dependable = inputs.dt, self._first, ego.brakes.dependable_mps2
        overridden = decision.mode is Mode.OVERRIDE
        in_control = decision.mode not in DRIVER_DRIVES or (decision.guarding and not overridden)
        limit = math.inf
        if leads.second is None:
            self._second = None
        else:  # a vehicle that a nearer one displaces keeps the guard that it had until then
            if self._second is None or self._second.track != leads.second.track == first.track:
                self._second = copy.copy(first)
            limit = self._second.limit(dt, ego, leads.second, dependable, in_control, overridden)
        limit = min(limit, first.limit(dt, ego, leads.first, dependable, in_control, overridden))
        if decision.mode is Mode.PLATOON and _leader_brakes_hard(inputs, leads.first):
            limit = min(limit, FOREWARNED_MPS2)
        if limit < 0:  # brakes that cannot be counted on are still asked for all that they have
            limit = limit * ego.brakes.max_decel_mps2 / dependable
        return Limit(limit, first.margin_m, first.holds, first.premises)


def _leader_brakes_hard(inputs: Inputs, lead: Lead | None) -> bool:
    head = inputs.peers.live.get(lead.state.head_id) if lead and lead.state else None
    return head is not None and head.state.braking and head.state.demand_mps2 < HARD_MPS2


class Guard:
    """Turns the margin, the room left after the worst case, into a ceiling on the demand.

    The ceiling falls from no limit to full braking as the last metres of margin, the reserve,
    are used up. A margin that we never had (a cut-in, engaging too close) is a deficit: the
    ceiling then only keeps it from growing, while the law opens the gap.
    """

    def __init__(self, config: Config, radar_age_s: float) -> None:
        self._safety = config.safety
        self._vehicle = config.vehicle
        self._radar_age = radar_age_s
        decel = config.vehicle.max_decel_mps2
        response = config.vehicle.brake_dead_time_s + config.vehicle.brake_lag_s
        self.premises = Premises(decel, decel, response, 0.0, 0.0, radar_age_s)
        self._announced = 0.0
        self.track: int | None = None
        self._deficit = 0.0
        self.margin_m = math.inf
        self.holds = True
        self._intervening = self._warned = False
        self._sustained = math.inf
        self._standstill_gap = config.platoon.standstill_gap_m

    def limit(
        self,
        dt: float,
        ego: Ego,
        lead: Lead | None,
        max_decel: float,
        in_control: bool,
        overridden: bool,
    ) -> float:
        ceiling = self.ceiling(dt, ego, lead, max_decel, in_control)
        self._intervening &= overridden and lead is not None
        if lead is None or overridden or not in_control:
            self._sustained = math.inf
        if lead is None:
            return ceiling
        if overridden:
            return self._last_moment(ego, lead)
        # Where a wrong signal is the likelier cause, hard braking takes a brake warning too.
        doubtful = lead.calm or lead.by_radio_alone or (ego.disputed and lead.linked)
        # A warning counts until we have slowed too, though the lead may stand long before.
        closing = ego.speed_mps - lead.speed_mps > CLOSING_MPS
        self._warned = lead.warning_mps2 < 0 or (self._warned and closing)
        if doubtful and not self._warned:
            ceiling = max(ceiling, UNCONFIRMED_MPS2)
        return self._sustain(dt, ego, lead, ceiling)

    def _sustain(self, dt: float, ego: Ego, lead: Lead, ceiling: float) -> float:
        """Once we brake for a lead that brakes, go on with it, and do not let go and bite again."""
        accel, was = _expected_accel(lead), self._sustained
        goes_on = accel < 0 or (was < 0 and lead.speed_mps < CLOSING_MPS < ego.speed_mps)
        if not goes_on or (was == math.inf and max(ceiling, accel) > FIRM_MPS2):
            self._sustained = math.inf
            return ceiling
        room = lead.gap_m - self._standstill_gap
        ours = Braking(ego.speed_mps, ego.accel_mps2, self.premises.response_s / 2, 1.0)
        # Any law that keeps a time gap comes to brake nearly as hard as the lead in the end.
        in_step = -SUSTAIN_SHARE * accel * min(ego.speed_mps / max(lead.speed_mps, 1.0), 1.0)
        steady = max(decel_to_avoid(room, ours, lead.speed_mps, accel), in_step)
        self._sustained = min(ceiling, max(-steady, was), was + EASE_MPS3 * dt)
        if self._sustained > -GENTLE_MPS2:
            self._sustained = math.inf
            return ceiling
        return self._sustained

    def _last_moment(self, ego: Ego, lead: Lead) -> float:
        """Against the accelerator, brake only when the room is about to run out."""
        ours, room = self._ours(ego, self.premises), lead.gap_m - 2 * CLEARANCE_M
        need = decel_to_avoid(room, ours, lead.speed_mps, _expected_accel(lead))
        queued = room < 2 * CLEARANCE_M and lead.speed_mps < ours.speed + CLOSING_MPS
        self._intervening &= need > GENTLE_MPS2 or queued
        in_reserve = self.margin_m < self.premises.reserve(ego.speed_mps)
        self._intervening |= in_reserve and need > LAST_MOMENT_SHARE * ours.decel
        if not self._intervening:
            return math.inf
        return clip(-AVOIDANCE_GAIN * need, -ours.decel, STAY_MPS2)

    def ceiling(
        self, dt: float, ego: Ego, lead: Lead | None, max_decel: float, in_control: bool
    ) -> float:
        """The highest safe demand. `max_decel` is what our brakes can do now on the flat."""
        if lead is None:
            self.margin_m, self.holds, self.track = math.inf, True, None
            return math.inf
        before = self.premises
        now = self.premises = self._assume(dt, ego, lead, max_decel)
        ours = self._ours(ego, now)
        margin, reserve = self._margin(ours, lead, now), now.reserve(ego.speed_mps)

        if not in_control or lead.track != self.track:
            self._deficit = math.inf
        elif now.distance_to(before) > JUMP:
            # Only what the new premises cost is forgiven, never what the traffic did meanwhile.
            self._deficit += max(self._margin(self._ours(ego, before), lead, before) - margin, 0.0)
        elif lead.accel_mps2 < BRAKING_MPS2:
            self._deficit -= dt * ego.speed_mps * -lead.accel_mps2 / now.lead_decel
        short = REGAINED_SHARE * reserve - margin
        self._deficit = max(min(self._deficit, short + min(2 * short, PLAY_SHARE * reserve)), 0.0)
        self.track, self.margin_m = lead.track, margin
        self.holds = margin >= (0.0 if self._deficit else -reserve)

        used = 1 - (margin + self._deficit) / reserve
        # With a trusted radio the reserve also covers brakes ahead that are quicker than announced.
        spent = used if now.grace_s else used**2
        ceiling = MAX_ACCEL_MPS2 - (MAX_ACCEL_MPS2 + max_decel) * spent if used > 0 else math.inf
        ceiling = min(ceiling, self._answer(lead, margin / reserve), self._avoidance(ours, lead))
        return max(ceiling, -max_decel)

    def _assume(self, dt: float, ego: Ego, lead: Lead, max_decel: float) -> Premises:
        state, response = lead.state, ego.brakes.response_s
        slope = GRAVITY_MPS2 * min(ego.grade, 0.0)
        # A member announces what it can do on the flat. A stranger's limit holds on any road.
        theirs = self._safety.stranger_decel_mps2 if state is None else state.max_decel_mps2 + slope
        ego_decel = max(max_decel + slope, LEAST_DECEL_MPS2)
        grace = announced = 0.0
        if state is not None and lead.linked:
            announced = state.demand_mps2
            if self._safety.trust_radio:
                grace = RESPONSE_TRUST * state.brake_response_s - WARNING_DELAY_S
                grace = clip(grace, 0.0, response)
        self._announced = smooth(self._announced, announced, dt, ANNOUNCED_LAG_S)
        return Premises(
            ego_decel,
            max(theirs, ego_decel),
            response,
            grace,
            ego.climb_mps2,
            self._radar_age,
        )

    def _ours(self, ego: Ego, premises: Premises) -> Braking:
        # Part of the delay runs on the present acceleration, and part on the committed one.
        early = self._vehicle.brake_dead_time_s / premises.response_s / 2
        accel = ego.committed_mps2 + early * (ego.accel_mps2 - ego.committed_mps2)
        speed, decel = ego.speed_mps + ego.speed_error_mps, premises.ego_decel
        return Braking(speed, max(accel, -decel), premises.response_s, decel)

    def _margin(self, ours: Braking, lead: Lead, premises: Premises) -> float:
        # Count a fresh scan as a whole cycle old, so that the margin does not saw up and down.
        age = max(lead.sure_age_s, self._radar_age)
        gap = lead.sure_gap_m - lead.sure_speed_mps * (age - lead.sure_age_s)
        accel = min(lead.accel_mps2, self._announced)
        speed = lead.sure_speed_mps
        if age > self._radar_age and not premises.grace_s:
            # A climb helps both alike from now on, but it may have helped the unseen one already.
            hardest = UNSEEN_SHARE * premises.lead_decel + premises.climb_mps2
            least = max(speed - SPEED_ERROR_MPS, 0.0)
            unseen_m, least = advance(least, -hardest, age - self._radar_age)
            gap, speed, age = gap + unseen_m, least + SPEED_ERROR_MPS, self._radar_age
        theirs = premises.worst_case(speed, accel, age)
        return least_gap(gap, ours, theirs, age) - CLEARANCE_M

    def _answer(self, lead: Lead, reserves: float) -> float:
        """A trusted radio's grace needs each warning met at once. It may be a pedal on its way."""
        if not (self.premises.grace_s and lead.state and lead.state.braking):
            return math.inf
        announced = min(lead.state.demand_mps2, 0.0)
        return MATCH_SHARE * announced + RELEASE_SLOPE * max(reserves - MATCH_RESERVES, 0.0)

    def _avoidance(self, ours: Braking, lead: Lead) -> float:
        """Braking for what the vehicle ahead is doing or has announced, not what it might do."""
        accel = _expected_accel(lead)
        if not accel and ours.speed - lead.speed_mps < CLOSING_MPS:
            return math.inf
        need = decel_to_avoid(lead.gap_m - CLEARANCE_M, ours, lead.speed_mps, accel)
        threshold = GENTLE_MPS2 if self._deficit else HARD_SHARE * ours.decel
        if lead.by_radio_alone:
            threshold = min(threshold, EARLY_MPS2)
        decel = (
            clip(-accel, LEAST_AVOIDANCE_GAIN * need, AVOIDANCE_GAIN * need)
            if accel
            else AVOIDANCE_GAIN * need
        )
        return -decel + RELEASE_SLOPE * max(threshold - need, 0.0)


def _expected_accel(lead: Lead) -> float:
    accel = min(lead.accel_mps2, lead.warning_mps2)
    if lead.state is not None and lead.linked:
        accel = min(accel, lead.state.demand_mps2)
    return accel if accel < BRAKING_MPS2 else 0.0
