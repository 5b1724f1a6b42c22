"""What the gearbox and the tachograph say of our direction. The simulated trucks say neither."""

from onboard.simulation.sim import Simulation
from tests.support import frame, scenario

REVERSE_GEAR = "18F00503#7CFFFF7CFFFFFFFF"
FORWARD, BACKWARDS = "0CFE6CEE#FFFFFF3FFFFFFFFF", "0CFE6CEE#FFFFFF7FFFFFFFFF"
BARE = {"id": 2, "omit": ["vdc2", "cvw", "etc2"]}
HEAVY = BARE | {"mass_kg": 40_000, "mass_guess": 0.85, "engine_lag_s": 0.7, "engine_gain": 0.9}
HEAVY |= {"torque_nm": 2600, "idle_creep": False}
GO = {"at_s": 4, "speed_kmh": 15, "accel_mps2": 0.1}


def drive(plan, says):
    """`says(t, speed)` is one more frame on the follower's bus, or None."""
    simulation = Simulation(plan)
    world, frames = simulation.world, simulation.world.frames
    follower, places, statuses = world.vehicles[1], [], []

    def with_more(vehicle):
        text = says(world.t, follower.body.speed_mps) if vehicle is follower else None
        return frames(vehicle) + ([frame(text)] if text else [])

    world.frames, start_m = with_more, follower.body.front_m
    while not world.done:
        simulation.step()
        places.append(follower.body.front_m - start_m)
        statuses.append(simulation.statuses[2])
    return places, statuses


def test_it_does_not_engage_in_reverse():
    _, statuses = drive(scenario(5, 0, truck=[BARE]), lambda t, speed: REVERSE_GEAR)
    assert {status.mode for status in statuses} == {"standby"}
    assert statuses[-1].reason == "cannot engage: the gearbox is in reverse"


def test_put_in_reverse_in_a_queue_it_holds_when_the_others_leave_and_calls_the_driver():
    plan = scenario(12, 0, truck=[BARE], drive=[GO | {"accel_mps2": 0.5}])
    places, statuses = drive(plan, lambda t, speed: REVERSE_GEAR if t > 3 else None)
    assert statuses[290].mode == "platoon"
    assert (statuses[-1].mode, statuses[-1].reason) == ("stop", "the gearbox is in reverse")
    assert statuses[-1].take_over
    assert max(map(abs, places)) < 0.05


def test_at_speed_neither_word_brings_any_braking():
    def says(t, speed):
        return None if t < 4 else REVERSE_GEAR if t < 6 else BACKWARDS

    _, statuses = drive(scenario(8, truck=[BARE]), says)
    assert {status.mode for status in statuses[300:]} == {"platoon"}
    assert min(status.demand_mps2 for status in statuses[300:]) > -0.5


def test_on_a_hill_that_nothing_else_shows_the_tachograph_catches_the_roll():
    plan = scenario(
        25,
        0,
        truck=[HEAVY],
        drive=[GO],
        platoon={"law": "path"},
        road=[{"at_m": 0, "grade": 0.08}],
        event=[{"at_s": 0, "truck": 2, "fault": "radio"}],
    )
    unaided, _ = drive(plan, lambda t, speed: None)
    aided, statuses = drive(plan, lambda t, speed: BACKWARDS if speed < 0 else FORWARD)
    assert min(unaided) < -3
    assert min(aided) > -1
    assert aided[-1] > 10
    assert not any(status.take_over for status in statuses)
