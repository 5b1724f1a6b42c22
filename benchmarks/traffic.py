"""Three trucks in SUMO's traffic on the built-in motorway, as a platoon and on radar alone.

KM sets the truck-km of each, and FIRST the first seed.
"""

import math
import os
from collections import Counter, deque
from concurrent.futures import Executor
from typing import Any

from onboard.numeric import TICK_S
from onboard.simulation.scenario import parse_scenario
from onboard.simulation.sim import Simulation
from onboard.simulation.sumo.traffic import in_sumo

RUN_KM = 3 * 11.8
HARD_MPS2 = 3.5
# The traffic explains hard braking where, within the last seconds, the vehicle ahead slowed by
# this much, or was so near that it would have taken this much to match its speed with 1 s lost.
CAUSE_MPS2, CAUSE_S = 2.0, 3.0


class Brakings:
    def __init__(self) -> None:
        self.hard: list[tuple[float, bool]] = []
        self._gaps: deque[tuple[float, float]] = deque(maxlen=round(0.5 / TICK_S))
        self._cause_at = self._hard_at = -math.inf

    def add(self, t: float, gap: float, speed: float, accel: float) -> None:
        gaps = self._gaps
        if gaps and not abs(gap - gaps[-1][0]) < 1:
            gaps.clear()
        closing = (gaps[-1][0] - gap) / TICK_S if gaps else math.nan
        gaps.append((gap, speed - closing))
        slowing = (gaps[1][1] - gaps[-1][1]) / (len(gaps) * TICK_S) if len(gaps) > 20 else 0.0
        needed = closing**2 / (2 * max(gap - closing, 0.01)) if closing > 0 else 0.0
        if max(slowing, needed) > CAUSE_MPS2:
            self._cause_at = t
        if -accel > HARD_MPS2:
            if t - self._hard_at > CAUSE_S:
                self.hard.append((round(t, 1), t - self._cause_at < CAUSE_S))
            self._hard_at = t


def drive(seed: int, radio: bool) -> dict[str, Any]:
    silent = [] if radio else [{"at_s": 0, "truck": n, "fault": "radio"} for n in (1, 2, 3)]
    table = {"duration_s": 3600, "event": silent}
    with in_sumo(parse_scenario(table), "motorway", seed=seed) as scenario:
        simulation = Simulation(scenario, seed)
        world, modes, calls = simulation.world, Counter[str](), set()
        brakings = {vehicle.id: Brakings() for vehicle in world.vehicles}
        while not world.done:
            simulation.step()
            for v in world.vehicles:
                status = simulation.statuses[v.id]
                brakings[v.id].add(world.t, v.gap_m, v.body.speed_mps, v.accel_mps2)
                modes[str(status.mode)] += v.id > 1
                if status.take_over:
                    calls.add((v.id, status.reason, int(world.t // 30)))
        hard = [(seed, n, *each) for n, x in brakings.items() for each in x.hard]
        return simulation.summary() | {"modes": modes, "hard": hard, "calls": sorted(calls)}


def report(pool: Executor) -> None:
    first, runs = (
        int(os.environ.get("FIRST", 0)),
        math.ceil(float(os.environ.get("KM", 1000)) / RUN_KM),
    )
    seeds = range(first, first + runs)
    for radio in (True, False):
        scores = list(pool.map(drive, seeds, [radio] * runs))
        trucks = [truck for score in scores for truck in score["vehicles"]]
        followers = [truck for truck in trucks if truck["id"] > 1]
        km, time = (
            sum(x["distance_m"] for x in followers) / 1000,
            sum(x["duration_s"] for x in scores),
        )
        modes = sum((score["modes"] for score in scores), Counter())
        hard = [each for score in scores for each in score["hard"]]
        print("as a platoon" if radio else "on radar alone")
        print(f"  {sum(x['distance_m'] for x in trucks) / 1000:.0f} truck-km")
        for key in ("contacts", "sumo_collisions", "calls"):
            print(f"  {key}: {[(n, x[key]) for n, x in zip(seeds, scores, strict=True) if x[key]]}")
        print(f"  least gap {min(score['min_gap_m'] for score in scores):.1f} m")
        print(f"  {len(hard)} brakings beyond {HARD_MPS2} m/s², unexplained as seed, truck, time:")
        print(f"  {[each[:3] for each in hard if not each[3]]}")
        print(f"  followers: {100 * sum(x['fuel_l'] for x in followers) / km:.2f} L/100 km", end="")
        print(f" at {km / 2 / time * 3600:.2f} km/h")
        print("  " + ", ".join(f"{k} {n / modes.total():.1%}" for k, n in modes.most_common()))
