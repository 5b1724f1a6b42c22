"""A TF-Luna on a pty."""

import os
import pty
import tomllib

import can

from onboard.config import parse_config
from onboard.vehicle.modelcar import Boards
from tests.support import SAMPLES

AT_57_CM = bytes.fromhex("5959 3900 D007 0809 D3")
TOO_WEAK = bytes.fromhex("5959 0000 2800 0809 EB")


def test_readings_pass_garbage_and_become_ranges_from_the_bumper():
    table = tomllib.loads((SAMPLES / "car-v1.toml").read_text())
    table["car"] = {"range_sensor": "tf-luna", "sensor_setback_m": 0.17}
    boards, pings = Boards(parse_config(table, SAMPLES)), []
    sensor, port = pty.openpty()
    with can.Bus(os.ttyname(port), "onboard-tf-luna", ignore_config=True) as bus:
        os.write(sensor, b"\x59\0YY\1" + AT_57_CM[:8] + b"\0" + AT_57_CM + TOO_WEAK[:4])
        messages = [bus.recv(2)]
        os.write(sensor, TOO_WEAK[4:])
        messages += [bus.recv(2), bus.recv(0.05)]
    os.close(sensor)
    os.close(port)
    assert messages[2] is None
    for t, message in enumerate(messages[:2]):
        boards.on_frame(t, message)
        pings.append(boards.read(t).ping.range_m)
    assert (round(pings[0], 3), pings[1]) == (0.4, None)
