import functools
import os
import subprocess
import sys

import pytest

from tests.support import ROOT

RELEASES = {"0.1.0": "050624f", "0.2.0": "be80b17"}


class Build:
    """Runs Python with the package that lies in this folder."""

    def __init__(self, folder):
        self.folder = folder

    @property
    def environment(self):
        return os.environ | {"PYTHONPATH": str(self.folder), "PYTHONSAFEPATH": "1"}

    def python(self, *arguments, cwd=None):
        line = [sys.executable, *map(str, arguments)]
        done = subprocess.run(line, env=self.environment, cwd=cwd, capture_output=True, text=True)
        assert done.returncode in (0, 1), done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done.stdout

    def onboard(self, *arguments, cwd=None):
        return self.python("-m", "onboard", *arguments, cwd=cwd)


@functools.cache
def checked_out(version, temp_folder):
    done = subprocess.run(
        ["git", "archive", RELEASES[version], "onboard", "dbc"], cwd=ROOT, capture_output=True
    )
    if done.returncode:
        pytest.skip(f"release {version} is not in this clone's history")
    folder = temp_folder / f"release-{version}"
    folder.mkdir()
    subprocess.run(["tar", "-xC", folder], input=done.stdout, check=True)
    build = Build(folder)
    build.python("-m", "compileall", "-q", folder)
    assert build.python("-c", "import onboard; print(onboard.__file__)").startswith(str(folder))
    return build


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    return checked_out(request.param, tmp_path_factory.getbasetemp())


@pytest.fixture(scope="session")
def latest(tmp_path_factory):
    """It offers all that the releases before it did."""
    return checked_out(list(RELEASES)[-1], tmp_path_factory.getbasetemp())


@pytest.fixture(scope="session")
def today():
    return Build(ROOT)
