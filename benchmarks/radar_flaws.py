"""The statistics of the 100-Car study's radar that the simulator's `radar_flaws` copies.

They come from the cars that are for tuning, while those drove faster than 5 m/s.
"""

import itertools
import statistics
from concurrent.futures import Executor
from typing import NamedTuple

from benchmarks.real_radar import DATA, drives
from onboard.logs import Log

SLOWEST_MPS, STANDING_MPS, IN_PATH_M = 5.0, 1.5, 1.5
CYCLE_S, LONGEST_LOSS_S, WINDOW = 0.1, 3.0, 10


class Echo(NamedTuple):
    t: float
    ahead_m: float
    left_m: float
    rate_mps: float
    speed_mps: float
    off_path_m: float


def tracks_of(event: str) -> tuple[float, list[list[Echo]]]:
    """The distance, and each track's echoes."""
    log = Log(DATA / "100-car" / f"{event}.csv.gz", tables=True)
    next(iter(log))
    assert log.table is not None
    rows, tracks = [x for x in log.table.rows if x.speed_mps > SLOWEST_MPS], dict[int, list[Echo]]()
    for row in rows:
        curvature = (row.yaw_rate_radps or 0.0) / row.speed_mps
        for x in row.targets:
            off_path_m = x.lateral_m - curvature * x.range_m**2 / 2
            speed = x.speed_mps + row.speed_mps
            echo = Echo(row.time_s, x.range_m, x.lateral_m, x.speed_mps, speed, off_path_m)
            tracks.setdefault(x.id, []).append(echo)
    return sum(x.speed_mps for x in rows) * CYCLE_S, list(tracks.values())


def lost_s(track: list[Echo], others: list[list[Echo]]) -> float | None:
    """After how long a new track begins where that one would be."""
    last = track[-1]
    for first in (other[0] for other in others):
        since = first.t - last.t
        miss_m = first.ahead_m - last.ahead_m - last.rate_mps * since
        fits = abs(miss_m) < 3 and abs(first.left_m - last.left_m) < IN_PATH_M
        if 0 < since < LONGEST_LOSS_S and fits and abs(first.speed_mps - last.speed_mps) < 2:
            return since
    return None


def spread(values: list[float]) -> str:
    cuts = statistics.quantiles(values, n=20)
    return f"{cuts[9]:.2f} (5 % {cuts[0]:.2f}, 95 % {cuts[-1]:.2f})"


def report(pool: Executor) -> None:
    distance_m, moving, standing, losses = 0.0, [], [], []
    for driven_m, tracks in pool.map(tracks_of, [x.event for x in drives("tuning")]):
        distance_m += driven_m
        for track in tracks:
            speed = statistics.median(x.speed_mps for x in track)
            if speed > STANDING_MPS:
                moving.append(track)
                losses += filter(None, [lost_s(track, tracks)])
            elif speed > -STANDING_MPS and any(abs(x.off_path_m) < IN_PATH_M for x in track):
                standing.append(track)
    seen_s = sum(map(len, moving)) * CYCLE_S
    steps = (b.t - a.t for track in moving for a, b in itertools.pairwise(track))
    misses = [step - CYCLE_S for step in steps if 1.5 * CYCLE_S < step < LONGEST_LOSS_S]
    noise = [
        track[n].left_m - statistics.fmean(x.left_m for x in track[n - WINDOW : n + WINDOW + 1])
        for track in moving
        for n in range(WINDOW, len(track) - WINDOW)
    ]
    print(f"{distance_m / 1000:.0f} km, and {seen_s:.0f} s of moving tracks")
    print("a moving track lasts, s:", spread([x[-1].t - x[0].t for x in moving]))
    print(f"misses a second: {len(misses) / seen_s:.3f}, lasting, s: {spread(misses)}")
    print(f"losses a second: {len(losses) / seen_s:.3f}, lasting, s: {spread(losses)}")
    print(f"lateral noise about the mean of 2 s: {statistics.pstdev(noise):.2f} m")
    print(f"standing echoes in the path, a km: {1000 * len(standing) / distance_m:.1f}")
    print("first seen at, m:", spread([x[0].ahead_m for x in standing]))
    print("lasting, s:", spread([x[-1].t - x[0].t + CYCLE_S for x in standing]))
