"""`onboard install`, always into a folder, and systemd's own verdict on what it writes."""

import dataclasses
import os
import re
import shutil
import stat
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import tomli_w

from onboard.cli import main
from onboard.config import load_config
from onboard.errors import InputError, OnboardError
from onboard.runtime import deploy
from tests.support import ROOT, SAMPLES, config_table, onboard

UNITS = "etc/systemd/system"
MAPPING = {"dbc": "radar.dbc", "messages": "Track*", "range": "Distance", "speed": "Closing"}


class Lab:
    def __init__(self, folder):
        self.folder, self.root = folder / "lab", folder / "root"
        self.config, self.key = self.folder / "volvo.toml", self.folder / "platoon.key"
        self.settings = self.root / "etc/onboard"
        self.folder.mkdir()
        for name in ("platoon.key", "radar.dbc"):
            shutil.copy(SAMPLES / name, self.folder)

    def install(self, *options, **sections):
        self.config.write_text("# ours\n" + tomli_w.dumps(config_table(**sections)))
        return main(["install", str(self.config), "--root", str(self.root), *options])

    def files(self):
        return {path: path.read_bytes() for path in self.root.rglob("*") if path.is_file()}

    def buses(self):
        return {link.name for link in (self.root / UNITS).glob("onboard.service.wants/*")}


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


def tool(name, *arguments, **options):
    if shutil.which(name) is None:
        pytest.skip(f"{name} is not installed (Debian's package systemd)")
    command = [name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_the_service_runs_this_python_on_a_copy_of_the_config(lab):
    assert lab.install(can={"radar": MAPPING}) == 0
    copy = lab.settings / "truck.toml"
    assert copy.read_bytes() == lab.config.read_bytes()
    assert load_config(copy) == load_config(lab.config)
    unit = (lab.root / UNITS / "multi-user.target.wants/onboard.service").read_text()
    assert re.search(
        rf'^ExecStart="?{re.escape(sys.executable)}"? -m onboard run /etc/onboard/truck.toml ',
        unit,
        re.MULTILINE,
    )


def test_no_page_is_served_until_the_consoles_unit_is_enabled(lab):
    def enabled():
        return tool("systemctl", f"--root={lab.root}", "is-enabled", "onboard-console").stdout

    lab.install()
    assert enabled() == "disabled\n"
    tool("systemctl", f"--root={lab.root}", "enable", "onboard-console")
    lab.install()
    assert enabled() == "enabled\n"


@pytest.mark.parametrize("umask", ["0", "077"])
def test_the_key_is_closed_to_others_and_the_units_are_open_under_any_umask(lab, umask):
    shutil.copy(SAMPLES / "config-v1.toml", lab.config)
    done = onboard("install", lab.config, "--root", lab.root, umask=int(umask, 8))
    assert done.returncode == 0, done.stderr
    assert (mode(lab.settings), mode(lab.settings / "platoon.key")) == (0o750, 0o640)
    assert (mode(lab.root / UNITS), mode(lab.root / UNITS / "onboard.service")) == (0o755, 0o644)


def test_files_from_other_folders_move_in_beside_the_config(lab):
    (lab.folder / "dbc").mkdir()
    (lab.folder / "radar.dbc").rename(lab.folder / "dbc/mine.dbc")
    key = lab.key.rename(lab.folder.parent / "shared.key")
    radar = {name.upper(): value for name, value in (MAPPING | {"dbc": "dbc/mine.dbc"}).items()}
    assert lab.install(platoon={"key_file": str(key)}, can={"radar": radar}) == 0
    ours = load_config(lab.config)
    shutil.rmtree(lab.folder)
    key.unlink()
    copy = load_config(lab.settings / "truck.toml")
    assert copy.key == ours.key
    assert copy.can.radar == dataclasses.replace(ours.can.radar, dbc="radar.dbc")


@pytest.mark.parametrize("name", ["platoon.key", "truck.toml"])
def test_a_key_or_config_that_differs_is_replaced_only_by_force(lab, capsys, name):
    lab.install()
    before = lab.files()
    assert lab.install() == 0
    changes = {"vehicle": {"mass_kg": 20000}} if name == "truck.toml" else {}
    if not changes:
        lab.key.write_text("ab" * 32)
    assert lab.install("--bitrate", "500000", **changes) == 2
    assert f"{name}: installed already" in capsys.readouterr().err
    assert lab.files() == before
    assert lab.install("--force", **changes) == 0
    assert load_config(lab.settings / "truck.toml") == load_config(lab.config)
    old = lab.settings / f"{name}.old"
    assert (old.read_bytes(), mode(old)) == (before[lab.settings / name], 0o640)


def test_each_bus_gets_its_bit_rate_and_keeps_it(lab):
    def rates():
        return [(lab.settings / f"can{n}.bus").read_text() for n in (0, 1)]

    second = {"radar_channel": "can1"}
    lab.install(can=second)
    assert rates() == ["BITRATE=250000\n", "BITRATE=500000\n"]
    assert lab.buses() == {"onboard-can@can0.service", "onboard-can@can1.service"}
    lab.install("--bitrate", "500000", "--radar-bitrate", "1000000", can=second)
    lab.install(can=second)
    assert rates() == ["BITRATE=500000\n", "BITRATE=1000000\n"]


@pytest.mark.parametrize(
    "can", [{"interface": "slcan", "channel": "/dev/onboard/slcan"}, {"channel": "vcan0"}]
)
def test_only_socketcan_hardware_that_is_still_used_is_brought_up(lab, can):
    lab.install()
    assert lab.install("--force", can=can) == 0
    assert not list((lab.root / UNITS).glob("*.wants/onboard-can*"))


@pytest.mark.parametrize(
    ("options", "sections", "words"),
    [
        ((), {"vehicle": {"id": 9}}, "lacks this vehicle's id"),
        ((), {"platoon": {"key_file": "lost.key"}}, "lost.key: cannot be read"),
        ((), {"can": {"radar": MAPPING | {"range": "Distanse"}}}, "Distanse"),
        ((), {"can": {"interface": "socketcam"}}, "Did you mean socketcan?"),
        ((), {"can": {"channel": "/dev/can0"}}, "not the name of an interface"),
        (("--radar-bitrate", "500000"), {}, "needs a second bus"),
        (("--bitrate", "500000"), {"can": {"interface": "slcan"}}, "[can] options"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(lab, capsys, options, sections, words):
    assert lab.install(*options, **sections) == 2
    error = capsys.readouterr().err
    assert error.startswith(str(lab.config))
    assert words in error
    assert not lab.root.exists()


def test_a_root_that_cannot_be_written_is_bad_input(lab, capsys):
    lab.root.touch()
    assert lab.install() == 2
    assert "cannot be written" in capsys.readouterr().err


def test_without_root_rights_it_says_to_use_sudo(monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    with pytest.raises(InputError, match="sudo"):
        deploy.check_host()


def test_a_python_that_the_sandbox_cannot_run_is_found_out(tmp_path, monkeypatch):
    assert deploy.out_of_reach([Path("/bin/sh")]) is None
    assert "under /home" in deploy.out_of_reach([Path("/home/pi/venv/bin/python")])
    monkeypatch.setattr(deploy, "_HIDDEN", ())
    tmp_path.chmod(0o700)
    assert "chmod -R o+rX" in deploy.out_of_reach([tmp_path])


@pytest.mark.parametrize(
    ("command", "words"),
    [([sys.executable, "-c", "exit('no bus')"], "no bus"), (["/no/such/program"], "No such file")],
)
def test_a_step_that_fails_is_reported_with_its_message(command, words):
    with pytest.raises(OnboardError, match=f"failed: {words}"):
        deploy.run_commands([command])


@pytest.mark.parametrize("folder", [None, "my 100% venv"])
def test_systemd_finds_no_fault_in_the_units(lab, monkeypatch, folder):
    if folder:
        python = lab.folder / folder / "python"
        python.parent.mkdir()
        python.symlink_to(sys.executable)
        monkeypatch.setattr(sys, "executable", str(python))
    lab.install(can={"radar_channel": "can-radar"})
    environment = os.environ | {"SYSTEMD_UNIT_PATH": f"{lab.root / UNITS}:"}
    assert lab.buses() == {"onboard-can@can0.service", r"onboard-can@can\x2dradar.service"}
    units = ("onboard.service", "onboard-console.service", *lab.buses())
    done = tool("systemd-analyze", "verify", "--man=no", *units, env=environment)
    # An unknown key is only a warning to it.
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    "unit", ["onboard.service", "onboard-can@.service", "onboard-console.service"]
)
def test_systemd_rates_the_exposure_3_or_lower(lab, unit):
    lab.install()
    done = tool("systemd-analyze", "security", "--offline=true", lab.root / UNITS / unit)
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", done.stdout)[1]) <= 3.0


def test_sysusers_makes_the_user_that_the_service_runs_as(lab):
    lab.install()
    user = re.search(r"^User=(\w+)", (lab.root / UNITS / "onboard.service").read_text(), re.M)[1]
    done = tool("systemd-sysusers", f"--root={lab.root}", "--dry-run")
    assert f"Creating user '{user}'" in done.stderr


def test_the_wheel_carries_the_units(lab, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    shutil.copy(SAMPLES / "config-v1.toml", lab.config)
    # `python -m` takes the package from the current folder first.
    done = onboard("install", lab.config, "--root", lab.root, cwd=tmp_path / "site")
    assert done.returncode == 0, done.stderr
    assert (lab.root / UNITS / "onboard.service").is_file()


@pytest.mark.parametrize(
    "edited",
    ["# a newer truck\nBITRATE=500000\n", 'BITRATE = "500000"\r\n', "BITRATE=1\nBITRATE=500000"],
)
def test_a_bit_rate_that_was_set_by_hand_is_kept(lab, edited):
    lab.install()
    (lab.settings / "can0.bus").write_text(edited)
    assert lab.install() == 0
    assert (lab.settings / "can0.bus").read_text() == "BITRATE=500000\n"


def test_a_bit_rate_that_cannot_be_read_is_not_guessed(lab, capsys):
    lab.install()
    (lab.settings / "can0.bus").write_text("BITRATE=500k\n")
    assert lab.install() == 2
    assert "can0.bus has no line such as BITRATE=250000. Give --bitrate" in capsys.readouterr().err
    assert lab.install("--bitrate", "500000") == 0
