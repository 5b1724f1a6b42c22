"""One lead from the radar's track of it and the radio's."""

from onboard.numeric import advance, clip
from onboard.perception.tracks import RadarTrack, RadioTrack
from onboard.perception.tuning import (
    CALM_LIFE_S,
    CALM_MPS2,
    CRAWL_MPS,
    FADE_S,
    FRESH_S,
    HARD_MPS2,
    KEEPING_PACE_MPS,
    SPEED_SLACK_MPS,
    WARNING_LIFE_S,
)
from onboard.radio.links import Peer
from onboard.radio.message import State
from onboard.records.ego import Ego
from onboard.records.leads import Lead
from onboard.vehicle.radar.base import Radar


def warning(t: float, peer: Peer | None) -> float:
    """The braking that it has announced."""
    if peer is None or not peer.state.braking or t - peer.stamp >= WARNING_LIFE_S:
        return 0.0
    return min(peer.state.demand_mps2, 0.0)


class Fusion:
    def __init__(self, radar: Radar, latency_s: float) -> None:
        self._cycle_s, self._latency = radar.cycle_s, latency_s
        self.usual_age_s = latency_s + radar.cycle_s
        self._t = self._odometer_m = self._speed_mps = self._warning = 0.0
        self._scanned: float | None = None

    def begin(self, t: float, ego: Ego, scanned: float | None, last: Peer | None) -> None:
        """`scanned` is when a live radar last did. `last` is the predecessor, live or not."""
        self._t, self._scanned = t, scanned
        self._odometer_m, self._speed_mps = ego.odometer_m, ego.speed_mps
        # A link that is not yet live again, or a sender without wheel speed, can still warn us.
        self._warning = warning(t, last)

    def lead(
        self,
        number: int,
        track: RadarTrack,
        state: State | None,
        peer: Peer | None,
        carried: RadioTrack | None,
    ) -> Lead:
        t, odometer = self._t, self._odometer_m
        position, speed, accel = track.at(t)
        lead = Lead(
            track=number,
            gap_m=position - odometer,
            speed_mps=speed,
            accel_mps2=accel,
            state=state,
            linked=peer is not None and state is not None,
            freshness=0.0,
            sure_age_s=t - track.stamp,
            sure_gap_m=track.sure_position_m - odometer,
            sure_speed_mps=track.sure_speed_mps,
            warning_mps2=0.0 if state is None else self._warning,
        )
        missed = lead.sure_age_s > self.usual_age_s + self._cycle_s / 2
        if peer is not None and state is not None and carried is not None:
            self._add_radio(lead, peer, carried, missed)
        elif missed and self._scanned is not None:
            # A working radar that shows nothing there is news too: carry on as predicted.
            lead.sure_age_s = max(t - self._scanned + self._latency, self.usual_age_s)
            position, lead.sure_speed_mps, _ = track.at(t - lead.sure_age_s)
            lead.sure_gap_m = position - odometer
        return lead

    def _add_radio(self, lead: Lead, peer: Peer, carried: RadioTrack, missed: bool) -> None:
        state, age = peer.state, max(self._t - peer.stamp, 0.0)
        lead.freshness = clip(1 - (age - state.period_s - FRESH_S) / FADE_S, 0.0, 1.0)
        calm = not state.braking and state.accel_mps2 > CALM_MPS2 and age < CALM_LIFE_S
        keeps_pace = self._speed_mps - carried.speed_mps < KEEPING_PACE_MPS
        lead.calm = calm and keeps_pace and (missed or lead.accel_mps2 > HARD_MPS2)
        newer = age < lead.sure_age_s
        share = 1.0 if newer else lead.freshness
        lead.accel_mps2 += share * (carried.accel_mps2 - lead.accel_mps2)
        if not missed:  # at a crawl, either truck's wheel speed may read zero
            share *= clip(min(state.speed_mps, self._speed_mps) - CRAWL_MPS + 1, 0.0, 1.0)
        lead.gap_m += share * (carried.gap_m - lead.gap_m)
        lead.speed_mps += share * (carried.speed_mps - lead.speed_mps)
        if missed and newer:
            lead.sure_age_s, lead.sure_speed_mps = age, state.speed_mps * carried.scale
            since = (lead.sure_speed_mps + carried.speed_mps) / 2 * age
            lead.sure_gap_m = carried.gap_m - 3 * carried.sigma_m - since
        elif state.braking:  # a brake warning counts, whatever the radar has
            told = advance(state.speed_mps, state.accel_mps2, age - lead.sure_age_s)[1]
            lead.sure_speed_mps = min(lead.sure_speed_mps, told * carried.scale + SPEED_SLACK_MPS)
