import subprocess
import sys

import pytest

from tests.fuzz.targets import TARGETS, seeds
from tests.support import ROOT


@pytest.mark.parametrize("name", TARGETS)
def test_the_seeds_and_all_that_the_fuzzer_has_found_pass(name):
    inputs = seeds(name)
    assert len(inputs) > 1
    for data in inputs:
        TARGETS[name](data)


def test_the_fuzzer_runs_and_sees_into_our_code():
    pytest.importorskip("atheris")
    line = [sys.executable, "-m", "tests.fuzz", "serial", "-seed=1", "-runs=3000"]
    done = subprocess.run(line, cwd=ROOT, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr
    assert "\tNEW " in done.stderr
