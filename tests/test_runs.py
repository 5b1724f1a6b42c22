"""`onboard.simulate`, `onboard.read`, and a law of the user's own."""

import math
import subprocess
import sys

import numpy as np
import pytest

import onboard as package
from tests.support import ROOT, SAMPLES, onboard_json, shared

EXAMPLE = ROOT / "examples" / "own_law.py"


@pytest.fixture
def short(tmp_path):
    path = tmp_path / "short.toml"
    path.write_text(
        "trucks = 2\nduration_s = 12\n[[drive]]\nat_s = 3\nspeed_kmh = 0\naccel_mps2 = 5"
    )
    return path


def test_a_run_has_the_commands_score_and_its_recordings_series(short, tmp_path):
    run = package.simulate(short, law="Ploeg", seed=3, report=tmp_path / "a.html")
    flags = ("--law", "ploeg", "--seed", 3, "--record", tmp_path / "out")
    assert run.score == onboard_json("sim", short, *flags)
    assert np.nanmin(run.series[2]["true_gap_m"]) == pytest.approx(run.score["min_gap_m"])
    assert "<!-- onboard report -->" in (tmp_path / "a.html").read_text()
    for vehicle, columns in package.read(tmp_path / "out").series.items():
        assert columns.pop("time_s") == pytest.approx(run.series[vehicle]["time_s"], abs=1e-6)
        for key, values in columns.items():
            np.testing.assert_array_equal(values, run.series[vehicle][key], key)
    table = run.to_dataframe()
    assert (len(table), table.loc[table.vehicle == 2, "mode"].iloc[250]) == (2400, "platoon")
    assert table.loc[table.vehicle == 1, "gap_m"].isna().all()


def test_a_log_and_a_recording_of_the_first_release_are_read():
    run = package.read(shared("logs/kenworth-drive.log.gz"))
    assert np.nanmax(run.series[1]["speed_mps"]) == pytest.approx(run.score["speed_max_mps"])
    (old,) = package.read(SAMPLES / "recording-v1.mcap").series.values()
    assert (old["events"][-1], math.isnan(old["battery_v"][-1])) == ((), True)


def test_the_example_plots_and_its_law_runs_from_the_command_line(short, tmp_path):
    done = subprocess.run([sys.executable, EXAMPLE, tmp_path / "a.png"], capture_output=True)
    assert done.stdout.count(b" 0 contacts") == 2
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    own = onboard_json("sim", short, "--law", f"{EXAMPLE}:Mine")
    assert own == package.simulate(short, f"{EXAMPLE}:Mine").score != package.simulate(short).score
