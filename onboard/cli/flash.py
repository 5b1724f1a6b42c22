"""Build the firmware for a model car's board, and write it to the board."""

import argparse
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from onboard.cli.common import new_file
from onboard.errors import InputError, OnboardError
from onboard.files.shipped import shipped

OPTIONS = {
    "esc": "servo pulses for a speed controller, in place of PWM for a transistor",
    "quadrature": "an encoder, in place of the Hall sensor",
    "battery": "measure the battery through a divider",
}


def describe(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    chips, roles = ("atmega328p", "atmega16"), ("both", "sensor", "actuator")
    add("--chip", type=str.lower, choices=chips, default=chips[0], help="(atmega328p, a Nano)")
    add("--role", type=str.lower, choices=roles, default=roles[0], help="of this board (both)")
    for name, text in OPTIONS.items():
        add(f"--{name}", action="store_true", help=text)
    how = parser.add_mutually_exclusive_group().add_argument
    how("--port", help="a Nano's serial port (/dev/ttyUSB0); an ATmega16 goes through a USBasp")
    how("--programmer", metavar="OPTIONS", help="avrdude's, as in --programmer='-c usbasp'")
    how("--out", type=Path, metavar="FILE", help="only build, and write this .hex file")


def main(arguments: argparse.Namespace) -> int:
    options = [name for name in OPTIONS if getattr(arguments, name)]
    for name in options:
        if arguments.role == ("actuator" if name == "quadrature" else "sensor"):
            raise InputError(f"--{name} has no effect with --role {arguments.role}.")
    programmer = _programmer(arguments)
    for tool in ("make", "avr-gcc", *["avrdude"] * (arguments.out is None)):
        if not shutil.which(tool):
            raise OnboardError(
                f"{tool} is missing. On Debian: sudo apt install make gcc-avr avr-libc avrdude"
            )
    name = "-".join([arguments.chip, arguments.role, *options]) + ".hex"
    with tempfile.TemporaryDirectory() as folder:
        ignored = shutil.ignore_patterns("build")
        shutil.copytree(shipped("firmware-bridge"), folder, ignore=ignored, dirs_exist_ok=True)
        image = Path(folder, "build", name)
        if subprocess.call(["make", "--silent", f"build/{name}"], cwd=folder):
            raise OnboardError("The firmware did not build. Is avr-libc installed?")
        if arguments.out:
            with new_file(arguments.out) as file:
                file.write(image.read_text())
        elif subprocess.call(
            ["avrdude", "-p", arguments.chip, *programmer, "-U", f"flash:w:{image}:i"]
        ):
            raise OnboardError("avrdude failed. Check the cable, and stop any node on that port.")
    print(f"Wrote {name} to {arguments.out or 'the board'}.")
    return 0


def _programmer(arguments: argparse.Namespace) -> list[str]:
    if arguments.programmer is not None:
        try:
            return shlex.split(arguments.programmer)
        except ValueError as error:
            raise InputError(f"--programmer: {error}.") from None
    if arguments.chip == "atmega328p":
        return ["-c", "arduino", "-P", arguments.port or "/dev/ttyUSB0", "-b", "115200"]
    if arguments.port:
        raise InputError("--port is for a Nano. An ATmega16 has no bootloader.")
    return ["-c", "usbasp"]
