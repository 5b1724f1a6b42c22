import pytest

from benchmarks.harness import variant
from onboard.report.recordings import files_of, read_recordings
from tests.browser import browser, open_page  # noqa: F401
from tests.firefox import firefox  # noqa: F401
from tests.report.rig import simulate
from tests.support import scenario


@pytest.fixture(scope="session")
def eventful(tmp_path_factory):
    """A folder of recordings, with the simulation that made it and what that saw."""
    events = [
        {"at_s": 2, "truck": 1, "fault": "radio", "for_s": 2},
        {"at_s": 5, "truck": 3, "fault": "late-ticks", "for_s": 1},
        {"at_s": 7, "truck": 3, "fault": "restart", "for_s": 0.01},
    ]
    drive = [{"at_s": 8, "speed_kmh": 30, "accel_mps2": 5}]
    folder = tmp_path_factory.mktemp("eventful")
    return folder, *simulate(scenario(10, 60, 3, event=events, drive=drive), folder)


@pytest.fixture(scope="session")
def swerve(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swerve")
    drive = simulate(variant("swerve", duration_s=12), folder)[1]
    return {"simulation": drive, "recording": read_recordings(files_of([folder]), "swerve")}
