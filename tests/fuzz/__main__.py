"""Fuzzes one parser: python -m tests.fuzz logs -max_total_time=600

An input that fails goes into `found`, which makes it a test.
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["onboard"]):
    from tests.fuzz import targets

name, *options = sys.argv[1:]
targets.FOUND.mkdir(exist_ok=True)
with tempfile.TemporaryDirectory() as corpus:
    for number, seed in enumerate(targets.seeds(name)):
        (Path(corpus) / str(number)).write_bytes(seed)
    kept = f"-artifact_prefix={targets.FOUND / name}-"
    atheris.Setup([sys.argv[0], corpus, kept, "-timeout=20", *options], targets.TARGETS[name])
    atheris.Fuzz()
