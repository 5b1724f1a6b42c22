"""Follows echoes from scan to scan, by gating, nearest neighbours and an existence score."""

import math
from dataclasses import dataclass

from onboard.config import CanConfig
from onboard.numeric import smooth
from onboard.perception.lane import OUTSIDE_M
from onboard.perception.mounting import Mounting
from onboard.perception.track import MAX_TYRE_DECEL_MPS2, Lateral, Longitudinal, Track
from onboard.records.ego import Ego
from onboard.vehicle.radar.base import Radar, Scan, Target

# The gate round a track's prediction. An echo wanders along its vehicle, and more so from afar.
GATE_M = 3.0  # under the length of a car, so a vehicle that cuts in falls outside it
GATE_SHARE = 0.02  # of the range
LATERAL_GATE_M = 1.0  # and three standard deviations of the prediction
SPEED_GATE_MPS = 1.5
TWIN_SHARE = 0.4  # of the gate; a second echo that near to a track is of the same point
WRONG_SPEED_S = 0.5  # after this long, a range rate that has jumped is believed

# The existence score, in log odds.
HIT = 1.3  # so a false echo, which lasts up to three scans, is never confirmed
CONFIRMED = 5.0
SUREST = 10.0
MISS_PER_S = 10.0  # misses come in bursts, so they count by time: up to 1 s
SURE_ECHO = 0.75  # a radar's own probability of existence, from which an echo counts in full

# A standing echo's speed over the ground errs by our speed's error and by the two sensors' delays.
STANDING_MPS = 0.6
STANDING_SHARE = 0.05  # of our speed
DELAY_S = 0.4
MOVING_SCANS = 4

BUMPER_M = 1.0  # an echo that first shows this close is dirt, or our own front
CROSS_SECTION_SCANS = 4.0
MAX_TRACKS = 80


@dataclass(slots=True)
class ScanPose:
    """When a scan was taken, and our odometer and speed then."""

    stamp: float
    odometer_m: float
    speed_mps: float


@dataclass(slots=True)
class Detection:
    """An echo in the frame of our direction of travel, with its speed over the ground."""

    echo: Target
    ahead_m: float
    left_m: float
    speed_mps: float


class Tracker:
    def __init__(self, radar: Radar, config: CanConfig) -> None:
        self._radar = radar
        self.mounting = Mounting(config)
        self.tracks: list[Track] = []
        """The nearest first."""
        self._stamp = -math.inf
        self._standing_mps = STANDING_MPS

    def update(self, scan: Scan, pose: ScanPose, ego: Ego, lead: Track | None) -> None:
        """`lead` is the track that we follow. Only that one outlives a pause of the radar."""
        dt, self._stamp = max(pose.stamp - self._stamp, 0.0), pose.stamp
        tracks = [
            x
            for x in self.tracks
            if x is lead or x.existence > MISS_PER_S * (dt - self._radar.cycle_s)
        ]
        dt = min(dt, SUREST / MISS_PER_S)
        self._standing_mps = STANDING_MPS + STANDING_SHARE * pose.speed_mps
        self._standing_mps += DELAY_S * abs(ego.accel_mps2) + ego.speed_error_mps
        if self._radar.gives_lateral:
            self.mounting.turn(dt, ego)
        self._predict(tracks, dt, pose)
        left_over = self._match_by_id(tracks, self._detections(scan, pose), pose)
        self._match_by_place(tracks, left_over, pose)
        for track in tracks:
            if not track.seen:
                track.existence -= MISS_PER_S * dt
        self.tracks = sorted([x for x in tracks if x.existence > 0], key=lambda x: x.ahead_m)
        if self._radar.gives_lateral:
            self.mounting.learn(dt, ego, [x for x in self.tracks if self.stands(x)], lead)

    def stands(self, track: Track) -> bool:
        """The last scan showed it, and it has never moved."""
        return track.seen and not track.moved and abs(track.speed_mps) < self._standing_mps

    def _predict(self, tracks: list[Track], dt: float, pose: ScanPose) -> None:
        curvature, speed = self.mounting.curvature, pose.speed_mps
        yaw_variance = (self.mounting.sigma * speed) ** 2
        for track in tracks:
            position, track.speed_mps, _ = track.along.at(pose.stamp)
            ahead = track.ahead_m = position - pose.odometer_m
            # It is taken to follow a bend like ours.
            accel = curvature * track.speed_mps * (track.speed_mps - speed)
            track.across.predict(dt, curvature * speed * ahead, accel, yaw_variance * ahead * ahead)
            track.seen = False

    def _detections(self, scan: Scan, pose: ScanPose) -> list[Detection]:
        ours = 0.0 if self._radar.absolute_speed else pose.speed_mps
        if not self._radar.gives_lateral:
            return [Detection(x, x.range_m, 0.0, x.speed_mps + ours) for x in scan.targets]
        angle, left_m = self.mounting.angle_rad, self.mounting.left_m
        cos, sin = math.cos(angle), math.sin(angle)
        return [
            Detection(
                x,
                x.range_m * cos - x.lateral_m * sin,
                x.range_m * sin + x.lateral_m * cos + left_m,
                x.speed_mps + ours,
            )
            for x in scan.targets
        ]

    def _match_by_id(
        self, tracks: list[Track], detections: list[Detection], pose: ScanPose
    ) -> list[Detection]:
        """An id is only a hint, as radars reuse them. With it, bearing or speed may be wrong."""
        by_id = {x.echo.id: x for x in sorted(tracks, key=lambda x: x.seen_at)}
        left_over = []
        for detection in detections:
            track = by_id.get(detection.echo.id)
            if track is not None and not track.seen:
                along, across, speed = _misses(track, detection, pose)
                if along < 1 and min(across, speed) < 1:
                    self._correct(track, detection, pose, across < 1, speed < 1)
                    continue
            left_over.append(detection)
        return left_over

    def _match_by_place(
        self, tracks: list[Track], detections: list[Detection], pose: ScanPose
    ) -> None:
        for detection in detections:
            nearest, least = None, 1.0
            for track in tracks:
                if abs(track.ahead_m - detection.ahead_m) < 3 * GATE_M or not track.seen:
                    miss = max(_misses(track, detection, pose))
                    if miss < least and (miss < TWIN_SHARE or not track.seen):
                        nearest, least = track, miss
            if nearest is None:
                if detection.ahead_m > BUMPER_M and len(tracks) < MAX_TRACKS:
                    tracks.append(self._start(detection, pose))
            elif not nearest.seen:
                self._correct(nearest, detection, pose, True, True)

    def _start(self, detection: Detection, pose: ScanPose) -> Track:
        ahead, speed = detection.ahead_m, detection.speed_mps
        along = Longitudinal(self._radar, pose.stamp, pose.odometer_m + ahead, speed)
        across = Lateral(detection.left_m, ahead, speed * self.mounting.curvature * ahead)
        track = Track(detection.echo, along, across, ahead)
        self._count(track, detection, pose)
        return track

    def _correct(
        self, track: Track, detection: Detection, pose: ScanPose, in_line: bool, speed_fits: bool
    ) -> None:
        ahead, along = detection.ahead_m, track.along
        position, dt = pose.odometer_m + ahead, pose.stamp - along.stamp
        track.wrong_speed_s = 0.0 if speed_fits or track.by_range else track.wrong_speed_s + dt
        if track.wrong_speed_s > WRONG_SPEED_S:
            along.restart(pose.stamp, position, detection.speed_mps)
        elif speed_fits and self._is_roadside(track, detection):
            along.take(pose.stamp, position, detection.speed_mps)
        else:
            believed = speed_fits and not track.by_range
            along.correct(pose.stamp, position, detection.speed_mps if believed else None)
        if in_line:
            track.across.correct(detection.left_m, ahead)
        else:
            track.across = Lateral(detection.left_m, ahead, track.across.speed_mps)
        track.ahead_m, track.speed_mps = along.position_m - pose.odometer_m, along.speed_mps
        track.echo = detection.echo
        track.seen, track.seen_at = True, pose.stamp
        self._count(track, detection, pose)

    def _is_roadside(self, track: Track, detection: Detection) -> bool:
        aside = OUTSIDE_M < abs(track.offset_m) < math.inf
        return aside and not track.moved and abs(detection.speed_mps) < self._standing_mps

    def _count(self, track: Track, detection: Detection, pose: ScanPose) -> None:
        """Add one echo to what is known of the track."""
        echo = detection.echo
        weight = 1.0 if echo.existence is None else min(echo.existence / SURE_ECHO, 1.0)
        track.existence = min(track.existence + HIT * weight, SUREST)
        track.confirmed |= track.existence > CONFIRMED
        if (section := echo.cross_section_dbsm) is not None:
            before = section if track.cross_section_dbsm is None else track.cross_section_dbsm
            track.cross_section_dbsm = smooth(before, section, 1.0, CROSS_SECTION_SCANS)
        if track.moved:
            return
        excess_mps = min(detection.speed_mps, track.speed_mps) - self._standing_mps
        if excess_mps > 0:
            # Off to the side, a standing echo seems to move by our turning or by its bearing.
            bearing = min(abs(detection.left_m) / max(detection.ahead_m, BUMPER_M), 1.0)
            share = abs(self.mounting.curvature * detection.left_m) + bearing * bearing / 2
            excess_mps -= share * pose.speed_mps
        track.moving_scans = track.moving_scans + 1 if excess_mps > 0 else 0
        track.moved = track.moving_scans >= MOVING_SCANS


def _misses(track: Track, detection: Detection, pose: ScanPose) -> tuple[float, float, float]:
    """How far the echo lies along, across and in speed from the prediction, in gates."""
    unseen_s = pose.stamp - track.along.stamp
    reach_mps = MAX_TYRE_DECEL_MPS2 * unseen_s * (1.0 if track.moved else 0.2)
    along_m = GATE_M + GATE_SHARE * detection.ahead_m + reach_mps * unseen_s / 3
    across_m = LATERAL_GATE_M + 3 * math.sqrt(track.across.variance_m2)
    return (
        abs(detection.ahead_m - track.ahead_m) / along_m,
        abs(detection.left_m - track.across.left_m)
        / min(across_m, GATE_M + GATE_SHARE * detection.ahead_m),
        abs(detection.speed_mps - track.speed_mps) / (SPEED_GATE_MPS + reach_mps),
    )
