"""`onboard calibrate`, on simulated cars of which it is told nothing."""

import contextlib
import json
import os
import pty
import subprocess
import time

import pytest
import tomli_w

from benchmarks.calibration import before_a_wall, calibrate, errors, gap_error_m
from onboard import load_config
from onboard.commissioning.calibrate.drive import Drive
from onboard.config import ensure_key
from onboard.errors import OnboardError
from onboard.runtime.loopback import LoopbackBus
from onboard.simulation.world import World
from tests.support import ONBOARD, SAMPLES, onboard

HOBBY = {"motor": "esc", "friction_nm": 0.02, "stiction_nm": 0.023, "gear_ratio": 26}
HOBBY |= {"pulses_per_m": 420, "battery_v": 8.2, "false_echoes": 0.03}


@pytest.mark.parametrize("body", [{"battery_v": 6.6}, HOBBY], ids=["thesis", "hobby"])
def test_each_figure_is_within_a_tenth_and_the_gap_then_within_2_cm(body):
    found = calibrate(body)
    assert errors(body, found) == pytest.approx(dict.fromkeys(errors(body, found), 0), abs=0.1)
    assert gap_error_m(body | {"false_echoes": 0}, found) < 0.02
    motor = before_a_wall(body).specs()[0].make_motor()
    braking = (motor.brake_nm + motor.friction_nm) * motor.mps2_per_nm * bool(motor.brake_nm)
    assert 0.6 * braking <= (found.car.brake_decel_mps2 or 0) <= braking


def drive(body, held=lambda t: True, wall_m=3):
    world = World(before_a_wall(body, wall_m=wall_m))
    car = world.vehicles[0]
    run = Drive(world.scenario.config(car.spec, b""))
    try:
        while not run.done:
            for message in world.frames(car):
                run.on_frame(world.t, message)
            for message in run.tick(world.t, held(world.t)):
                car.receive(world.t, message)
            world.step()
    except OnboardError as error:
        for _ in range(200):
            world.step()
        return str(error), car
    raise AssertionError("it went through")


@pytest.mark.parametrize(
    ("body", "options", "problem"),
    [
        ({}, {"held": lambda t: t < 9}, "let go"),
        (HOBBY, {"wall_m": 0.9}, "came too soon"),
        ({"stiction_nm": 0.09}, {}, "no pulses at 2.5 V"),
    ],
)
def test_a_drive_that_cannot_go_on_ends_at_rest_and_says_why(body, options, problem):
    said, car = drive(body, **options)
    assert problem in said
    assert (car.body.speed_mps, car.gap_m > 0.1) == (0, True)


def test_the_command_drives_while_a_key_repeats_and_its_file_configures_the_car(tmp_path):
    world = World(before_a_wall(HOBBY))
    car, path = world.vehicles[0], tmp_path / "truck.toml"
    ensure_key(tmp_path / "platoon.key")
    with contextlib.ExitStack() as stack:
        cable = stack.enter_context(LoopbackBus("listen:0"))
        table = world.scenario.config_table(car.spec)
        table["can"] = {"interface": "onboard-loopback", "channel": str(cable.port)}
        path.write_text(tomli_w.dumps(table))
        keys, terminal = pty.openpty()
        for end in (keys, terminal):
            stack.callback(os.close, end)
        line = [*ONBOARD, "calibrate", path, "--json"]
        command = stack.enter_context(
            subprocess.Popen(line, stdin=terminal, stdout=subprocess.PIPE)
        )
        stack.callback(command.kill)
        began = time.monotonic()
        while command.poll() is None:
            assert world.t < 60
            time.sleep(max(began + world.t - time.monotonic(), 0))
            if world.t < 3:
                assert car.body.front_m == 0
            elif world.steps % 4 == 0:
                os.write(keys, b" ")
            while (message := cable.recv(0)) is not None:
                car.receive(world.t, message)
            for message in world.frames(car):
                cable.send(message)
            world.step()
        assert command.returncode == 0
        assert json.load(command.stdout)["pulses_per_m"] == pytest.approx(420, rel=0.05)
    assert car.gap_m > 0.1
    table["vehicle"]["file"] = "car.toml"
    del table["vehicle"]["max_decel_mps2"], table["car"]["pulses_per_m"]
    path.write_text(tomli_w.dumps(table))
    config = load_config(path)
    assert config.car.pulses_per_m == pytest.approx(420, rel=0.05)
    assert config.vehicle.max_decel_mps2 == pytest.approx(car.motor.coast_mps2, rel=0.2)
    assert "exists" in onboard("calibrate", path).stderr


def test_a_truck_is_refused():
    done = onboard("calibrate", SAMPLES / "config-v1.toml")
    assert (done.returncode, "onboard identify" in done.stderr) == (2, True)
