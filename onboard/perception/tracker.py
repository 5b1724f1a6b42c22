"""A truck's perceive stage: the vehicles ahead, by the radar and by what they tell us."""

import math
from typing import Any

from onboard.config import CanConfig
from onboard.numeric import Hysteresis, Persistence, advance
from onboard.perception import scene, standing
from onboard.perception.fusion import Fusion, warning
from onboard.perception.identity import Identity
from onboard.perception.lane import Choice, Expected, Lane, Sighting
from onboard.perception.objects import Object
from onboard.perception.order import RoadOrder
from onboard.perception.plausibility import FreezeCheck, RateCheck
from onboard.perception.second import SecondLead
from onboard.perception.tracks import Moment, RadarTrack, RadioTrack, expect, gap_by_gnss
from onboard.perception.tuning import (
    CARRY_S,
    CRAWL_MPS,
    DROP_OUT_S,
    GATE_M,
    GNSS_GATE_M,
    GNSS_SIGMA_M,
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


class Tracker:
    def __init__(self, radar: Radar, config: CanConfig, own_id: int = 0) -> None:
        self.road_order = RoadOrder(own_id)
        latency_s = config.radar_latency_s
        self._radar, self._latency = radar, latency_s
        self._fusion = Fusion(radar, latency_s)
        self._lane, self._identity = Lane(radar, config), Identity()
        self._beyond = SecondLead(radar)
        self._freeze, self._check = FreezeCheck(radar), RateCheck(radar)
        self._health, self._recovery = Hysteresis(0.5), Persistence()
        self._scanned = -math.inf
        self._number = 0
        self._track: RadarTrack | None = None
        self._carried: RadioTrack | None = None
        self._predecessor: int | None = None
        self._former: int | None = None
        """The vehicle that we still follow, though it has left or the order has changed."""
        self._state: State | None = None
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
        if peer is not None and not peer.state.valid:
            peer = None
        self.road_order.update(t, ego, peers)
        leads = self._leads = Leads(misplaced=self.road_order.misplaced)
        if ego.correction_mps and self._track and not self._radar.absolute_speed:
            self._track.shift(ego.correction_mps)
        self._carry(t, ego, peer)
        # A wrong rate makes a steady range look frozen.
        if scan is not None and (
            not self._freeze.frozen(scan, ego.speed_mps) or self._check.tripped
        ):
            self._scanned = t
            self._identity.scanned(t)
            self._on_scan(t, ego, scan, peer)
        alive, track = t - self._scanned < RADAR_TIMEOUT_S, self._track
        self._fusion.begin(t, ego, peers.last_of_predecessor)
        beyond, source = self._beyond.track, self._beyond.source
        entering = source is not None and source.in_path < 0.5
        if beyond is not None and alive and (entering or track is not None):
            lead = self._fusion.lead(self._beyond.number, beyond, None, None, None)
            lead.entering = entering
            _name(lead, source)
            leads.second = lead
            standing.stage(leads, lead, source, ego)
        road = self._lane.road
        leads.curvature, leads.knocked = road.path.curvature, road.mounting.knocked
        leads.sensor_works = self._health.update(t, alive)
        leads.blind = not leads.sensor_works
        leads.askew = self._lane.askew
        if track is not None:
            if peer is not None and self._state is not None:
                self._state = peer.state
            leads.first = self._fusion.lead(self._number, track, self._state, peer, self._carried)
            _name(leads.first, self._lane.followed)
            if self._former is not None and self._state is None:
                leads.first.warning_mps2 = warning(t, peers.live.get(self._former))
            leads.blind |= t - track.stamp > self._latency + DROP_OUT_S
            leads.implausible = self._check.tripped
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
        self._check = RateCheck(self._radar)
        if self._state is None and self._track is None:
            self._carried = None
        if self._leads.blind and self._leads.sensor_works:
            self._track = self._carried = self._state = None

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
        if peer is None or carried is None:  # only the radio spoke against what the radar shows
            self._lane.trust()
        choice = self._lane.choose(scan, ego, moment.speed_mps, expected)
        self._leads.ground_speed_mps = choice.ground_speed_mps
        self._beyond.sight(moment, choice.beyond)
        if choice.nearer_m:
            for each in (track, self._check, self._carried if known else None):
                if each is not None:
                    each.shorten(choice.nearer_m)
            if expected is not None:
                expected.range_m -= choice.nearer_m
        sighting = self._associate(moment, expected, choice)
        if sighting is not None and peer is not None:
            self._identify(moment, ego, sighting, peer)

    def _associate(
        self, moment: Moment, expected: Expected | None, choice: Choice
    ) -> Sighting | None:
        """Go on with the vehicle that we follow, or turn to another. Returns its sighting."""
        track, other, known = self._track, choice.other, self._state is not None
        if other is not None and (expected is None or other.range_m < expected.range_m):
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
        if known:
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
            speed = sighting.speed_mps if expected.fits(sighting.speed_mps) else expected.speed_mps
            sighting = Sighting(sighting.range_m, speed)
            track.correct(moment.stamp, moment.odometer_m, sighting)
            return sighting
        if not expected.by_radio or self._carried is None:  # the more dangerous reading counts
            worst = Sighting(sighting.range_m - check.gained_m, sighting.speed_mps)
            if was_tripped:
                track.correct(moment.stamp, moment.odometer_m, worst, check.rate_error_mps < 0)
            else:  # or the error so far would pass for braking
                speed = worst.speed_mps + min(check.rate_error_mps, 0.0)
                speed = min(speed, expected.speed_mps)
                track.start(moment.stamp, moment.odometer_m + worst.range_m, speed)
            return None
        self._lane.distrust()  # the radio takes over
        nearer = expected.range_m - sighting.range_m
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
        distance, speed = advance(max(sighting.speed_mps, 0.0), state.accel_mps2, t - moment.stamp)
        gap = moment.odometer_m + sighting.range_m + distance - ego.odometer_m
        fits = carried is None or abs(gap - carried.gap_m) <= GATE_M + 3 * carried.sigma_m
        crawls = min(told, moment.speed_mps) < CRAWL_MPS
        identity = self._identity
        if identity.judge(t, peer.id, sighting.speed_mps, told, state.accel_mps2, fits, crawls):
            self._state = state
            self._carried = carried or RadioTrack(t, ego, peer, gap)
            self._carried.correct(self._radar, gap, speed, state.accel_mps2)
            return
        if known or (carried and not fits and gap > carried.gap_m):
            # Behind a stranger we go on carrying the gap, to know the predecessor again.
            self._carried = None
        self._state = None


def _name(lead: Lead, source: Object | None) -> None:
    if source is not None:
        lead.radar_id, lead.never_moved = source.echo.id, not source.moved and lead.state is None
