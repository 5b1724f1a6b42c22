"""Run a scenario in real time against `onboard run` processes or real boards."""

import argparse
import contextlib
import dataclasses
import math
import re
import signal
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from onboard.cli import report
from onboard.cli.common import Progress, print_summary, timing_text, warn
from onboard.cli.console import add_server_arguments, announce
from onboard.cli.scenario import add_scenario_arguments, chosen_scenario
from onboard.errors import InputError, OnboardError
from onboard.files.text import read_toml
from onboard.numeric import KMH, TICK_S
from onboard.simulation.surroundings import MAX_DURATION_S

if TYPE_CHECKING:
    from onboard.simulation.bench import Bench

OWN_ADDRESS = "127.0.0.1"


def describe(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    parser.add_argument(
        "--outside",
        action="append",
        default=[],
        metavar="N=INTERFACE:CHANNEL",
        help="leave truck N to a board on that CAN bus, as in 2=socketcan:can0",
    )
    parser.add_argument("--address", help=f"this computer's, for the boards' radio ({OWN_ADDRESS})")
    parser.add_argument(
        "--folder",
        type=Path,
        help="keep the nodes' configs, key and logs there (bench with --outside, else nowhere)",
    )
    parser.add_argument(
        "--console",
        action="store_true",
        help="serve the driver's page, and without --seconds run until Ctrl-C",
    )
    add_server_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    from onboard.report.bench import BenchWatch
    from onboard.simulation.bench import Bench
    from onboard.simulation.stations import Outside

    scenario = chosen_scenario(arguments)
    outside = {}
    for text in arguments.outside:
        found = re.fullmatch(r"(\d{1,3})=([^:]+):(.+)", text)
        if not found or not 1 <= int(found[1]) <= scenario.trucks:
            raise InputError(
                f"--outside {text}: write N=INTERFACE:CHANNEL, with N from 1 to {scenario.trucks}."
            )
        outside[int(found[1])] = Outside(found[2], found[3], arguments.address or OWN_ADDRESS)
    if arguments.address and not outside:
        raise InputError("--address is for outside boards. Add --outside.")
    if not arguments.console and (arguments.listen or arguments.name or arguments.token_file):
        raise InputError("--listen, --name and --token-file are for the page. Add --console.")
    if arguments.console and len(outside) == scenario.trucks:
        raise InputError("--console cannot reach outside boards. Run `onboard console` on them.")
    if arguments.console and not arguments.seconds:
        scenario = dataclasses.replace(scenario, duration_s=MAX_DURATION_S)
    if arguments.report and len(outside) == scenario.trucks:
        raise InputError("--report cannot see outside boards. Record there, for `onboard report`.")
    target, record = report.reserve(arguments), arguments.record
    with contextlib.ExitStack() as stack:
        if target and not record:
            record = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder = arguments.folder or (Path("bench") if outside else None)
        folder = folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _check_folder(folder, scenario.trucks)
        bench = Bench(scenario, arguments.seed, folder, outside, record)
        watch = BenchWatch(bench, record) if target else None
        watchers: list[Callable[[], None]] = [watch.update] if watch else []
        if arguments.console:
            watchers.append(_Console(bench, arguments, stack).update)
        if not arguments.json:
            watchers.append(_Display(bench).update)

        def each_step() -> None:
            for update in watchers:
                update()

        bench.run(warn, each_step)
        with Progress() as progress:
            drive = watch.finish(progress.show) if watch else None
    if bench.lost_steps:
        warn(f"This computer was too busy: the bench lost {bench.lost_steps * TICK_S:.1f} s.")
    if not arguments.json:
        print()
    summary = bench.summary()
    status = print_summary(summary, arguments.json)
    if not arguments.json and summary["rss_bytes"] is not None:
        print(f"{'worst node':<18}{timing_text(summary)}")
    if target and drive:
        report.publish(drive, target, arguments.json)
    return status


def _check_folder(folder: Path, trucks: int) -> None:
    """The bench replaces its files at each run, and a user's own may have the same names."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Choose another --folder.")
    for number in range(1, trucks + 1):
        config = folder / f"truck-{number}.toml"
        for path in (config, config.with_suffix(".log")):
            if path.exists() and not _is_from_a_bench(config):
                raise InputError(f"{path}: is not the bench's own. Choose another --folder.")


def _is_from_a_bench(config: Path) -> bool:
    """Only there does a node listen on any free port."""
    with contextlib.suppress(InputError, KeyError, TypeError):
        return bool(read_toml(config)["radio"]["listen_port"] == 0)
    return False


class _Console:
    """The page's server, and Ctrl-C as the ordinary end of the run."""

    def __init__(
        self, bench: "Bench", arguments: argparse.Namespace, stack: contextlib.ExitStack
    ) -> None:
        from onboard.console.access import make_token
        from onboard.console.listener import listen
        from onboard.console.process import ConsoleProcess

        self._bench = bench
        self._arguments = arguments
        # A port in use is reported before any node starts.
        self._listener = stack.enter_context(listen(arguments.listen))
        self._token = make_token(arguments.token_file)
        self._server = stack.enter_context(contextlib.closing(ConsoleProcess(self._listener)))
        stack.callback(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT))

    def update(self) -> None:
        arguments, steps = self._arguments, self._bench.world.steps
        if steps == 1:
            stations = self._bench.stations.items()
            sockets = {n: station.socket_path for n, station in stations if station.socket_path}
            self._server.serve(sockets, self._token, arguments.name)
            signal.signal(signal.SIGINT, self._end)
            out = sys.stderr if arguments.json else sys.stdout
            announce(self._listener, self._token, arguments.token_file, out)
        elif steps % 100 == 0 and self._server.ended:
            raise OnboardError("The console's server has ended, so the bench ends too.")

    def _end(self, *_: object) -> None:
        world = self._bench.world
        world.scenario = dataclasses.replace(world.scenario, duration_s=world.t)
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one does not wait


class _Display:
    """A row a second. On a terminal the newest row also changes in place."""

    def __init__(self, bench: "Bench") -> None:
        self._bench = bench
        self._in_place = sys.stdout.isatty() and len(bench.world.vehicles) <= 3

    def update(self) -> None:
        world = self._bench.world
        if world.steps == 1:
            heads = (f"{f'truck {v.id}':<{13 if v.id == 1 else 21}}" for v in world.vehicles)
            print(f"  time  km/h  {'  '.join(heads)}".rstrip())
        whole_second = world.steps % 100 == 0
        if whole_second or (self._in_place and world.steps % 10 == 0):
            start, clear = ("\r", "\x1b[K") if self._in_place else ("", "")
            print(start + self._row() + clear, end="\n" if whole_second else "", flush=True)

    def _row(self) -> str:
        world, cells = self._bench.world, []
        for vehicle in world.vehicles:
            state = self._bench.states[vehicle.id]
            mode = state.mode + "!" * state.take_over + " no radio" * (vehicle.id in world.air.dead)
            gap = "" if vehicle.gap_m == math.inf else f"{vehicle.gap_m:5.1f} m "
            cells.append(f"{gap}{mode:<13}")
        speed = world.vehicles[0].body.speed_mps / KMH
        return f"{world.t:5.1f}s  {speed:4.0f}  {'  '.join(cells)}".rstrip()
