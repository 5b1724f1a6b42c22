"""A truck's perceive stage: the vehicles ahead, by the radar and by what they tell us."""

import dataclasses
import math
from typing import Any

from onboard.config import CanConfig
from onboard.numeric import Hysteresis, Persistence, advance
from onboard.perception import scene, standing
from onboard.perception.displaced import Beyond, Displaced
from onboard.perception.drift import DriftCheck
from onboard.perception.fusion import Fusion, warning
from onboard.perception.identity import Identity
from onboard.perception.lane import Choice, Expected, Lane, Sighting
from onboard.perception.order import RoadOrder
from onboard.perception.plausibility import FreezeCheck, RateCheck
from onboard.perception.tracks import Moment, RadarTrack, RadioTrack, expect, gap_by_gnss
from onboard.perception.tuning import (
    CARRY_S,
    CRAWL_MPS,
    DRIFT_CALL_M,
    DROP_OUT_S,
    GATE_M,
    GNSS_GATE_M,
    GNSS_SIGMA_M,
    HARDEST_MPS2,
    OUT_OF_RANGE_DOUBT_M,
    OUT_OF_RANGE_M,
    RADAR_TIMEOUT_S,
    RECOVER_M,
    RECOVER_MPS,
    RECOVER_S,
    SWITCH_AWAY_S,
)
from onboard.radio.links import Peer
from onboard.radio.message import State
from onboard.records.decision import Decision
from onboard.records.ego import Ego
from onboard.records.inputs import TruckInputs
from onboard.records.leads import Lead, Leads, Place
from onboard.vehicle.radar.base import Radar, Scan

NEARER_ECHO = 0  # a track number that no vehicle has


class Tracker:
    def __init__(self, radar: Radar, config: CanConfig, own_id: int = 0) -> None:
        self.road_order = RoadOrder(own_id)
        latency_s = config.radar_latency_s
        self._radar, self._latency = radar, latency_s
        self._fusion = Fusion(radar, latency_s)
        self.usual_age_s = self._fusion.usual_age_s
        self._lane, self._identity = Lane(radar, config), Identity()
        self._beyond = Beyond(radar)
        self._freeze, self._check = FreezeCheck(radar), RateCheck(radar)
        self._drift = DriftCheck(radar)
        self._health, self._recovery = Hysteresis(0.5), Persistence()
        self._scanned = -math.inf
        self._number, self._perhaps_nearer_m = 0, 0.0
        self._track: RadarTrack | None = None
        self._carried: RadioTrack | None = None
        self._predecessor: int | None = None
        self._former: int | None = None
        """The vehicle that we still follow, though it has left or the order has changed."""
        self._state: State | None = None
        self._displaced: Displaced | None = None
        self._also_displaced: Displaced | None = None
        """A stranger that has been displaced in its turn."""
        self._leads = Leads()

    def update(self, inputs: TruckInputs, ego: Ego, decision: Decision) -> Leads:
        """`decision` is the last tick's."""
        t, peers, peer, scan = inputs.t, inputs.peers, inputs.peers.predecessor, inputs.scan
        if decision.confirmed:
            self._confirm()
        if peers.predecessor_id != self._predecessor:
            self._identity.reorder(peers.predecessor_id)
            self._former = self._former if self._state is None else self._predecessor
            self._predecessor, self._carried, self._state = peers.predecessor_id, None, None
            self._displaced = None
        if peer is not None and not peer.state.valid:
            peer = None
            if self._carried is not None:
                self._carried.reckoned = True
        self.road_order.update(t, ego, peers)
        leads = self._leads = Leads(misplaced=self.road_order.misplaced)
        if ego.correction_mps and not self._radar.absolute_speed:
            displaced = [x.track for x in (self._displaced, self._also_displaced) if x is not None]
            for each in filter(None, (self._track, *displaced)):
                each.shift(ego.correction_mps)
        self._carry(t, ego, peer)
        # A wrong rate makes a steady range look frozen.
        if scan is not None and (
            not self._freeze.frozen(scan, ego.speed_mps) or self._check.tripped
        ):
            self._scanned = t
            self._identity.scanned(t)
            self._on_scan(t, ego, scan, peer)
        alive, track = t - self._scanned < RADAR_TIMEOUT_S, self._track
        self._fusion.begin(t, ego, self._scanned if alive else None, peers.last_of_predecessor)
        leads.second = self._second(t, ego, peer, decision)
        if (old := self._also_displaced) is not None and old.is_recent(t, self._latency, False):
            _add_second(leads, self._fusion.lead(old.number, old.track, None, None, None))
        else:
            self._also_displaced = None
        beyond, source = self._beyond.track, self._beyond.source
        entering = source is not None and source.in_path < 0.5
        if beyond is not None and alive and (entering or track is not None):
            lead = self._fusion.lead(self._beyond.number, beyond, None, None, None)
            lead.entering = entering
            _add_second(leads, lead)
            standing.stage(leads, lead, source, ego)
        road = self._lane.road
        leads.curvature, leads.knocked = road.path.curvature, road.mounting.knocked
        leads.sensor_works = self._health.update(t, alive)
        leads.blind = not leads.sensor_works
        leads.askew, leads.target_id = self._lane.askew, self._lane.followed_id
        leads.disputed = self._displaced is not None and self._displaced.disputed
        if track is not None:
            if peer is not None and self._state is not None:
                self._state = peer.state
            leads.first = self._fusion.lead(self._number, track, self._state, peer, self._carried)
            if self._former is not None and self._state is None:
                leads.first.warning_mps2 = warning(t, peers.live.get(self._former))
            if self._perhaps_nearer_m:
                _add_second(leads, _nearer(leads.first, self._perhaps_nearer_m))
            leads.blind |= t - track.stamp > self._latency + DROP_OUT_S
            leads.implausible = self._check.tripped or self._drift.too_long_m > DRIFT_CALL_M
            if self._state is None and self._radar.gives_lateral:
                standing.stage(leads, leads.first, self._lane.followed, ego)
        return leads

    def scene(self) -> dict[str, Any] | None:
        """None until there has been a scan."""
        if self._scanned == -math.inf:
            return None
        return scene.describe(self._lane, self._beyond.source, self._leads)

    def _confirm(self) -> None:
        """The driver's word ends old verdicts."""
        self._identity.confirm()
        self._lane.confirm()
        self._check, self._drift = RateCheck(self._radar), DriftCheck(self._radar)
        if self._displaced is not None and self._displaced.by_radio_alone:
            self._displaced = self._carried = None
        if self._leads.blind and self._leads.sensor_works:
            self._track = self._carried = self._state = None

    def _second(self, t: float, ego: Ego, peer: Peer | None, decision: Decision) -> Lead | None:
        if (old := self._displaced) is None:
            return None
        carried = self._carried if old.state is not None else None
        peer = peer if carried else None
        if peer is not None:
            old.state = peer.state
        # The predecessor stays for as long as the radio tells where it is, and the radar does not.
        ahead = carried is not None and carried.gap_m > 0
        missing = ahead and self._state is None and not (decision.left or decision.split)
        recent = old.is_recent(t, self._latency, heard=peer is not None)
        if not (recent or missing):
            self._displaced = None
            return None
        lead = self._fusion.lead(old.number, old.track, old.state, peer, carried)
        if recent:
            return lead
        # The echo that it had last may have been any within the gate, and not its rear.
        lead.gap_m, lead.sure_gap_m = lead.gap_m - GATE_M, lead.sure_gap_m - GATE_M
        lead.by_radio_alone = True
        first_m = self._track.at(t)[0] - ego.odometer_m if self._track else math.inf
        shielded = first_m < lead.gap_m + 2 * GATE_M and not (old.aside or old.disputed)
        exposed = peer is not None and not shielded
        return lead if exposed or lead.warning_mps2 < 0 else None

    def _carry(self, t: float, ego: Ego, peer: Peer | None) -> None:
        carried, position = self._carried, ego.position
        if carried and (t - carried.updated > CARRY_S or (peer and peer.nonce != carried.nonce)):
            carried = self._carried = None
        if carried and self._state is None and carried.is_lost:
            carried = self._carried = None
        if peer is None:
            return
        if carried is not None:
            carried.update(t, ego, peer)
        if position.is_new and (gap := gap_by_gnss(t, position, peer)) is not None:
            if carried is not None and abs(gap - carried.gap_m) < GNSS_GATE_M:
                carried.correct_by_gnss(gap, GNSS_SIGMA_M)
            if self._track is not None:
                self._identity.locate(gap - (self._track.at(t)[0] - ego.odometer_m))
        elif position.fix is None or peer.state.latitude_deg is None:
            self._identity.lose_position()

    def _on_scan(self, t: float, ego: Ego, scan: Scan, peer: Peer | None) -> None:
        stamp = min(scan.stamp, t) - self._latency
        back, ego_speed = advance(ego.speed_mps, ego.accel_mps2, stamp - t)
        moment = Moment(t, stamp, ego.odometer_m + back, max(ego_speed, 0.0))
        track, known = self._track, self._state is not None
        carried = self._carried if self._carried and self._carried.updated == t else None
        expected = expect(moment, ego, track, carried if known else None) if track else None
        if expected is not None:
            expected.by_id = self._check.tripped and not expected.by_radio
            expected.range_m += self._drift.too_long_m
        if peer is None or carried is None:  # only the radio spoke against what the radar shows
            self._lane.trust()
        choice = self._lane.choose(scan, ego, moment.speed_mps, expected)
        self._leads.ground_speed_mps, self._leads.scan_age_s = choice.ground_speed_mps, t - stamp
        self._beyond.sight(moment, choice.beyond)
        self._perhaps_nearer_m = choice.perhaps_nearer_m
        if choice.nearer_m:
            for each in (track, self._check, self._carried if known else None):
                if each is not None:
                    each.shorten(choice.nearer_m)
            self._drift.pause()
            if expected is not None:
                expected.range_m -= choice.nearer_m
        if choice.same is not None:
            self._check_drift(moment, ego, choice.same, carried if known else None)
        for old in (self._displaced, self._also_displaced):
            if old is not None:
                by_radio = carried if old.state else None
                old.sight(moment, expect(moment, ego, old.track, by_radio), choice)
        sighting = self._associate(moment, expected, choice)
        if sighting is not None and peer is not None:
            self._identify(moment, ego, sighting, peer)

    def _check_drift(
        self, moment: Moment, ego: Ego, sighting: Sighting, carried: RadioTrack | None
    ) -> None:
        if carried is None or self._check.tripped or not ego.known:
            self._drift.pause()
            return
        # By our wheels as they read, since the scale that we learn for them keeps changing.
        wheels = moment.speed_mps / ego.wheel_scale
        rate = sighting.speed_mps - (wheels if self._radar.absolute_speed else moment.speed_mps)
        parted = carried.parted_m - rate * (moment.t - moment.stamp)
        self._drift.update(moment.stamp, sighting.range_m, rate, parted, wheels)

    def _associate(
        self, moment: Moment, expected: Expected | None, choice: Choice
    ) -> Sighting | None:
        """Go on with the vehicle that we follow, or turn to another. Returns its sighting."""
        track, other, known = self._track, choice.other, self._state is not None
        if other is not None and (expected is None or other.range_m < expected.range_m):
            if track is not None and (self._displaced is None or known):
                self._displaced = Displaced(self._number, track, self._state, moment.t)
            elif track is not None and self._also_displaced is None:
                self._also_displaced = Displaced(self._number, track, None, moment.t)
            self._identity.appears(moment.t, other.range_m, known, self._carried is not None)
            return self._follow(moment, other)
        if track is None or expected is None:
            return None
        if choice.same is not None:
            return self._correct(moment, track, expected, choice.same)
        patience = SWITCH_AWAY_S if other else DROP_OUT_S - self._radar.cycle_s
        # Our predecessor cannot vanish from close by. If it seems to, the radar is at fault.
        may_vanish = not known or expected.range_m > OUT_OF_RANGE_M
        if not choice.left_lane and not (may_vanish and moment.stamp - track.stamp > patience):
            return None
        if known and choice.left_lane:
            self._displaced = Displaced(self._number, track, self._state, -math.inf, aside=True)
        elif known and self._carried is not None:
            # It has gone out of range, unless the radar is at fault. So the radio carries on.
            self._displaced = Displaced(self._number, track, self._state, -math.inf)
            self._carried.doubt(OUT_OF_RANGE_DOUBT_M)
            self._lane.trust()
        self._identity.goes(known, expected.range_m, other.range_m if other else None)
        return self._follow(moment, other)

    def _follow(self, moment: Moment, sighting: Sighting | None) -> Sighting | None:
        """Turn to another vehicle, or to none."""
        self._number += 1
        self._state = self._former = None
        self._lane.follow(sighting.source if sighting else None)
        if sighting is not None and self._check.continues(moment.stamp, sighting.range_m):
            rate = sighting.speed_mps - moment.speed_mps
            self._check.update(moment.stamp, sighting.range_m, rate, moment.speed_mps)
        else:
            self._check = RateCheck(self._radar)
        self._drift = DriftCheck(self._radar)
        self._track = (
            RadarTrack(self._radar, moment.stamp, moment.odometer_m, sighting) if sighting else None
        )
        return sighting

    def _correct(
        self, moment: Moment, track: RadarTrack, expected: Expected, sighting: Sighting
    ) -> Sighting | None:
        """Take in a sighting, unless its range and its rate contradict each other."""
        check, was_tripped = self._check, self._check.tripped
        rate = sighting.speed_mps - moment.speed_mps
        check.update(moment.stamp, sighting.range_m, rate, moment.speed_mps)
        if not check.tripped:
            if self._carried is not None and not check.gained_m:
                self._carried.keep()
            speed = sighting.speed_mps if expected.fits(sighting.speed_mps) else expected.speed_mps
            sighting = Sighting(sighting.range_m - self._drift.too_long_m, speed)
            track.correct(moment.stamp, moment.odometer_m, sighting)
            return sighting
        old = self._displaced
        if old is not None and old.disputed and old.number == self._number and self._carried:
            # The radar is wrong, but the radio may be too. So the shorter gap counts.
            seen_m = track.at(moment.t)[0] - moment.odometer_m
            self._carried.keep()
            self._carried.shorten(max(self._carried.gap_m - seen_m, 0.0))
            self._track, self._state, self._displaced = old.track, old.state, None
        elif not expected.by_radio or self._carried is None:  # the more dangerous reading counts
            worst = Sighting(sighting.range_m - check.gained_m, sighting.speed_mps)
            if was_tripped:
                track.correct(moment.stamp, moment.odometer_m, worst, check.rate_error_mps < 0)
            else:  # or the error so far would pass for braking
                speed = worst.speed_mps + min(check.rate_error_mps, 0.0)
                speed = min(speed, expected.speed_mps)
                track.start(moment.stamp, moment.odometer_m + worst.range_m, speed)
            return None
        self._lane.distrust()  # the radio takes over
        if not was_tripped:
            self._carried.take_back()
        nearer = expected.range_m - sighting.range_m
        if self._radar.absolute_speed and expected.carried and nearer > 0:
            # Or else our own speed reads low, and then the radio's gap is wrong too.
            self._carried.shorten(nearer / 2)
        if self._radar.absolute_speed and not check.gained_m:
            self._leads.speed_by_lead_mps = moment.speed_mps - check.rate_error_mps
        fits = -RECOVER_M < nearer < RECOVER_M + 3 * self._carried.sigma_m
        fits &= abs(sighting.speed_mps - expected.speed_mps) < RECOVER_MPS
        fits &= abs(check.rate_error_mps) < RECOVER_MPS
        if self._recovery.update(moment.t, fits and was_tripped) > RECOVER_S:
            self._check = RateCheck(self._radar)
        return None

    def _identify(self, moment: Moment, ego: Ego, sighting: Sighting, peer: Peer) -> None:
        """Follow by the radio only while it agrees with the radar."""
        t, state, carried, known = moment.t, peer.state, self._carried, self._state is not None
        if t - peer.stamp > state.period_s + 0.2:
            return
        since, told = advance(state.speed_mps, state.accel_mps2, moment.stamp - peer.stamp)
        place, mark = state.odometer_m + since - sighting.range_m, (self._number, peer.nonce)
        sigma = self._radar.range_sigma_m
        self._leads.place = Place(place, sigma, mark, known, peer.stamp, t - peer.stamp)
        old = self._displaced
        disputed = old is not None and old.disputed and old.number == self._number
        if (known or disputed) and not self._radar.absolute_speed and told > CRAWL_MPS:
            self._leads.speed_by_lead_mps = told - sighting.speed_mps + moment.speed_mps
        distance, speed = advance(max(sighting.speed_mps, 0.0), state.accel_mps2, t - moment.stamp)
        gap = moment.odometer_m + sighting.range_m + distance - ego.odometer_m
        fits = carried is None or abs(gap - carried.gap_m) <= GATE_M + 3 * carried.sigma_m
        crawls = min(told, moment.speed_mps) < CRAWL_MPS
        identity = self._identity
        if identity.judge(t, peer.id, sighting.speed_mps, told, state.accel_mps2, fits, crawls):
            self._state = state
            self._carried = carried or RadioTrack(t, ego, peer, gap)
            self._carried.correct(self._radar, gap, speed, state.accel_mps2)
            if disputed:
                self._displaced = None
            return
        if known and not identity.agrees and self._track is not None:
            # One of the two is wrong, so the envelope keeps clear of both.
            track = self._track.copy()
            self._displaced = Displaced(self._number, track, state, -math.inf, disputed=True)
        elif disputed and old is not None:
            old.aside, old.disputed = identity.agrees, not identity.agrees
        elif known or (carried and not fits and gap > carried.gap_m and old is None):
            # Behind a stranger we go on carrying the gap, to know the predecessor again.
            self._carried = None
        self._state = None


def _add_second(leads: Leads, lead: Lead) -> None:
    leads.second = min(leads.second or lead, lead, key=_stopping_point)


def _stopping_point(lead: Lead) -> float:
    return lead.gap_m + lead.speed_mps**2 / (2 * HARDEST_MPS2)


def _nearer(lead: Lead, by_m: float) -> Lead:
    gap, sure_gap = lead.gap_m - by_m, lead.sure_gap_m - by_m
    return dataclasses.replace(lead, track=NEARER_ECHO, gap_m=gap, sure_gap_m=sure_gap)
