"""Run a scenario in virtual time."""

import argparse
import contextlib
import json

from onboard.cli import report
from onboard.cli.common import Progress, print_summary, warn
from onboard.cli.scenario import add_scenario_arguments, chosen_scenario
from onboard.errors import InputError
from onboard.simulation.scenario import Scenario, built_in_names, load_scenario


def describe(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    text = "drive in the traffic of this .sumocfg, or of the built-in `motorway`"
    parser.add_argument("--sumo", metavar="FILE", help=text)
    text = "a route's id there, or its edges (the longest route)"
    parser.add_argument("--sumo-route", metavar="ROUTE", help=text)
    parser.add_argument("--list", action="store_true", help="name the built-in scenarios")


def main(arguments: argparse.Namespace) -> int:
    if arguments.list:
        return _list(arguments.json)
    scenario = chosen_scenario(arguments)
    if arguments.sumo:
        from onboard.simulation.sumo.traffic import in_sumo

        with in_sumo(scenario, arguments.sumo, arguments.sumo_route, arguments.seed) as placed:
            return _run(placed, arguments)
    if arguments.sumo_route:
        raise InputError("--sumo-route needs --sumo.")
    return _run(scenario, arguments)


def _run(scenario: Scenario, arguments: argparse.Namespace) -> int:
    from onboard.simulation.sim import Simulation

    target = report.reserve(arguments)
    simulation = Simulation(scenario, arguments.seed, record=arguments.record)
    world = simulation.world
    watch = None
    if target:
        from onboard.report.live import SimulationWatch  # only a report needs numpy

        watch = SimulationWatch(simulation)
    for warning in simulation.nodes[1].warnings + (scenario.sumo.warnings if scenario.sumo else []):
        warn(warning)
    with contextlib.closing(simulation), Progress() as progress:
        while not world.done:
            simulation.step()
            if watch:
                watch.update()
            progress.show(world.t, world.progress)
    for failure in simulation.failures():
        warn(failure)
    status = print_summary(simulation.summary(), arguments.json)
    if target and watch:
        report.publish(watch.finish(), target, arguments.json)
    return status


def _list(as_json: bool) -> int:
    described = {name: load_scenario(name).description for name in built_in_names()}
    lines = (f"{name:<24}{description}" for name, description in described.items())
    print(json.dumps({"scenarios": described}) if as_json else "\n".join(lines))
    return 0
