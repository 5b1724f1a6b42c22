"""One lead from the radar's track of it and the radio's."""

from onboard.numeric import clip
from onboard.perception.tracks import RadarTrack, RadioTrack
from onboard.perception.tuning import CRAWL_MPS, FADE_S, FRESH_S, WARNING_LIFE_S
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
        self._missed_s = latency_s + 1.5 * radar.cycle_s
        self._t = self._odometer_m = self._speed_mps = self._warning = 0.0

    def begin(self, t: float, ego: Ego, last: Peer | None) -> None:
        """`last` is the predecessor, live or not."""
        self._t = t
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
            warning_mps2=0.0 if state is None else self._warning,
        )
        if peer is not None and state is not None and carried is not None:
            self._add_radio(lead, peer, carried, t - track.stamp)
        return lead

    def _add_radio(self, lead: Lead, peer: Peer, carried: RadioTrack, unseen_s: float) -> None:
        state, age = peer.state, max(self._t - peer.stamp, 0.0)
        lead.freshness = clip(1 - (age - state.period_s - FRESH_S) / FADE_S, 0.0, 1.0)
        share = 1.0 if age < unseen_s else lead.freshness
        lead.accel_mps2 += share * (carried.accel_mps2 - lead.accel_mps2)
        if unseen_s <= self._missed_s:  # at a crawl, either truck's wheel speed may read zero
            share *= clip(min(state.speed_mps, self._speed_mps) - CRAWL_MPS + 1, 0.0, 1.0)
        lead.gap_m += share * (carried.gap_m - lead.gap_m)
        lead.speed_mps += share * (carried.speed_mps - lead.speed_mps)
