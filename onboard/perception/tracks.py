"""Two views of the vehicle ahead: the radar's, and the one carried by radio and odometry."""

import math
from dataclasses import dataclass

from onboard.numeric import EARTH_RADIUS_M, advance, clip
from onboard.numeric.kalman import Kalman3
from onboard.perception.lane import Expected, Sighting
from onboard.perception.tuning import (
    CRAWL_MPS,
    GATE_M,
    HARDEST_MPS2,
    JERK_NOISE,
    JERK_NOISE_BY_RANGE,
    JERK_NOISE_MANOEUVRE,
    LOST_SIGMA_M,
    NEARBY_M,
    OUT_OF_RANGE_M,
    RADIO_AFTER_S,
    RESTART_S,
    REVERSING_MPS,
    SCALE_NOISE,
    SCALE_NOISE_EARLY,
    SPEED_GATE_MPS,
)
from onboard.radio.links import Peer
from onboard.radio.message import ODOMETER_WRAP_M
from onboard.records.ego import Ego, Position
from onboard.vehicle.measurements import Fix
from onboard.vehicle.radar.base import Radar


@dataclass(slots=True)
class Moment:
    """Of a scan that comes at `t`: when it was made, and our odometer and speed then."""

    t: float
    stamp: float
    odometer_m: float
    speed_mps: float


class RadarTrack:
    """Position on our odometer, speed and acceleration, as of the last sighting."""

    def __init__(self, radar: Radar, stamp: float, odometer: float, sighting: Sighting) -> None:
        self._radar = radar
        self.start(stamp, odometer + sighting.range_m, sighting.speed_mps)

    def start(self, stamp: float, position: float, speed: float) -> None:
        sigma = (self._radar.range_sigma_m, self._radar.speed_sigma_mps, 0.7)
        self._filter = Kalman3((position, max(speed, 0.0), 0.0), sigma)
        self._innovation = 0.0
        self.stamp = stamp

    def shorten(self, by_m: float) -> None:
        self._filter.x0 -= by_m

    def shift(self, by_mps: float) -> None:
        self._filter.x1 = max(self._filter.x1 + by_mps, 0.0)

    def correct(
        self, stamp: float, odometer: float, sighting: Sighting, range_only: bool = False
    ) -> None:
        f, radar, dt = self._filter, self._radar, max(stamp - self.stamp, 0.0)
        position, speed = odometer + sighting.range_m, sighting.speed_mps
        if speed < -REVERSING_MPS and f.x1 < REVERSING_MPS and not range_only:
            self.start(stamp, position, 0.0)  # it comes towards us, which the filter cannot follow
            return
        if dt > RESTART_S:
            before = f.x1
            self.start(stamp, position, speed)
            self._filter.x2 = min((speed - before) / dt, 0.0) if speed > 0 else 0.0
            return
        self.stamp = stamp
        f.predict(dt, dt * dt / 2, dt, 1.0)
        sigmas = (speed - f.x1) / radar.speed_sigma_mps
        if range_only:
            sigmas = (position - f.x0) / radar.range_sigma_m
        self._innovation += 0.5 * (sigmas - self._innovation)
        noise = JERK_NOISE_MANOEUVRE if abs(self._innovation) > 2 else JERK_NOISE
        noise = max(noise, JERK_NOISE_BY_RANGE) if range_only else noise
        f.p00 += 0.02 * dt
        f.p11 += noise * dt**3 / 3
        f.p12 += noise * dt**2 / 2
        f.p22 += noise * dt
        if not range_only:
            f.correct(0.0, 1.0, 0.0, speed - f.x1, radar.speed_sigma_mps**2)
        f.correct(1.0, 0.0, 0.0, position - f.x0, radar.range_sigma_m**2)
        if f.x1 <= 0:
            f.x1, f.x2 = 0.0, max(f.x2, 0.0)
        f.x2 = clip(f.x2, -12.0, 5.0)

    def at(self, t: float) -> tuple[float, float, float]:
        """Position, speed and acceleration. An unseen vehicle is not taken to speed up."""
        f, age = self._filter, t - self.stamp
        accel = f.x2 if age < 0.5 else min(f.x2, 0.0)
        distance, speed = advance(f.x1, accel, age)
        return f.x0 + distance, speed, accel if speed > 0 else 0.0


class RadioTrack:
    """The gap by both odometers. The radar and GNSS correct it, and teach it two biases:
    how the other vehicle's wheels differ from ours, and what GNSS reads beyond the gap.
    """

    def __init__(self, t: float, ego: Ego, peer: Peer, gap: float) -> None:
        self._filter = Kalman3((gap, 1.0, 0.0), (0.5, 0.02, 15.0))
        self.nonce = peer.nonce
        self.updated = self._born = self._seen_at = t
        self._theirs, self._speed = _reckon(t, peer)
        self._ours, self._told = ego.odometer_m, (peer.stamp, peer.state)
        self.accel_mps2 = self.age_s = 0.0

    @property
    def gap_m(self) -> float:
        return self._filter.x0

    @property
    def sigma_m(self) -> float:
        return math.sqrt(max(self._filter.p00, 0.0))

    @property
    def is_lost(self) -> bool:
        """So far off or so unsure, it may be on another road."""
        return self.gap_m > (OUT_OF_RANGE_M if self.sigma_m > LOST_SIGMA_M else NEARBY_M)

    @property
    def scale(self) -> float:
        return self._filter.x1

    @property
    def speed_mps(self) -> float:
        return self._speed * self.scale

    @property
    def speed_gate_mps(self) -> float:
        """How far a healthy radar may be from our speed of it."""
        by_scale = 3 * math.sqrt(max(self._filter.p11, 0.0)) * self._speed
        return SPEED_GATE_MPS + by_scale + 0.1 * abs(self.accel_mps2)

    def update(self, t: float, ego: Ego, peer: Peer) -> None:
        f, dt = self._filter, t - self.updated
        theirs, self._speed = _reckon(t, peer)
        self.accel_mps2 = peer.state.accel_mps2 if self._speed else 0.0
        self.age_s = t - peer.stamp
        if ego.correction_mps:  # what was learnt of the two wheel scales no longer holds
            f.p11 += (ego.correction_mps / ego.speed_mps) ** 2 if ego.speed_mps else 0.0
        if ego.speed_error_mps:  # it adds up in our odometer
            self.doubt(ego.speed_error_mps * dt)
        step = math.remainder(theirs - self._theirs - self._jump(peer), ODOMETER_WRAP_M)
        f.predict(step, 0.0, 0.0, 1.0)
        f.x0 -= ego.odometer_m - self._ours
        f.p00 += (0.004 + 0.02 * abs(peer.state.accel_mps2)) * dt
        if min(self._speed, ego.speed_mps) < CRAWL_MPS and self._seen_at > t - RADIO_AFTER_S:
            f.p00 += CRAWL_MPS**2 * dt  # an odometer may have cut out, so the radar must lead
        f.p11 += (SCALE_NOISE + SCALE_NOISE_EARLY / (1 + (t - self._born) ** 2)) * dt
        f.p22 += 0.05 * dt
        self._theirs, self._ours, self.updated = theirs, ego.odometer_m, t

    def _jump(self, peer: Peer) -> float:
        """What its odometer has gained that its speeds do not explain, as when its clock jumps."""
        (stamp, before), now = self._told, peer.state
        if now is before and peer.stamp == stamp:
            return 0.0
        self._told, dt = (peer.stamp, now), peer.stamp - stamp
        moved = math.remainder(now.odometer_m - before.odometer_m, ODOMETER_WRAP_M)
        excess = moved - (before.speed_mps + now.speed_mps) / 2 * dt
        return excess if abs(excess) > GATE_M + HARDEST_MPS2 * dt * dt / 4 else 0.0

    def correct(self, radar: Radar, gap: float, speed: float, accel: float) -> None:
        """Take in a radar sighting that was brought forward to now."""
        f, innovation = self._filter, speed - self.speed_mps
        crawls = min(speed, self._speed) < 2 * CRAWL_MPS
        if abs(innovation) > self.speed_gate_mps and not crawls:
            return  # should the radar turn out to be wrong, it must not have spoilt this track
        self._seen_at = self.updated
        f.correct(1.0, 0.0, 0.0, gap - f.x0, radar.range_sigma_m**2)
        if crawls:
            return
        # Speeds change too fast in a manoeuvre to be compared across two delays.
        variance = (2 * radar.speed_sigma_mps) ** 2 + (0.5 * accel) ** 2
        f.correct(0.0, self._speed, 0.0, speed - self.speed_mps, variance)
        f.x1 = clip(f.x1, 0.9, 1.1)

    def shorten(self, by_m: float) -> None:
        self._filter.x0 -= by_m

    def doubt(self, by_m: float) -> None:
        """Three sigma of the gap grow by that much."""
        self._filter.p00 = (self.sigma_m + by_m / 3) ** 2

    def correct_by_gnss(self, gap: float, sigma: float) -> None:
        f = self._filter
        f.correct(1.0, 0.0, 1.0, gap - f.x0 - f.x2, sigma**2)


def expect(moment: Moment, ego: Ego, track: RadarTrack, carried: RadioTrack | None) -> Expected:
    """Where a scan should show the vehicle. `carried` is its live track by the radio."""
    unseen = moment.stamp - track.stamp
    if carried is not None and unseen > RADIO_AFTER_S:
        position = ego.odometer_m + carried.gap_m - carried.speed_mps * (moment.t - moment.stamp)
        gate = GATE_M + 3 * carried.sigma_m
        unheard = HARDEST_MPS2 * max(carried.age_s - RADIO_AFTER_S, 0.0) + 0.2 * abs(
            carried.accel_mps2
        )
        speed = carried.speed_mps - carried.accel_mps2 * (moment.t - moment.stamp)
        return Expected(
            position - moment.odometer_m, speed, gate, carried.speed_gate_mps + unheard, True, True
        )
    position, speed, _ = track.at(moment.stamp)
    distance = position - moment.odometer_m
    gate = GATE_M + 0.02 * abs(distance) + 3 * unseen**2
    if carried is None:
        return Expected(distance, speed, gate, gate, False)
    crawls = CRAWL_MPS * (min(speed, moment.speed_mps) < 2 * CRAWL_MPS)
    return Expected(distance, speed, gate, SPEED_GATE_MPS + HARDEST_MPS2 * unseen + crawls, True)


def _reckon(t: float, peer: Peer) -> tuple[float, float]:
    """The peer's odometer and speed, brought forward to now."""
    state = peer.state
    distance, speed = advance(state.speed_mps, state.accel_mps2, t - peer.stamp)
    return state.odometer_m + distance, speed


def gap_by_gnss(t: float, position: Position, peer: Peer) -> float | None:
    """The gap if `peer` is ahead of us, with both antennas at the front."""
    fix, state = position.fix, peer.state
    if fix is None or state.latitude_deg is None or state.longitude_deg is None:
        return None
    apart = math.hypot(*offset_m(fix, state.latitude_deg, state.longitude_deg))
    moved = state.since_fix_m + state.speed_mps * (t - peer.stamp) - position.since_fix_m
    return apart + moved - state.length_m


def offset_m(origin: Fix, latitude_deg: float, longitude_deg: float) -> tuple[float, float]:
    """North and east."""
    north = math.radians(latitude_deg - origin.latitude_deg)
    east = math.radians(math.remainder(longitude_deg - origin.longitude_deg, 360))
    return EARTH_RADIUS_M * north, EARTH_RADIUS_M * east * math.cos(math.radians(latitude_deg))
