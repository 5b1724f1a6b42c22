"""The node in shadow on the real drives of the 100-Car study.

Every second car, by its number, is for tuning, and the others are for the figures. HALF=tuning
runs the first half.
"""

import csv
import os
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

from onboard.logs import Log
from onboard.logs.any_truck import DEFAULT_CONFIG
from onboard.logs.brakings import Finding, rates
from onboard.logs.shadow import Shadow
from onboard.logs.timeline import Timeline
from onboard.numeric import TICK_S

DATA = Path(__file__).parents[2] / "shared" / "data" / "radar"
DEAD_AHEAD_M, CONFLICT_S = 1.5, 4.0
MOVING_MPS, MOVING_SCANS = 2.0, 5
LEAD_UP_S = 3.0  # a braking this long before the labelled start counts for the conflict


class Drive(NamedTuple):
    event: str
    start_s: float
    end_s: float
    """Of the crash or near-crash."""
    conflict: bool
    """It is with a vehicle ahead in our lane."""


class Result(NamedTuple):
    distance_m: float
    before: list[Finding]
    """Both up to the start of the event."""
    during: list[Finding]
    lead: str
    """Whether the vehicle ahead `moved`, `never moved`, or gave `no echo`."""


def drives(half: str) -> list[Drive]:
    with (DATA / "100-car.csv").open() as file:
        rows = list(csv.DictReader(file))
    cars = sorted({row["vehicle"] for row in rows})[half != "tuning" :: 2]
    return [
        Drive(
            row["event"],
            float(row["event_start_s"]),
            float(row["event_end_s"]),
            row["nature"] == "Conflict with a lead vehicle",
        )
        for row in rows
        if row["vehicle"] in cars
    ]


def run(drive: Drive, tick_s: float = TICK_S) -> Result:
    log = Log(DATA / "100-car" / f"{drive.event}.csv.gz", tables=True)
    shadow, ticks, distance_m = Shadow(log, DEFAULT_CONFIG, any_radar=True), 0, 0.0
    for t, message in Timeline(log):
        while ticks * tick_s < t:
            shadow.tick(ticks * tick_s)
            ticks += 1
        shadow.on_frame(t, message)
        if t < drive.start_s:
            distance_m = shadow.review.distance_m
        elif t > drive.end_s + LEAD_UP_S:
            break
    shadow.review.finish()
    found = shadow.review.findings
    during = [
        x
        for x in found
        if x.time_s < drive.end_s and x.time_s + x.duration_s > drive.start_s - LEAD_UP_S
    ]
    return Result(
        distance_m, [x for x in found if x.time_s < drive.start_s], during, lead_of(drive, log)
    )


def lead_of(drive: Drive, log: Log) -> str:
    """By the table alone: the track dead ahead with the least time to collision in the event."""
    assert log.table is not None
    rows = [x for x in log.table.rows if x.time_s < drive.end_s]
    closing = [
        (x.range_m / -x.speed_mps, x.id)
        for row in rows
        for x in row.targets
        if row.time_s > drive.start_s and abs(x.lateral_m) < DEAD_AHEAD_M and x.speed_mps < 0
    ]
    if not closing or min(closing)[0] > CONFLICT_S:
        return "no echo"
    number = min(closing)[1]
    speeds = [x.speed_mps + row.speed_mps for row in rows for x in row.targets if x.id == number]
    return "moved" if sum(x > MOVING_MPS for x in speeds) > MOVING_SCANS else "never moved"


def show(results: dict[Drive, Result]) -> None:
    for drive, result in results.items():
        for x in result.before:
            if x.needless:
                what = (
                    f"{x.kind} at {x.time_s:.1f} s, {x.speed_mps:.0f} m/s, {x.decel_mps2:.1f} m/s²"
                )
                print(f"drive {drive.event}: {what}, {x.describe()}")
    distance_m = sum(x.distance_m for x in results.values())
    print(f"{len(results)} drives, {distance_m / 1000:.1f} km before their events")
    for kind, rate in rates([x for r in results.values() for x in r.before], distance_m).items():
        print(f"{kind}: {rate['count']}, of which {rate['needless']} needless")
    for lead in ("moved", "never moved", "no echo"):
        found = {d.event: r.during for d, r in results.items() if d.conflict and r.lead == lead}
        unbraked = [n for n, during in found.items() if all(x.kind != "braking" for x in during)]
        silent = [n for n in unbraked if not found[n]]
        print(f"conflicts, {lead}: {len(found)}. No firm braking: {unbraked}. Nor a call: {silent}")


def report(pool: Executor) -> None:
    chosen = drives(os.environ.get("HALF", "figures"))
    show(dict(zip(chosen, pool.map(run, chosen), strict=True)))
