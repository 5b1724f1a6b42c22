"""Adds the compiled modules to a wheel, if `ONBOARD_COMPILE=1` asks for them."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

TYPED = ("mypy", "mypy-extensions", "cantools", "numpy", "python-can")


class CompileHook(BuildHookInterface[Any]):
    wanted = os.environ.get("ONBOARD_COMPILE", "0") not in ("", "0")

    def dependencies(self) -> list[str]:
        """At the versions that the tests ran with, since mypyc changes fast."""
        if not self.wanted:
            return []
        lines = Path(self.root, "requirements.lock").read_text().splitlines()
        return ["setuptools>=77", *(x for x in lines if x.partition("==")[0] in TYPED)]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not self.wanted:
            return
        if version == "editable":
            raise SystemExit("ONBOARD_COMPILE=1 cannot go with --editable. Leave one of them out.")
        self._folder = tempfile.TemporaryDirectory()
        folder = Path(self._folder.name)
        if subprocess.call([sys.executable, "-m", "native.compile", folder], cwd=self.root):
            raise SystemExit(
                "The compiled build failed. It needs a C compiler and Python's headers: on Debian, "
                "gcc and python3-dev. Without ONBOARD_COMPILE=1 it needs neither."
            )
        for path in (*folder.glob("*.so"), *folder.glob("onboard/**/*.so")):
            build_data["force_include"][str(path)] = str(path.relative_to(folder))
        build_data["pure_python"], build_data["infer_tag"] = False, True
