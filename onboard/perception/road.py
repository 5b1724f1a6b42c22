"""From a scan to the objects on the road, each with its place beside our path."""

import math

from onboard.config import CanConfig
from onboard.numeric import clip, smooth
from onboard.perception import entering
from onboard.perception.consensus import Landmark, confirmed_m, fit
from onboard.perception.mounting import Mounting
from onboard.perception.objects import Object, Objects
from onboard.perception.odds import Steering, Witness, log_odds
from onboard.perception.roadside import Line, Roadside
from onboard.perception.trail import Trail
from onboard.perception.tuning import (
    BELIEF_FROM_M,
    BELIEF_MPS,
    BEND_MPS2,
    CELL_M,
    EASED_FROM_M,
    EASED_OVER_M,
    EASING_S,
    ENTER_M,
    ENTER_STANDING_M,
    FIT_RANGE_M,
    KEEP_M,
    LANDMARK_SCANS,
    LANE_M,
    LANE_MEMORY_S,
    LEAD_WEIGHT,
    LEAST_COUNT,
    MAX_CURVATURE,
    MEMORY_S,
    MIDDLE_M,
    MOST_JUDGED,
    MOST_LANDMARKS,
    MOST_WITNESSES,
    ODDS_SCANS,
    OFF_MIDDLE_M,
    PARKED_WEIGHT,
    POST_LOG_ODDS,
    SIDEWAYS_MPS2,
    STANDING_BELIEF_S,
    STRAYED_M,
    TRAFFIC_WEIGHT,
    USUAL_COUNT,
    WANDER,
)
from onboard.records.ego import Ego
from onboard.records.path import Path, curvature_through
from onboard.vehicle.radar.base import Kind, Radar, Scan


class Road:
    def __init__(self, radar: Radar, config: CanConfig) -> None:
        self._gives_lateral = radar.gives_lateral
        self._objects, self.roadside = Objects(radar), Roadside()
        self.mounting, self.trail, self.path = Mounting(config), Trail(), Path(0.0)
        self.objects: list[Object] = []
        """Those of the last scan, nearest first."""
        self._landmarks: list[Landmark] = []
        self._stamp = self._odometer = self._sharpest = self._lately = 0.0
        self._judged = 0
        self._easing = 0.0
        """How fast our curvature changes, per metre. The path's two arcs leave that out."""

    def update(self, scan: Scan, ego: Ego, ego_speed: float, lead: Object | None) -> None:
        """`ego_speed` is ours at the time of the scan, and `lead` the vehicle that we follow."""
        dt, driven = clip(scan.stamp - self._stamp, 0.0, 1.0), ego.odometer_m - self._odometer
        self._stamp, self._odometer = scan.stamp, ego.odometer_m
        self.objects = self._objects.update(scan, ego_speed)
        self.objects.sort(key=lambda each: each.echo.range_m)
        if not self._gives_lateral:
            for each in self.objects:
                each.x = each.range_m = each.echo.range_m
                each.in_path = 1.0
            return
        lead = lead if lead and lead.stamp == scan.stamp else None
        self.mounting.update(dt, ego, self.objects, lead)
        own = self.mounting.curvature
        self._lately = smooth(self._lately, own, dt, EASING_S)
        self._easing = (own - self._lately) / (EASING_S * max(ego_speed, 1.0))
        self.trail.move(driven, self.path.curvature)
        self._fit(ego, driven, lead)
        # Traffic corrects our yaw rate only for a while, or a wrong lane would confirm itself.
        sensed = ego.yaw_rate_radps is not None and not self.path.bend_m
        usual = Path(self.mounting.curvature) if sensed else self.path
        for each in self.objects:
            self._place(dt, each, usual)
            if each.moved and each is not lead:
                by_trail = 0.0 if lead is None else self.trail.aside_m(each, lead)
                entering.note(each, dt, max(abs(each.offset_m), by_trail))
        self.roadside.note_reach([x for x in self.objects if x.standing and not x.moved])
        self._judged = 0

    def judge(self, thing: Object, speed: float, lead: Object | None) -> None:
        """Updates its `log_odds`. The vehicle that we follow is no witness: it may be swerving."""
        if self._judged == MOST_JUDGED:
            return
        self._judged += 1
        cells: dict[tuple[int, int], Witness] = {}
        for each in self._seen():
            lane = _lane_m(each) if each.moved else None
            stands = each.standing and not each.moved and not each.harmless
            if each is not thing and each is not lead and (stands or lane is not None):
                cells.setdefault(_cell(each), Witness(each.x, each.y, lane))
        nearest = sorted(cells.values(), key=lambda witness: abs(witness.x - thing.x))
        usual = min(BEND_MPS2 / speed**2, MAX_CURVATURE / 3)
        steering = Steering(self.mounting.curvature, self._sigma(), self._easing, usual)
        lines, witnesses = self.roadside.lines, nearest[:MOST_WITNESSES]
        now = log_odds(thing.x, thing.y, self._odometer, steering, lines, witnesses)
        count = self.roadside.passed + sum(x.lane_m is None for x in nearest)
        now -= math.log(min((count + LEAST_COUNT) / USUAL_COUNT, 1.0))
        before = (
            thing.log_odds if thing.stamp - thing.judged < MEMORY_S else min(now, POST_LOG_ODDS)
        )
        thing.log_odds, thing.judged = before + (now - before) / ODDS_SCANS, thing.stamp

    def turn_m(self, thing: Object) -> float:
        """By how much our steering, if it goes on changing, will move the path there."""
        return self._easing * thing.x**3 / 6

    def is_dead_ahead(self, lead: Object, within_m: float = MIDDLE_M) -> bool:
        """With nothing else to show a bend. No gyro takes such a vehicle out of our lane."""
        return abs(lead.y) < within_m and not confirmed_m(self._landmarks, self.path)

    def could_hold(self, lead: Object, is_predecessor: bool) -> bool:
        """Whether it may still be in our lane, in a bend that nothing else shows yet."""
        if not lead.moved and lead.echo.kind is not Kind.VEHICLE:
            return abs(lead.offset_m) < ENTER_M  # posts stand not much further out
        if abs(lead.offset_m) < KEEP_M:
            return True
        if any(x.followed and x.x > lead.x and abs(x.offset_m) < MIDDLE_M for x in self.objects):
            return False  # the vehicle that it displaced still shows where the lane goes
        if abs(Path(self.mounting.curvature).offset(lead.x, lead.y)) < MIDDLE_M:
            return True  # two arcs cannot follow an S-bend, and it is where we are heading
        if self.is_dead_ahead(lead, ENTER_M):
            return True
        if not (is_predecessor or self.trail.is_ours) and abs(lead.usual_offset_m or 0.0) > KEEP_M:
            return False  # a neighbour, which a wrong path had put in our lane for a moment
        if self.trail.beside_us_m() > STRAYED_M + self.mounting.sigma * lead.x**2:
            return False
        x, y = Path(self.path.curvature, confirmed_m(self._landmarks, self.path)).from_bend(
            lead.x, lead.y
        )
        return x > 0 and abs(curvature_through(x, y, clip(y, -MIDDLE_M, MIDDLE_M))) < self._sharpest

    def _fit(self, ego: Ego, driven: float, lead: Object | None) -> None:
        own, last = self.mounting.curvature, self.path
        last = Path(last.curvature, last.bend_m - driven, last.next_curvature)
        usual = SIDEWAYS_MPS2 / max(ego.speed_mps, 1.0) ** 2
        self._sharpest = min(max(usual, abs(own)), MAX_CURVATURE)
        seen = self._seen()
        standing = [x for x in seen if x.standing and not x.moved]
        lines = self.roadside.update(ego.odometer_m, last, standing)
        cells: dict[tuple[int, int], Landmark] = {}
        for each in seen:
            if _may_have_cut_in(each, own, lead):
                continue
            if each is not lead and not each.joined and (its := _lines_for(each, lines)):
                cells.setdefault(_cell(each), Landmark(each.x, each.y, its))
        self._landmarks = list(cells.values())[:MOST_LANDMARKS]
        eased = Path(own, EASED_FROM_M, own + self._easing * EASED_OVER_M)
        landmarks = self._landmarks + self._of(lead)
        self.path = fit(landmarks, own, self._sigma(), 1.4 * self._sharpest, last, eased)

    def _seen(self) -> list[Object]:
        return [x for x in self.objects if x.evidence >= LANDMARK_SCANS and 0 < x.x < FIT_RANGE_M]

    def _sigma(self) -> float:
        """Of the lane's curvature where we are."""
        return math.hypot(self.mounting.sigma, WANDER, self.mounting.curvature / 10)

    def _of(self, lead: Object | None) -> list[Landmark]:
        """It and its trail together count as one, since it may be leaving the lane."""
        if lead is None or not lead.moved:
            return []
        offset = clip(lead.usual_offset_m or 0.0, -OFF_MIDDLE_M, OFF_MIDDLE_M)
        behind = [point for point in self.trail.points[-4:-1] if point.x > 0]
        share = [Line(offset, (1 - LEAD_WEIGHT) / max(len(behind), 1))]
        head = Landmark(lead.x, lead.y, [Line(offset, LEAD_WEIGHT if behind else 1.0)])
        return [head, *(Landmark(point.x, point.y, share) for point in behind)]

    def _place(self, dt: float, each: Object, usual: Path) -> None:
        echo = each.echo
        each.offset_m = offset = self.path.offset(each.x, each.y)
        # In a bend the road runs aslant, and so do the distance and the speed that matter.
        most = min(abs(echo.lateral_m), LANE_M / 2)
        bent = MAX_CURVATURE * echo.range_m**2 / 2  # or a wrong lateral would lengthen a short gap
        aslant = clip(echo.lateral_m - clip(offset, -most, most), -bent, bent)
        each.range_m = math.copysign(math.hypot(echo.range_m, aslant), echo.range_m)
        each.speed_mps += echo.lateral_speed_mps * aslant / max(echo.range_m, 10)
        width = ENTER_M if each.moved else ENTER_STANDING_M + _extra_width(echo.width_m)
        inside = float(abs(offset) < width)
        if each.usual_offset_m is None:
            each.usual_offset_m, each.in_path = offset, inside
        lane = usual.offset(each.x, each.y) if each.moved else offset
        each.usual_offset_m = smooth(each.usual_offset_m, lane, dt, LANE_MEMORY_S)
        # The further off, the less one scan tells.
        lag = max(each.x - BELIEF_FROM_M, 0.0) / BELIEF_MPS
        lag = lag if each.moved else STANDING_BELIEF_S + 2 * lag
        lag = min(lag, (each.stamp - each.born) / 2)
        each.in_path = smooth(each.in_path, inside, dt, lag) if lag else inside


def _extra_width(width: float | None) -> float:
    return clip((width or 0.0) / 2 - 0.9, 0.0, 0.35)  # a truck's beyond a car's


def _lines_for(each: Object, roadside: list[Line]) -> list[Line]:
    if not each.moved:
        if not each.standing or each.harmless:
            return []
        in_lane = [Line(0.0, PARKED_WEIGHT)]
        return in_lane if each.echo.kind is Kind.VEHICLE else in_lane + roadside
    lane = _lane_m(each)
    return [] if lane is None else [Line(lane, TRAFFIC_WEIGHT)]


def _may_have_cut_in(each: Object, own: float, lead: Object | None) -> bool:
    """A neighbour that is now where we are heading cannot itself show that the road bends away."""
    if not each.moved or abs(each.usual_offset_m or 0.0) < KEEP_M or (lead and each.x > lead.x):
        return False
    return abs(Path(own).offset(each.x, each.y)) < ENTER_M


def _lane_m(vehicle: Object) -> float | None:
    """Traffic keeps its lane."""
    usual = vehicle.usual_offset_m
    return usual if usual is not None and abs(math.remainder(usual, LANE_M)) < MIDDLE_M else None


def _cell(each: Object) -> tuple[int, int]:
    return int(each.x // CELL_M), round(each.y / LANE_M)
