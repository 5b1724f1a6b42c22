"""Runs one scenario. This is all that a worker does."""

import contextlib
import functools
import hashlib
import inspect
import math
from dataclasses import dataclass
from pathlib import Path

from onboard.numeric import TICK_S
from onboard.simulation.scenario import Scenario, parse_scenario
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
    failure: str = ""
    """Of the user's code, or of a stage."""


@dataclass(frozen=True)
class Choice:
    """The user's law and radar, by names that a worker can find them by."""

    law: str | None = None
    radar: str | None = None

    def digest(self) -> str:
        """Tells this code from any other, whose outcomes must not be mixed with ours."""
        scenario, digest = self.of(Scenario()), hashlib.sha256(repr(self).encode())
        for code in filter(None, (scenario.own_law, scenario.own_radar)):
            with contextlib.suppress(OSError, TypeError):  # a compiled class has no file
                digest.update(Path(inspect.getfile(code.make)).read_bytes())
        digest.update(code_digest().encode())
        return digest.hexdigest()

    def of(self, scenario: Scenario) -> Scenario:
        return scenario.choose(self.law, self.radar)


def run(table: Table, choice: Choice | None = None) -> Outcome:
    scenario = (choice or Choice()).of(parse_scenario(table))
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
    failure = next(iter(simulation.failures()), "")
    return Outcome(round(world.t, 2), simulation.score.min_gap_m, truck, impact, failure)


@functools.cache
def code_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
