"""Runs one scenario. This is all that a worker does."""

import functools
import hashlib
import math
from dataclasses import dataclass
from pathlib import Path

from onboard.numeric import TICK_S
from onboard.simulation.scenario import parse_scenario
from onboard.simulation.sim import Simulation
from onboard.simulation.sweep.fleet import Table

REST_S = 1.0
STANDING_MPS = 0.01


@dataclass(frozen=True)
class Outcome:
    duration_s: float
    """Until all stood. With this duration, `onboard sim` gives the same least gap."""
    min_gap_m: float
    truck: int
    """The first to touch, or else the one that came closest."""
    impact_mps: float | None
    """How fast the gap closed at the first contact."""


def run(table: Table) -> Outcome:
    scenario = parse_scenario(table)
    simulation = Simulation(scenario)
    world = simulation.world
    last_event = max((event.at_s for event in scenario.event), default=0.0)
    gaps = {vehicle.id: vehicle.gap_m for vehicle in world.vehicles}
    least, truck, impact, moved = math.inf, 0, None, last_event
    rest_s = REST_S if scenario.kind == "truck" else math.inf  # a car goes on by itself
    while not world.done and world.t < moved + rest_s:
        for vehicle in world.vehicles:
            gap = vehicle.gap_m
            if gap < least and impact is None:
                least, truck = gap, vehicle.id
                if gap <= 0:
                    # A car that comes in from the side had no gap a step ago.
                    impact = min((gaps[vehicle.id] - gap) / TICK_S, vehicle.body.speed_mps)
            gaps[vehicle.id] = gap
            if abs(vehicle.body.speed_mps) > STANDING_MPS:
                moved = max(world.t, last_event)
        simulation.step()
    assert simulation.score.min_gap_m is not None
    return Outcome(round(world.t, 2), simulation.score.min_gap_m, truck, impact)


@functools.cache
def code_digest() -> str:
    """Tells this code from any other, whose outcomes must not be mixed with ours."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
