"""Finds each firm braking and each call of a node in shadow, and judges it by what came next."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple

from onboard.status import DRIVER_DRIVES, Status

FIRM_MPS2 = 2.0
HARD_MPS2 = 3.5
PAUSE_S = 1.0  # two spells closer than this are one
ROLLING_MPS = 1.0  # slower, a brake demand only holds the truck

# What shows that a braking had a cause. Times count from its start.
BEFORE_S = 1.0
AFTER_S = 3.0
PATH_KNOWN_S = 10.0  # by then we have driven to what was near
MOVING_MPS = 2.0  # more than the error of a standing echo's speed
ON_PATH_M = 2.0  # from the middle of a truck to the middle of a car that it would touch
NEAR_M = 10.0
NEAR_S = 3.0  # at our speed, and as long again at the speed at which we close in
LONGEST_STEP_S = 1.0


class Demand(NamedTuple):
    """The part of a status that is read here."""

    mode: str
    speed_mps: float | None
    demand_mps2: float
    take_over: bool
    events: tuple[str, ...]
    limited_by: str
    limit_object: int | None
    limit_gap_m: float | None
    limit_speed_mps: float | None

    @staticmethod
    def of(status: Status) -> "Demand":
        return Demand._make(getattr(status, name) for name in Demand._fields)

    @staticmethod
    def recorded(status: dict[str, Any]) -> "Demand":
        """A recording of version 0.2.0 or older does not say what limited the demand."""
        older = {"events": (), "limited_by": "not-recorded"}
        return Demand._make(status.get(name, older.get(name)) for name in Demand._fields)


@dataclass
class Finding:
    """The cause and the object are those of the moment with the hardest demand."""

    kind: str
    """`braking` or `call`."""
    time_s: float
    speed_mps: float
    duration_s: float = 0.0
    decel_mps2: float = -math.inf
    cause: str = ""
    object: int | None = None
    object_gap_m: float | None = None
    object_speed_mps: float | None = None
    driver_braked: bool = False
    vehicle_near: bool = False
    """A moving one, on the path that was then driven."""

    @property
    def needless(self) -> bool:
        return not (self.driver_braked or self.vehicle_near)

    def describe(self) -> str:
        """The cause and the object, for a reader."""
        if self.object_gap_m is None or self.object_speed_mps is None:
            return self.cause
        name = "a vehicle" if self.object is None else f"object {self.object}"
        return (
            f"{self.cause}: {name}, {self.object_gap_m:.0f} m ahead "
            f"at {self.object_speed_mps:.1f} m/s"
        )

    def judgement(self) -> str:
        if self.driver_braked:
            return "the driver braked too"
        return "a moving vehicle was near" if self.vehicle_near else "needless"


class Pose(NamedTuple):
    """By dead reckoning, at the time of a scene."""

    t: float
    x: float
    y: float
    heading: float
    near: list[tuple[float, float]]
    """Where the moving objects were that we were about to reach."""


class Review:
    """Of one drive. `findings` is complete after `finish`."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self.distance_m = 0.0
        """Driven while the node would have been driving."""
        self._open: dict[str, Finding] = {}
        self._unjudged: deque[Finding] = deque()
        self._poses: deque[Pose] = deque()
        self._t = self._pedal_at = -math.inf
        self._x = self._y = self._heading = self._curvature = 0.0

    def add(self, t: float, demand: Demand, pedal: bool, scene: dict[str, Any] | None) -> None:
        """At each tick. `pedal` is the driver's brake, and `scene` may come at a slower beat."""
        speed = demand.speed_mps or 0.0
        step_m, self._t = speed * min(t - self._t, LONGEST_STEP_S) * (self._t > -math.inf), t
        self._move(t, step_m, speed, scene)
        if pedal:
            self._pedal_at = t
        drives = demand.mode not in DRIVER_DRIVES and speed > ROLLING_MPS
        self.distance_m += step_m * (drives and not pedal)  # the pedal would have disengaged it
        if drives and demand.demand_mps2 < -FIRM_MPS2:
            self._note("braking", t, demand, demand.limited_by)
        if drives and demand.take_over:
            self._note("call", t, demand, demand.events[0] if demand.events else demand.mode)
        for finding in self._unjudged:
            start = finding.time_s
            finding.driver_braked |= start - BEFORE_S <= self._pedal_at <= start + AFTER_S
        while self._unjudged and t - self._unjudged[0].time_s > PATH_KNOWN_S:
            self._judge(self._unjudged.popleft())

    def finish(self) -> None:
        while self._unjudged:
            self._judge(self._unjudged.popleft())

    def _move(self, t: float, step_m: float, speed: float, scene: dict[str, Any] | None) -> None:
        self._heading += self._curvature * step_m
        cos, sin = math.cos(self._heading), math.sin(self._heading)
        self._x, self._y = self._x + step_m * cos, self._y + step_m * sin
        if scene is None:
            return
        self._curvature = scene["curvature_per_m"]
        near = [
            (self._x + ahead * cos - left * sin, self._y + ahead * sin + left * cos)
            for ahead, left, its_speed, _ in scene["objects"]
            if its_speed > MOVING_MPS and 0 < ahead < _near_m(speed, its_speed)
        ]
        self._poses.append(Pose(t, self._x, self._y, self._heading, near))
        while t - self._poses[0].t > BEFORE_S + PATH_KNOWN_S + LONGEST_STEP_S:
            self._poses.popleft()

    def _note(self, kind: str, t: float, demand: Demand, cause: str) -> None:
        finding = self._open.get(kind)
        if finding is None or t - finding.time_s - finding.duration_s > PAUSE_S:
            finding = self._open[kind] = Finding(kind, t, demand.speed_mps or 0.0)
            self.findings.append(finding)
            self._unjudged.append(finding)
        finding.duration_s = t - finding.time_s
        if -demand.demand_mps2 > finding.decel_mps2:
            finding.decel_mps2, finding.object = -demand.demand_mps2, demand.limit_object
            finding.object_gap_m = demand.limit_gap_m
            finding.object_speed_mps = demand.limit_speed_mps
            finding.cause = cause if kind == "braking" else finding.cause or cause

    def _judge(self, finding: Finding) -> None:
        then = (x for x in self._poses if -BEFORE_S <= x.t - finding.time_s <= AFTER_S)
        places = (place for pose in then for place in pose.near)
        finding.vehicle_near = any(self._aside_m(*place) < ON_PATH_M for place in places)

    def _aside_m(self, x: float, y: float) -> float:
        """From the driven path, which goes on straight where the drive ends."""
        pose = min(self._poses, key=lambda each: math.hypot(x - each.x, y - each.y))
        return abs((y - pose.y) * math.cos(pose.heading) - (x - pose.x) * math.sin(pose.heading))


def _near_m(speed: float, its_speed: float) -> float:
    return NEAR_M + NEAR_S * (speed + max(speed - its_speed, 0.0))


def rates(findings: list[Finding], distance_m: float) -> dict[str, dict[str, float | None]]:
    """How many there are of each kind, in all and for 1,000 km."""
    brakings = [x for x in findings if x.kind == "braking"]
    kinds = {
        "firm_brakings": brakings,
        "hard_brakings": [x for x in brakings if x.decel_mps2 > HARD_MPS2],
        "calls": [x for x in findings if x.kind == "call"],
    }
    result: dict[str, dict[str, float | None]] = {}
    for name, found in kinds.items():
        counts = {"count": len(found), "needless": sum(x.needless for x in found)}
        result[name] = dict(counts)
        for key, count in zip(
            ("per_1000_km", "needless_per_1000_km"), counts.values(), strict=True
        ):
            result[name][key] = 1e6 * count / distance_m if distance_m else None
    return result
