"""Picks the vehicle that we follow, and the others in our path, from among the objects."""

import math
from dataclasses import dataclass

from onboard.config import CanConfig
from onboard.numeric import median
from onboard.perception import echoes, entering, standing
from onboard.perception.objects import Object
from onboard.perception.plausibility import jumped_aside
from onboard.perception.road import Road
from onboard.perception.tuning import (
    ECHO_MPS,
    ECHO_SCANS,
    ENTER_M,
    EXPOSED_SCANS,
    FIRST_GAP_S,
    FIRST_LOOK_S,
    GATE_M,
    KEEP_M,
    LEAVING_SCANS,
    LONGEST_M,
    MEMORY_S,
    MIDDLE_M,
    ONCOMING_MPS,
    PARTING_SCANS,
    REACHED_S,
    SAME_POINT_M,
    SIDE_JUMP_RAD,
    STAND_IN_S,
    SURE_LANE_M,
    SWEPT_M,
    SWERVE_M,
    UNDER_M,
)
from onboard.records.ego import Ego
from onboard.vehicle.radar.base import Radar, Scan, Target


@dataclass(slots=True)
class Sighting:
    range_m: float
    speed_mps: float
    """Over the ground."""
    source: Object | None = None


@dataclass(slots=True)
class Expected:
    """Where the vehicle that we follow should be."""

    range_m: float
    speed_mps: float
    gate_m: float
    speed_gate_mps: float
    by_radio: bool
    """It is the predecessor, and the radio tells where it is too."""
    carried: bool = False
    """This is where the radio has it, as the radar has not shown it for a while."""
    by_id: bool = False
    """Its readings are known to be wrong, so only its id tells it."""

    def fits(self, speed: float) -> bool:
        return abs(speed - self.speed_mps) < self.speed_gate_mps


@dataclass(slots=True)
class Choice:
    same: Sighting | None = None
    """The vehicle that we follow."""
    left_lane: bool = False
    """It was seen, outside our lane."""
    nearer_m: float = 0.0
    """By how much its rear has proved nearer than the echo that we had of it."""
    beyond: Sighting | None = None
    """The nearest that is moving into our lane, or that it is about to pass or to reach."""
    other: Sighting | None = None
    """The nearest other vehicle in our lane."""
    ground_speed_mps: float | None = None
    """Our speed, by the objects that stand still."""


class Lane:
    def __init__(self, radar: Radar, config: CanConfig) -> None:
        self._absolute, self._gives_lateral = radar.absolute_speed, radar.gives_lateral
        self._keeps_ids = radar.keeps_ids
        self.road = Road(radar, config)
        self.followed: Object | None = None
        self.followed_id: int | None = None
        """The radar's, if the last scan showed it."""
        self._last: list[Target] = []
        self._outside = 0
        self._rear_seen = self._stamp = 0.0
        self._clear_since = self._first_scan = math.inf
        self._hidden_m = 0.0
        """Until `_clear_since`, we could not see beyond this range."""
        self.askew = False
        """The whole picture has jumped aside, and the vehicle that we follow out of our lane."""

    def confirm(self) -> None:
        self.askew = False
        self.trust()

    def trust(self) -> None:
        for each in self.road.objects:
            each.distrusted = False

    def distrust(self) -> None:
        """What we follow is wrong, and must not come back as another vehicle."""
        if self.followed is not None:
            self.followed.distrusted = True

    def follow(self, other: Object | None) -> None:
        echoes.part(self.road.objects)
        self.road.trail.points.clear()
        if other is None or (self.followed is not None and other.x > self.followed.x):
            self._clear_since = math.inf
            self._hidden_m = min(self._hidden_m, self.followed.x if self.followed else 0.0)
        self.followed, self.followed_id, self._outside = other, None, 0
        if other is not None:
            other.followed, self._rear_seen = True, other.stamp
            close = other.x < FIRST_GAP_S * other.speed_mps
            if close and other.stamp - self._first_scan < FIRST_LOOK_S:
                self.road.trail.begin_at_us()

    def choose(self, scan: Scan, ego: Ego, ego_speed: float, expected: Expected | None) -> Choice:
        """`ego_speed` is ours at the time of the scan."""
        road, choice = self.road, Choice()
        last, self._last = self._last, scan.targets
        if expected is None:
            self.askew, self.followed = False, None
        else:
            self.askew |= jumped_aside(last, scan.targets, self.followed_id, road.path)
            if scan.stamp - self._stamp > MEMORY_S and not expected.by_radio:
                # Unseen, it may have stopped. Then what stands on its trail is the vehicle itself.
                road.trail.points.clear()
                self._clear_since, self._hidden_m = math.inf, 0.0
        self._stamp = scan.stamp
        road.update(scan, ego, ego_speed, None if self.askew else self.followed)
        still = [x.echo.speed_mps for x in road.objects if x.standing and abs(x.y) < 0.3 * x.x + 4]
        if still and not self._absolute:
            choice.ground_speed_mps = -median(still)
        others = road.objects
        if expected is not None:
            others = self._find_followed(scan.stamp, expected, choice)
        self._clear_since = min(self._clear_since, scan.stamp)
        self._first_scan = min(self._first_scan, scan.stamp)
        if (clear_s := scan.stamp - self._clear_since) > FIRST_LOOK_S:
            self._hidden_m = math.inf
        seen_m = self._hidden_m - UNDER_M - clear_s * ego_speed
        self._find_others(ego, others, expected is not None and expected.by_radio, seen_m, choice)
        return choice

    def _find_followed(self, stamp: float, expected: Expected, choice: Choice) -> list[Object]:
        """Returns the objects that cannot be it."""
        objects, best, others = self.road.objects, None, []
        if stamp - self._rear_seen > STAND_IN_S and not expected.by_radio:
            echoes.part(objects)
        least = math.inf
        for each in objects:
            same = each is self.followed or each.echo.id == self.followed_id
            miss = self._miss(each, same, expected, choice) if each.range_m > 0 else None
            if miss is None:
                others.append(each)
                continue
            cost = miss - same + abs(each.depth_m) / 2 + GATE_M * (each.depth_m < -SAME_POINT_M)
            if cost < least and (same or not each.ghost):
                best, least = each, cost
        self.followed_id = None if best is None else best.echo.id
        if best is None:
            return others if choice.left_lane else [x for x in others if not x.joined]
        best.moved |= self.followed is not None and self.followed.moved  # under its last id
        self.followed, choice.left_lane = best, False
        best.distrusted = False
        if abs(best.depth_m) < SAME_POINT_M:
            best.depth_m, self._rear_seen = 0.0, stamp
            self.road.trail.extend(best)
        if self._gives_lateral:
            is_vehicle = best.moved or expected.by_radio
            choice.nearer_m = echoes.join(objects, best, is_vehicle)
        choice.same = Sighting(best.range_m - best.depth_m, best.speed_mps, best)
        self.askew &= abs(best.y) > max(MIDDLE_M, SIDE_JUMP_RAD * best.x)
        rear = choice.same.range_m
        return [x for x in others if not x.joined or x.range_m > rear + SAME_POINT_M]

    def _miss(self, each: Object, same: bool, expected: Expected, choice: Choice) -> float | None:
        """How far it is from where the vehicle that we follow should be. None if it is not that."""
        miss = abs(each.range_m - each.depth_m - expected.range_m)
        range_fits, speed_fits = miss < expected.gate_m, expected.fits(each.speed_mps)
        if same and not expected.by_radio:
            # No faster vehicle can take its place, so such a speed is wrong.
            speed_fits |= expected.by_id or each.speed_mps > expected.speed_mps
            range_fits |= expected.by_id
        # The gate widens while it is unseen, which must not let a wrong reading in.
        speed_fits &= expected.carried or not each.distrusted
        if not (range_fits and speed_fits):
            each.distrusted |= same and expected.by_radio and (range_fits or self._keeps_ids)
            return None
        if self.askew:
            return miss
        if same or (each.joined >= ECHO_SCANS and self.followed_id is None):
            self._outside = (
                0 if self.road.could_hold(each, expected.by_radio) else self._outside + 1
            )
            choice.left_lane = self._outside > (
                PARTING_SCANS if expected.by_radio else LEAVING_SCANS
            )
            return None if choice.left_lane else miss
        known_apart = self.followed is not None and each.born < self.followed.stamp - MEMORY_S
        if known_apart and miss > GATE_M and not (each.joined or expected.by_radio):
            return None  # far off, the gate is wide enough to hold the next vehicle too
        # Under another id it must be in our lane, or else just where it last was.
        was = self.followed.y if self.followed and not self._outside else math.inf
        near = abs(each.offset_m) < ENTER_M or abs(each.y - was) < KEEP_M
        return miss if near else None

    def _find_others(
        self, ego: Ego, others: list[Object], by_radio: bool, seen_m: float, choice: Choice
    ) -> None:
        """Up to `seen_m` we have had a clear view for a while."""
        lead, road = self.followed, self.road
        # Further off, a neighbour passes for a vehicle in our lane of a slight bend.
        in_lane = by_radio or (lead is not None and lead.x < SURE_LANE_M and road.trail.is_ours)
        for each in others:
            if self._gives_lateral:
                standing.judge(each, ego, road, lead, in_lane, each.x < seen_m)
                if each.harmless or each.cleared or standing.can_wait(each, ego, road, lead):
                    continue
            oncoming = each.speed_mps + ego.speed_error_mps < -ONCOMING_MPS
            if each.range_m <= 0 or oncoming or each.ghost or each.distrusted or self.askew:
                continue
            if each.in_path < 0.5:
                if entering.is_entering(each, ego.speed_mps) and standing.is_confirmed(each):
                    choice.beyond = choice.beyond or _sight(each)
                continue
            if lead and choice.same and each.moved and road.trail.keeps_beside(each, lead):
                continue
            sighting = _sight(each)
            if not standing.is_confirmed(each):
                continue
            choice.other = choice.other or sighting
            watching = choice.same is not None or (each.moved and each.exposed > 0)
            if lead and watching and not each.joined and _is_exposed(each, lead):
                sure = abs(road.turn_m(each)) < KEEP_M and not road.is_dead_ahead(lead)
                sure &= not standing.is_next_post(each, road, lead)
                each.exposed = each.exposed + 1 if sure else 0
                sure = each.exposed >= EXPOSED_SCANS or standing.is_proven(each)
                choice.beyond = choice.beyond or (sighting if sure else None)
            else:
                each.exposed = 0


def _sight(each: Object) -> Sighting:
    return Sighting(each.range_m, each.speed_mps, each)


def _is_exposed(each: Object, lead: Object) -> bool:
    """Whether the lead no longer shields us from it."""
    ahead, apart = each.x - lead.x, abs(lead.offset_m - each.offset_m)
    if apart > SWEPT_M:
        aside = abs(lead.offset_m) > max(MIDDLE_M, abs(each.offset_m) + SWERVE_M)
        aside &= abs(lead.offset_m - (lead.usual_offset_m or 0.0)) > MIDDLE_M or apart > KEEP_M
        # What lay beside the road a moment ago has not moved: our path has.
        return ahead > 0 and aside and abs(each.usual_offset_m or 0.0) < KEEP_M
    closing = lead.speed_mps - each.speed_mps
    return each.moved and closing > ECHO_MPS and 0 < ahead < max(LONGEST_M, REACHED_S * closing)
