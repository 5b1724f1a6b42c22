import pytest

from benchmarks.harness import simulate
from onboard.errors import InputError
from onboard.simulation.bench import Bench
from onboard.simulation.sim import Simulation
from onboard.simulation.sweep import trial
from onboard.simulation.world import World
from tests.support import scenario


def test_the_impact_speed_is_the_closing_speed_at_the_first_contact():
    events = [{"at_s": 2, "truck": 1, "brake": 1.0}, {"at_s": 2, "truck": 2, "fault": "brakes"}]
    table = {"duration_s": 6, "speed_kmh": 50, "trucks": 2, "event": events}
    run = simulate(scenario(**table))
    touch = next(sample for sample in run.of(2) if sample.gap_m <= 0)
    outcome = trial.run(table)
    assert outcome.truck == 2
    closing = touch.speed_mps - run.at(1, touch.t).speed_mps
    assert outcome.impact_mps == pytest.approx(closing, abs=0.1)


def test_a_run_ends_once_all_stand():
    blow = {"at_s": 2, "truck": 1, "brake": 1.0}
    outcome = trial.run({"duration_s": 60, "speed_kmh": 30, "trucks": 2, "event": [blow]})
    assert 4 < outcome.duration_s < 15
    assert outcome.impact_mps is None


@pytest.mark.parametrize(("loss", "out_of_reach"), [(0, False), (1, True)])
def test_a_run_ends_if_a_truck_stands_beyond_the_radar_and_the_radio_fails(loss, out_of_reach):
    table = {"duration_s": 6, "speed_kmh": 20, "trucks": 2, "radio": {"loss": loss}}
    table |= {"truck": [{"id": 2, "gap_m": 160}], "event": [{"at_s": 2, "truck": 1, "brake": 1.0}]}
    outcome = trial.run(table)
    assert (outcome.out_of_reach, outcome.duration_s < 6) == (out_of_reach, out_of_reach)


@pytest.mark.parametrize("wait_s", [0.5, 30])
def test_an_event_waits_for_a_gear_shift_but_not_for_ever(wait_s):
    event = {"at_s": 1, "truck": 2, "fault": "radio", "on_shift_of": 1, "wait_s": wait_s}
    world = World(scenario(30, 20, drive=[{"at_s": 0, "speed_kmh": 60}], event=[event]))
    while not world.vehicles[1].faults and not world.done:
        world.step()
    assert world.vehicles[0].truck.powertrain.shifting == (wait_s == 30)
    assert 1.6 < world.t < 20 if wait_s == 30 else world.t == pytest.approx(1.51)


def test_only_the_simulator_runs_without_the_guard(tmp_path):
    unguarded = scenario(1, envelope=False)
    with pytest.raises(InputError, match="real node"):
        Bench(unguarded, None, tmp_path, {})
    with pytest.raises(InputError, match="recorded"):
        Simulation(unguarded, record=tmp_path)
    with pytest.raises(InputError, match="not a known key"):
        scenario(1, truck=[{"config": {"safety": {"envelope": False}}}])


GHOST = {"at_s": 4, "ahead_of": 2, "gap_m": 14, "speed_kmh": 20, "for_s": 2, "ghost": True}


def test_braking_and_calls_count_as_needless_only_where_the_traffic_gives_no_cause():
    table = {"duration_s": 9, "speed_kmh": 50, "trucks": 2}
    needed = trial.run(table | {"event": [{"at_s": 4, "truck": 1, "brake": 1.0}]})
    assert (needed.needless_brakings, needed.needless_calls, needed.fault_brakings) == (0, 0, 0)
    assert needed.sound_m > 40
    fooled = trial.run(
        table | {"stranger": [GHOST], "event": [{"at_s": 3, "truck": 1, "fault": "radio"}]}
    )
    assert (fooled.needless_brakings, fooled.fault_brakings) == (0, 1)
    assert fooled.sound_m == pytest.approx(50 / 3.6, abs=2)  # from 2 s until the fault
