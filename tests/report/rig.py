"""Drives to report on: simulated ones, and ones made of invented samples."""

import contextlib

import numpy as np

from onboard.config import VehicleConfig
from onboard.report.drive import Drive, Place
from onboard.report.live import SimulationWatch
from onboard.report.run import MARKS
from onboard.report.sample import Sample
from onboard.simulation.sim import Simulation

STEADY = Sample("platoon", "hears all", False, True, False, (1,), 20.0, 20.0, 15.0, 20.0, 0.0, 0.0)
PEAK_S, PEAK_GAP_M, PEAK_DEMAND_MPS2 = 23_456.78, 1.25, -7.5


def simulate(scenario, folder, seed=0):
    """The simulation, and the drive as `sim --report` sees it."""
    with contextlib.closing(Simulation(scenario, seed, record=folder)) as simulation:
        watch = SimulationWatch(simulation)
        while not simulation.world.done:
            simulation.step()
            watch.update()
    return simulation, watch.finish()


def start(drive, vehicle=2):
    config = VehicleConfig(id=vehicle, mass_kg=30_000, length_m=16.5, max_decel_mps2=6.0)
    run = drive.start_run(config)
    drive.places[run.number] = Place()
    return run


def driven(*spells):
    """From pairs of seconds and of what differs from steady driving then."""
    drive = Drive("invented")
    run, ticks = start(drive), 0
    for seconds, changes in spells:
        sample = STEADY._replace(**changes)
        for _ in range(round(seconds * 100)):
            run.add(500 + ticks / 100, sample, 36.0)
            ticks += 1
    drive.finish()
    return drive


def told(drive, kind):
    events = sorted((e for e in drive.events.kept() if e.kind == kind), key=drive.when)
    return [(round(drive.when(e), 1), round(e.lasts_s, 1), e.text) for e in events]


def ten_hours(trucks):
    """Noise at 100 Hz, in which the last truck has one tick that stands out."""
    drive, noise = Drive("ten hours"), np.random.default_rng(0).uniform(-1, 1, (60_000, 9))
    for vehicle in range(1, trucks + 1):
        run = start(drive, vehicle)
        run.duration_s = 36_000
        for begin in range(0, 36_000, 600):
            samples = noise + np.array([0, 0, 20, 20, 15, 22, 0, 0, 30])
            samples[:, 0] = begin + np.arange(60_000) / 100
            samples[:, 1] = 1 << MARKS.index("platoon")
            if vehicle == trucks and begin <= PEAK_S < begin + 600:
                peak = 1 << MARKS.index("blind"), PEAK_GAP_M, PEAK_DEMAND_MPS2
                samples[round((PEAK_S - begin) * 100), [1, 2, 6]] = peak
            run.trace.extend(samples)
    return drive
