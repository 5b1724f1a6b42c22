"""The hardware-in-the-loop bench: the simulated world in real time, against real nodes."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from onboard.config import ensure_key
from onboard.errors import InputError, OnboardError
from onboard.numeric import TICK_S
from onboard.radio.message import State
from onboard.recording.format import prepare_folder
from onboard.runtime.timer import Timer
from onboard.simulation.scenario import Scenario
from onboard.simulation.score import Score
from onboard.simulation.stations import Outside, Station
from onboard.simulation.world import World

START_TIMEOUT_S = 60.0
BOARD_TIMEOUT_S = 600.0
MAX_CATCH_UP_STEPS = 10
TIMING_KEYS = ("missed_ticks", "lateness_p99_s", "tick_p99_s", "cpu_share", "rss_bytes")


class Bench:
    """It learns each node's mode and target gap as any vehicle would: from the radio."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int | None,
        folder: Path,
        outside: dict[int, Outside],
        record: Path | None = None,
    ) -> None:
        if not scenario.envelope:
            raise InputError("envelope = false is for `onboard sim`. A real node has its guard.")
        if scenario.hostile:
            raise InputError("a lie is for `onboard sim`. A real node's stages tell none.")
        self.world = World(scenario, seed)
        self.score = Score()
        self.states: dict[int, State] = {}
        self.lost_steps = 0
        """Steps that the world fell behind real time, on a computer that was too busy."""
        self._folder = folder
        self._outside = outside
        self._record = record
        self._timings: list[dict[str, Any]] = []
        self.stations: dict[int, Station] = {}

    def run(self, notify: Callable[[str], None], each_step: Callable[[], None]) -> None:
        key = ensure_key(self._folder / "platoon.key")
        if self._record is not None:
            prepare_folder(self._record)
        with contextlib.ExitStack() as stack:
            for vehicle in self.world.vehicles:
                outside = self._outside.get(vehicle.id)
                table = self.world.scenario.config_table(vehicle.spec)
                own = self.world.scenario.own_code(vehicle.spec)
                options = [f"--{part}={code.name}" for part, code in own.items()]
                options += [f"--record={self._record}"] if self._record else []
                station = Station(vehicle.id, table, key, self._folder, outside, stack, options)
                self.stations[vehicle.id] = station
                if outside is not None:
                    vehicle.by_switch = True
                    notify(f"Waiting for truck {vehicle.id}. Its config is {station.config_path}.")
            self._await_nodes()
            timer = stack.enter_context(contextlib.closing(Timer(TICK_S)))
            while not self.world.done:
                due = timer.wait()
                self.lost_steps += max(due - MAX_CATCH_UP_STEPS, 0)
                for _ in range(min(due, MAX_CATCH_UP_STEPS)):
                    if not self.world.done:
                        self._step()
                        each_step()
            self._timings = [s for each in self.stations.values() if (s := each.status())]
            for station in self.stations.values():
                for failure in station.failures():
                    notify(failure)

    def summary(self) -> dict[str, float | None]:
        worst = {key: max((s[key] for s in self._timings), default=None) for key in TIMING_KEYS}
        return self.score.summary(self.world) | worst

    def _await_nodes(self) -> None:
        patience = BOARD_TIMEOUT_S if self._outside else START_TIMEOUT_S
        deadline = time.monotonic() + patience
        while silent := [n for n, station in self.stations.items() if station.state is None]:
            if time.monotonic() > deadline:
                raise OnboardError(
                    f"truck {silent[0]} was not heard on the radio in {patience:g} s."
                )
            time.sleep(TICK_S)
            for station in self.stations.values():
                station.check()
                station.read_frames()
                station.read_datagrams()

    def _step(self) -> None:
        world, t = self.world, self.world.t
        for vehicle in world.vehicles:
            station = self.stations[vehicle.id]
            station.check()
            if world.restarts(vehicle):
                station.restart()
            for message in station.read_frames():
                vehicle.receive(t, message)
            for payload in station.read_datagrams():
                world.air.send(t, vehicle.id, payload)
            if station.state is not None:
                self.states[vehicle.id] = station.state
            station.send_frames(world.frames(vehicle))
            for command in world.commands(vehicle):
                station.command(command)
        for _, receiver, payload in world.air.arrivals(t):
            self.stations[receiver].send_datagram(payload)
        self.score.add(world, self.states)
        world.step()
