"""Installs a node as a systemd service. Everything is checked before anything is written."""

import os
import re
import stat
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import can
import tomli_w

from onboard.config import CanConfig, Config, RadarMapping, load_config
from onboard.errors import InputError, OnboardError, nearest
from onboard.files.shipped import PACKAGE, shipped
from onboard.files.text import read_toml, unreadable
from onboard.node import Node

_SHIPPED_PYTHON = "/opt/onboard/venv/bin/python"

SETTINGS = Path("etc/onboard")
UNITS = Path("etc/systemd/system")
CONFIG_NAME = "truck.toml"
SERVICE = "onboard.service"
BUS_SERVICE = "onboard-can@.service"
CONSOLE_SERVICE = "onboard-console.service"
TRUCK_BITRATE = 250_000  # J1939-11
RADAR_BITRATE = 500_000  # the ARS408's only rate

_SYSTEM_FILES = {
    SERVICE: UNITS / SERVICE,
    BUS_SERVICE: UNITS / BUS_SERVICE,
    CONSOLE_SERVICE: UNITS / CONSOLE_SERVICE,
    "onboard.sysusers": Path("etc/sysusers.d/onboard.conf"),
    "onboard.tmpfiles": Path("etc/tmpfiles.d/onboard.conf"),
    "70-onboard.rules": Path("etc/udev/rules.d/70-onboard.rules"),
}
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")  # by ProtectHome and PrivateTmp


@dataclass
class Installation:
    """What goes under `root`, by paths relative to it."""

    root: Path
    settings: dict[Path, bytes]
    """The user's own files, which are never replaced unasked."""
    system_files: dict[Path, bytes]
    bitrates: dict[str, int]

    def conflicts(self) -> list[Path]:
        paths = {self.root / path: data for path, data in self.settings.items()}
        return [path for path, data in paths.items() if _read_if_there(path) not in (None, data)]

    def write(self) -> None:
        try:
            _make_folder(self.root / SETTINGS, 0o750)
            for path in self.conflicts():
                _write(Path(f"{path}.old"), path.read_bytes(), 0o640)
            for path, data in self.settings.items():
                _write(self.root / path, data, 0o640)
            for channel, bitrate in self.bitrates.items():
                _write(_bus_file(self.root, channel), f"BITRATE={bitrate}\n".encode(), 0o640)
            for path, data in self.system_files.items():
                _write(self.root / path, data, 0o644)
            self._enable()
        except OSError as error:
            place = error.filename or self.root
            raise InputError(f"{place}: cannot be written: {error.strerror}.") from None

    def commands(self) -> list[list[str]]:
        """What makes a running system take up the files."""
        return [
            ["systemd-sysusers", "onboard.conf"],
            ["systemd-tmpfiles", "--create", "onboard.conf"],
            ["udevadm", "control", "--reload"],
            ["udevadm", "trigger", "--subsystem-match=tty"],
            ["systemctl", "daemon-reload"],
            ["systemctl", "restart", *map(_bus_unit, self.bitrates), SERVICE],
            ["systemctl", "try-restart", CONSOLE_SERVICE],
        ]

    def _enable(self) -> None:
        """The links that `systemctl enable` would make, less those of buses no longer used."""
        units = self.root / UNITS
        for link in list(units.glob("*.wants/onboard-can@*.service")):
            link.unlink()
        links = {f"multi-user.target.wants/{SERVICE}": SERVICE}
        for channel in self.bitrates:
            for wanting in (SERVICE, f"sys-subsystem-net-devices-{_escape(channel)}.device"):
                links[f"{wanting}.wants/{_bus_unit(channel)}"] = BUS_SERVICE
        for name, unit in links.items():
            link = units / name
            _make_folder(link.parent, 0o755)
            link.unlink(missing_ok=True)
            link.symlink_to(Path("..", unit))


def prepare(path: Path, root: Path, bitrate: int | None, radar_bitrate: int | None) -> Installation:
    config = load_config(path)
    try:
        Node(config)  # it finds what loading cannot, such as a signal that the DBC lacks
        bitrates = _bitrates(config.can, root, bitrate, radar_bitrate)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    folder = shipped("systemd")
    texts = {place: (folder / name).read_text() for name, place in _SYSTEM_FILES.items()}
    python = _unit_word(sys.executable)
    return Installation(
        root,
        {SETTINGS / name: data for name, data in _settings(path, config).items()},
        {place: text.replace(_SHIPPED_PYTHON, python).encode() for place, text in texts.items()},
        bitrates,
    )


def check_host() -> None:
    if os.geteuid() != 0:
        raise InputError(
            "Installing needs root. Use sudo, or --root FOLDER to see the files first."
        )
    if not Path("/run/systemd/system").is_dir():
        raise InputError("systemd is not running here. To fill a disk image, use --root FOLDER.")


def program_paths() -> list[Path]:
    return [Path(sys.executable), Path(sys.base_prefix), PACKAGE]


def out_of_reach(paths: Iterable[Path]) -> str | None:
    """Why the service could not run a program that is made of these, if so."""
    for path in (each for given in paths for each in (given, given.resolve())):
        if hidden := next(filter(path.is_relative_to, _HIDDEN), None):
            return (
                f"{path} is under {hidden}, which the service cannot see. Install Onboard "
                "in a venv under /opt, with the system's Python and without --editable."
            )
        for part in (*reversed(path.parents), path):
            if not part.stat().st_mode & stat.S_IXOTH:
                return f"{part} is closed to the service's user. Open it: chmod -R o+rX {part}"
    return None


def run_commands(commands: Iterable[list[str]]) -> None:
    for command in commands:
        try:
            done = subprocess.run(command, capture_output=True, text=True)
            problem = (done.stderr.strip() or "no message") if done.returncode else None
        except OSError as error:
            problem = error.strerror
        if problem:
            raise OnboardError(
                f"The files are installed, but `{' '.join(command)}` failed: {problem} "
                "The log may say why: journalctl -e -u 'onboard*'"
            )


def _settings(path: Path, config: Config) -> dict[str, bytes]:
    """The config and the files that it names, by their names in /etc/onboard."""
    named = {("platoon", "key_file"): (config.platoon.key_file, "platoon.key")}
    if isinstance(config.can.radar, RadarMapping):
        named["can.radar", "dbc"] = (config.can.radar.dbc, "radar.dbc")
    if config.vehicle.file is not None:
        named["vehicle", "file"] = (config.vehicle.file, "vehicle.toml")
    if config.look_ahead.file is not None:
        named["look_ahead", "file"] = (config.look_ahead.file, "route")
    names = [name for name, _ in named.values()]
    # The shell pattern in onboard.tmpfiles would miss a hidden file.
    if all(re.fullmatch(r"[^./][^/]*", name) and name != CONFIG_NAME for name in names):
        return {CONFIG_NAME: _read(path)} | {name: _read(path.parent / name) for name in names}
    table, files = read_toml(path), {}
    for (section, key), (name, new_name) in named.items():
        _replace(table, [*section.split("."), key], new_name)
        files[new_name] = _read(path.parent / name)
    return {CONFIG_NAME: tomli_w.dumps(table).encode()} | files


def _replace(table: dict[str, Any], keys: list[str], value: str) -> None:
    written = next(key for key in table if key.strip().lower() == keys[0])
    if keys[1:]:
        _replace(table[written], keys[1:], value)
    else:
        table[written] = value


def _bitrates(
    config: CanConfig, root: Path, truck: int | None, radar: int | None
) -> dict[str, int]:
    """The buses that systemd brings up. One that is installed keeps its rate unless told."""
    if radar is not None and not config.radar_has_own_bus:
        raise InputError("--radar-bitrate needs a second bus. Set [can] radar_channel.")
    rates = ("--bitrate", truck, TRUCK_BITRATE), ("--radar-bitrate", radar, RADAR_BITRATE)
    bitrates = {}
    for (interface, channel, _), (option, asked, usual) in zip(config.buses, rates, strict=False):
        if interface not in can.VALID_INTERFACES:
            hint = nearest(interface, sorted(can.VALID_INTERFACES))
            raise InputError(f'[can] "{interface}" is not a python-can interface. {hint}')
        if interface != "socketcan" or channel.startswith("vcan"):
            if asked is not None:
                raise InputError(
                    f'{option} is for SocketCAN hardware, which {interface} channel "{channel}" '
                    "is not. Other adapters take their bit rate from [can] options."
                )
        elif re.fullmatch(r"\w[\w.-]{0,14}", channel, re.ASCII):
            bitrates[channel] = asked or _installed_bitrate(root, channel, option) or usual
        else:
            raise InputError(f'[can] "{channel}" is not the name of an interface, such as can0.')
    return bitrates


def _installed_bitrate(root: Path, channel: str, option: str) -> int | None:
    """As systemd reads it, also after an edit by hand. A wrong guess would disturb the bus."""
    path = _bus_file(root, channel)
    if (data := _read_if_there(path)) is None:
        return None
    values = re.findall(rb"^[ \t]*BITRATE[ \t]*=(.*)", data, re.MULTILINE)
    if not values or not (digits := values[-1].strip().strip(b"\"'")).isdigit():
        raise InputError(f"{path} has no line such as BITRATE={TRUCK_BITRATE}. Give {option}.")
    return int(digits)


def _bus_file(root: Path, channel: str) -> Path:
    return root / SETTINGS / f"{channel}.bus"


def _bus_unit(channel: str) -> str:
    return BUS_SERVICE.replace("@", f"@{_escape(channel)}")


def _escape(channel: str) -> str:
    return channel.replace("-", r"\x2d")  # in a unit's name, a dash stands for a slash


def _unit_word(program: str) -> str:
    if re.search(r"""["'\\$\n]""", program):
        raise InputError(f"systemd cannot run {program}. Use a path without quotes, \\ or $.")
    return (f'"{program}"' if " " in program else program).replace("%", "%%")


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None


def _read_if_there(path: Path) -> bytes | None:
    return _read(path) if os.path.lexists(path) else None


def _make_folder(path: Path, mode: int) -> None:
    if not path.is_dir():
        _make_folder(path.parent, 0o755)
        path.mkdir()
        path.chmod(mode)  # whatever the umask


def _write(path: Path, data: bytes, mode: int) -> None:
    """Whole or not at all, since a truck's power goes without warning."""
    _make_folder(path.parent, 0o755)
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(data)
        file.flush()
        os.fchmod(file.fileno(), mode)
        os.fsync(file.fileno())
    draft.replace(path)
