"""The standard drives, and what one law does in one of them."""

import cmath
import dataclasses
import itertools
import math
from typing import Any, NamedTuple

from onboard.numeric import KMH, TICK_S
from onboard.simulation.scenario import Drive, Scenario, load_scenario
from onboard.simulation.sim import Simulation

STANDARD = ("alam-steps", "alam-braking", "alam-alternating", "hills", "stop-and-go")
PERIODS_S = (5.0, 8.0, 14.0, 30.0)
TRUCKS = 4
WAVE_MPS2, MOST_SWING_KMH = 0.25, 3.0  # the latter keeps a long wave within one gear
WAVE_SETTLED_S, WAVE_LEAST_S = 15.0, 30.0
TRACE_STEPS = 20


class Job(NamedTuple):
    law: str
    drive: str | float
    """A scenario, or a speed wave's period."""
    time_gap_s: float | None = None
    gains: dict[str, Any] | None = None
    seed: int | None = None
    envelope: bool = True


@dataclasses.dataclass
class Outcome:
    score: dict[str, Any]
    failures: list[str]
    errors_m: list[float]
    """The last truck's, from the configured gap, at every `TRACE_STEPS`."""
    growth: list[float]
    """Of a wave: each follower's swing in speed, over that of the truck ahead."""


def scenario_of(job: Job) -> Scenario:
    """A standard drive trusts the radio, so that the guard leaves the configured gap alone."""
    scenario = load_scenario(job.drive) if isinstance(job.drive, str) else _wave(job.drive)
    platoon = scenario.platoon
    if job.drive in STANDARD or not isinstance(job.drive, str):
        platoon = dataclasses.replace(platoon, time_gap_s=0.8, trust_radio=True)
        scenario = dataclasses.replace(scenario, trucks=TRUCKS)
    if job.time_gap_s is not None:
        platoon = dataclasses.replace(platoon, time_gap_s=job.time_gap_s)
    envelope = scenario.envelope and job.envelope
    scenario = dataclasses.replace(scenario, platoon=platoon, envelope=envelope)
    return scenario.choose(job.law, gains=job.gains)


def run(job: Job) -> Outcome:
    simulation = Simulation(scenario_of(job), job.seed)
    world, errors = simulation.world, []
    last, platoon = world.vehicles[-1], world.scenario.platoon
    phasors = [0j] * len(world.vehicles)
    while not world.done:
        simulation.step()
        if world.steps % TRACE_STEPS == 0:
            gap = platoon.standstill_gap_m + platoon.time_gap_s * last.body.speed_mps
            errors.append(last.gap_m - gap)
        if not isinstance(job.drive, str) and world.steps > round(WAVE_SETTLED_S / TICK_S):
            turn = cmath.exp(2j * math.pi * world.t / job.drive)
            phasors = [
                x + v.body.speed_mps * turn for x, v in zip(phasors, world.vehicles, strict=True)
            ]
    growth = [abs(behind / ahead) for ahead, behind in itertools.pairwise(phasors) if ahead]
    return Outcome(simulation.summary(), simulation.failures(), errors, growth)


def _wave(period_s: float) -> Scenario:
    swing_kmh = min(WAVE_MPS2 * period_s / math.tau / KMH, MOST_SWING_KMH)
    drive = Drive(at_s=2, speed_kmh=60, wave_kmh=swing_kmh, period_s=period_s)
    end = WAVE_SETTLED_S + period_s * math.ceil(WAVE_LEAST_S / period_s)
    return dataclasses.replace(load_scenario("speed-wave"), drive=(drive,), duration_s=end)
