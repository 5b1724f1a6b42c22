"""The outcomes so far, a line each, so that an interrupted sweep need not repeat them."""

import contextlib
import dataclasses
import hashlib
import json
from pathlib import Path

from onboard.simulation.sweep.fleet import Table
from onboard.simulation.sweep.trial import Choice, Outcome

JOURNAL_VERSION = 1


def name_of(table: Table) -> str:
    return hashlib.sha256(json.dumps(table, sort_keys=True).encode()).hexdigest()[:12]


class Journal:
    """A line counts only for the same scenario and the same code. With no path, none is kept."""

    def __init__(self, path: Path | None, choice: Choice | None = None) -> None:
        self._path = path
        self._stamp = {"version": JOURNAL_VERSION, "code": (choice or Choice()).digest()[:12]}
        self._known: dict[str, Outcome] = {}
        if path is None:
            return
        with path.open("a+b") as file:
            file.seek(0)
            text = file.read()
            if text and not text.endswith(b"\n"):
                file.write(b"\n")
        for line in text.splitlines():
            with contextlib.suppress(ValueError, TypeError, KeyError):  # cut short: run it again
                entry = json.loads(line)
                if all(entry[key] == value for key, value in self._stamp.items()):
                    self._known[entry["scenario"]] = Outcome(**entry["outcome"])

    def get(self, table: Table) -> Outcome | None:
        return self._known.get(name_of(table))

    def add(self, table: Table, outcome: Outcome) -> None:
        if self._path is not None:
            entry = {"scenario": name_of(table), "outcome": dataclasses.asdict(outcome)}
            with self._path.open("a") as file:
                print(json.dumps(self._stamp | entry), file=file)
