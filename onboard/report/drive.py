"""All that a report is made from."""

import dataclasses
from typing import Any, NamedTuple

from onboard.config import VehicleConfig
from onboard.report.events import KINDS, Event, Events
from onboard.report.run import Run
from onboard.report.sample import Sample, Totals
from onboard.report.scenes import Scenes
from onboard.report.traces import Traces


class Place(NamedTuple):
    """Turns one clock's time into another's."""

    start_s: float = 0.0
    rate: float = 1.0

    def at(self, t: float) -> float:
        return self.start_s + self.rate * t

    def then(self, outer: "Place") -> "Place":
        return Place(outer.at(self.start_s), outer.rate * self.rate)

    def inverse(self) -> "Place":
        return Place(-self.start_s / self.rate, 1 / self.rate)


class Drive:
    def __init__(self, title: str) -> None:
        self.title = title
        self.traces = Traces()
        self.events = Events()
        self.scenes = Scenes()
        self.runs: list[Run] = []
        self.places: dict[int, Place] = {}
        """Where each run lies on the page's time axis, by its number."""
        self.totals: dict[int, Totals] = {}
        self.files: list[str] = []
        self.clocks: list[str] = []
        """How the runs came to one time axis."""
        self.notes: list[str] = []
        """What could not be read."""
        self.remarks: list[str] = []
        """What the command found, beyond what the nodes knew."""
        self.contacts: int | None = None
        """Only a simulator knows."""
        self.guard_off = False

    def start_run(self, vehicle: VehicleConfig) -> Run:
        noun = "Truck" if vehicle.kind == "truck" else "Car"
        totals = self.totals.setdefault(vehicle.id, Totals())
        run = Run(len(self.runs), vehicle.id, noun, self.traces.new(), self.events, totals)
        if any(other.vehicle == vehicle.id for other in self.runs):
            run.note("recording", 0.0, "Starts its node again", "weak", weight=1e9)
        self.runs.append(run)
        return run

    def add_scene(self, run: Run, scene: dict[str, Any] | None, s: Sample | None = None) -> None:
        """Of that run's latest tick. `s` is for a scene that comes from another node."""
        if scene is not None and (s := s or run.since_scene.sample):
            notable = s.envelope_acting or s.take_over or (s.demand_mps2 or 0.0) < -1
            self.scenes.add(run.number, run.duration_s, scene, s, notable and bool(s.speed_mps))

    def finish(self) -> None:
        for run in self.runs:
            run.finish()

    @property
    def duration_s(self) -> float:
        return max(self.places[run.number].at(run.duration_s) for run in self.runs)

    @property
    def names(self) -> dict[int, str]:
        return dict(sorted((run.vehicle, run.name) for run in self.runs))

    def when(self, event: Event) -> float:
        return self.places[event.run].at(event.t)

    def peak(self, event: Event) -> float:
        """The moment that the event's text tells of."""
        return self.places[event.run].at(event.t if event.peak_t is None else event.peak_t)

    def summary(self) -> dict[str, Any]:
        vehicles = [{"id": n} | dataclasses.asdict(self.totals[n]) for n in self.names]
        runs = [
            {"id": run.vehicle, "start_s": self.places[run.number].start_s}
            | {"duration_s": run.duration_s}
            for run in self.runs
        ]
        return {
            "duration_s": self.duration_s,
            "interval_s": self.traces.interval_s,
            "vehicles": vehicles,
            "runs": runs,
            "events": {kind: self.events.counts[kind] for kind in KINDS},
        }
