"""`onboard calibrate` on drawn model cars of which it is told nothing, and how they then drive."""

import dataclasses
import math
from concurrent.futures import Executor
from typing import Any

from benchmarks.harness import simulate
from onboard.commissioning.calibrate.drive import Drive
from onboard.commissioning.calibrate.fit import fit
from onboard.files.schema import to_table
from onboard.files.vehicle import VehicleFile
from onboard.simulation.car import Car
from onboard.simulation.scenario import Scenario, parse_scenario
from onboard.simulation.sweep.cars import draw_body
from onboard.simulation.sweep.draws import Draws
from onboard.simulation.world import World

CARS = 30
CARS_ONLY = {"kind": "model-car", "platoon": {"time_gap_s": 0, "standstill_gap_m": 0.5}}


def before_a_wall(body: dict[str, Any], seed: int = 0, wall_m: float = 3) -> Scenario:
    untold = {"car": {"pulses_per_m": 250}, "vehicle": {"max_decel_mps2": 1.0}}
    wall = {"at_s": 0, "ahead_of": 1, "gap_m": wall_m, "speed_kmh": 0}
    table = {"trucks": 1, "seed": seed, "car": [body | {"config": untold}], "stranger": [wall]}
    return parse_scenario(CARS_ONLY | table)


def calibrate(body: dict[str, Any], seed: int = 0) -> VehicleFile:
    world = World(before_a_wall(body, seed))
    car = world.vehicles[0]
    config = world.scenario.config(car.spec, b"")
    drive = Drive(config)
    while not drive.done:
        for message in world.frames(car):
            drive.on_frame(world.t, message)
        for message in drive.tick(world.t, held=True):
            car.receive(world.t, message)
        world.step()
        assert car.gap_m > 0.05, "it has touched the wall"
    return fit(drive.samples, config.car)


def errors(body: dict[str, Any], found: VehicleFile) -> dict[str, float]:
    """As shares of the true values."""
    car = World(before_a_wall(body)).vehicles[0]
    assert isinstance(car, Car)
    keys = ("volts_per_mps", "friction_v", "time_constant_s")
    true = {key: getattr(car.motor, key) for key in keys}
    true |= {"pulses_per_m": car.spec.pulses_per_m, "max_decel_mps2": car.motor.coast_mps2}
    figures = dataclasses.asdict(found.car) | {"max_decel_mps2": found.max_decel_mps2}
    return {key: figures[key] / value - 1 for key, value in true.items()}


def gap_error_m(body: dict[str, Any], found: VehicleFile) -> float:
    """The RMS behind a default car, in steady driving."""
    told = {"car": to_table(found.car), "vehicle": {"max_decel_mps2": found.max_decel_mps2}}
    drives = [{"at_s": 1, "speed_kmh": 0.9}]
    table = {"trucks": 2, "duration_s": 35, "car": [body | {"id": 2, "config": told}]}
    run = simulate(parse_scenario(CARS_ONLY | table | {"drive": drives, "radio": {"rate_hz": 2}}))
    misses = [s.gap_m - (s.status.target_gap_m or 0.0) for s in run.of(2, 20)]
    return math.sqrt(sum(x * x for x in misses) / len(misses))


def judge(number: int) -> dict[str, float]:
    body = draw_body(Draws(f"calibration {number}"), 1) | {"battery_sensor": True}
    found = calibrate(body, number)
    return errors(body, found) | {"gap": gap_error_m(body, found)}


def report(pool: Executor) -> None:
    results = list(pool.map(judge, range(CARS)))
    print(f"| of {CARS} cars | median | worst |\n|---|---|---|")
    for key in results[0]:
        sizes = sorted(100 * abs(result[key]) for result in results)
        unit = "cm RMS" if key == "gap" else "%"
        print(f"| {key} | {sizes[CARS // 2]:.1f} {unit} | {sizes[-1]:.1f} {unit} |")
