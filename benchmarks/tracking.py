"""How closely each law holds the gap: four mixed trucks, 0.8 s, a trusted radio."""

import itertools
import math
from concurrent.futures import Executor
from typing import NamedTuple

from benchmarks.harness import simulate, variant

CASES = ("alam-steps", "alam-braking", "alam-alternating", "hills", "stop-and-go")
LAWS = ("preview", "ploeg", "path", "rodonyi", "lqr")
AS_DEFAULT = "preview, as by default"
SEEDS = (0, 1)
SETTLED_S = 4.0
TIME_GAP_S, STANDSTILL_GAP_M = 0.8, 3.0


class Figures(NamedTuple):
    too_close_m: float
    rms_error_m: float
    rms_jerk_mps3: float
    brakings: float


def measure(law: str, case: str, seed: int) -> Figures:
    """Errors count from the configured gap at the true speed, whatever the node aims at."""
    # `breathe_m` leaves the configured gap on purpose, under any law.
    settings = () if law == AS_DEFAULT else ({"config": {"platoon": {"breathe_m": 0}}},)
    law = "preview" if law == AS_DEFAULT else law
    platoon = {"law": law, "time_gap_s": TIME_GAP_S, "trust_radio": True}
    scenario = variant(case, platoon, trucks=4, truck=settings)
    run = simulate(scenario, seed, envelope=law == "preview")
    errors, jerks = [], []
    for truck in run.followers:
        samples = run.of(truck, SETTLED_S)
        errors += [s.gap_m - STANDSTILL_GAP_M - TIME_GAP_S * s.speed_mps for s in samples]
        pairs = itertools.pairwise(samples[::10])
        jerks += [(b.accel_mps2 - a.accel_mps2) / (b.t - a.t) for a, b in pairs]
    brakings = sum(run.brake_applications(truck, SETTLED_S) for truck in run.followers)
    return Figures(max(-min(errors), 0.0), _rms(errors), _rms(jerks), brakings)


def combine(runs: list[Figures], times: int) -> Figures:
    close, error, jerk, brakings = zip(*runs, strict=True)
    return Figures(max(close), _rms(error), _rms(jerk), sum(brakings) / times)


def report(pool: Executor) -> None:
    keys = list(itertools.product((*LAWS, AS_DEFAULT), CASES, SEEDS))
    results = dict(zip(keys, pool.map(measure, *zip(*keys, strict=True)), strict=True))
    print("| case | law | too close m | RMS error m | RMS jerk m/s³ | brake applications |")
    print("|---|---|---|---|---|---|")
    for case, law in itertools.product((*CASES, "all"), (*LAWS, AS_DEFAULT)):
        runs = [f for (name, c, _), f in results.items() if name == law and case in (c, "all")]
        row = "| {} | {} | {:.2f} | {:.2f} | {:.3f} | {:g} |"
        print(row.format(case, law, *combine(runs, len(SEEDS))))


def _rms(values: list[float] | tuple[float, ...]) -> float:
    return math.sqrt(math.fsum(x * x for x in values) / len(values))
