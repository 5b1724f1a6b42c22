"""A program written against the release keeps working. Its own code says what it offered."""

import json

import pytest

from tests.released.test_names import RELEASE_1
from tests.support import SAMPLES, shared

FLAGS = """
import argparse, importlib, json
from onboard.cli import COMMANDS
found = []
for name in COMMANDS:
    parser = argparse.ArgumentParser()
    importlib.import_module(f"onboard.cli.{name}").describe(parser)
    for action in parser._actions:
        for flag in action.option_strings:
            found.append(f"{name} {flag} {'alone' if action.nargs == 0 else 'with a value'}")
            if action.required:
                found.append(f"{name} needs {flag}")
print(json.dumps(found))
"""

PYTHON = f"""
import dataclasses, enum, importlib, inspect, json, typing
found = []

def arguments(path, function):
    every = list(inspect.signature(function).parameters.values())
    for n, x in enumerate(every):
        found.append(f"{{path}}({{x.name}}{{'' if x.kind is x.KEYWORD_ONLY else f' at {{n}}'}})")
        if x.default is x.empty and x.kind not in (x.VAR_KEYWORD, x.VAR_POSITIONAL):
            found.append(f"{{path}} needs {{x.name}}")

def keys(path, kind):
    hints = typing.get_type_hints(kind)
    for field in dataclasses.fields(kind):
        found.append(f"{{path}}.{{field.name}}")
        for inner in (hints[field.name], *typing.get_args(hints[field.name])):
            if dataclasses.is_dataclass(inner) and "Config" in inner.__name__:
                keys(f"{{path}}.{{field.name}}", inner)

for module, names in {RELEASE_1!r}.items():
    for name in names.split():
        thing = getattr(importlib.import_module(module), name)
        if dataclasses.is_dataclass(thing):
            keys(name, thing)
        if inspect.isclass(thing) and issubclass(thing, enum.Enum):
            found += [f"{{name}}.{{x.name}} = {{x.value}}" for x in thing]
        elif inspect.isclass(thing) and not issubclass(thing, Exception):
            arguments(name, thing)
            for key, member in inspect.getmembers(thing):
                if not key.startswith("_"):
                    found.append(f"{{name}}.{{key}}")
                    if inspect.isfunction(member):
                        arguments(f"{{name}}.{{key}}", member)
        elif inspect.isfunction(thing):
            arguments(name, thing)
print(json.dumps(found))
"""


@pytest.mark.parametrize("script", [FLAGS, PYTHON], ids=["flags", "python"])
def test_all_that_it_offered_remains_and_nothing_more_is_needed(latest, today, script):
    old, new = (set(json.loads(build.python("-c", script))) for build in (latest, today))
    assert len(old) > 100
    assert sorted(x for x in old - new if " needs " not in x) == []
    known = {x.partition("(")[0].partition(" -")[0] for x in old}
    assert (
        sorted(x for x in new - old if x.partition(" needs ")[0] in known and " needs " in x) == []
    )


def paths(value, path=""):
    """Each key of a JSON value, with the kind of what it holds."""
    if path.endswith((".by_tactic", ".by_assumption")):  # keyed by what was drawn
        return {(path, type(value).__name__)}
    if isinstance(value, dict):
        return {x for key, inner in value.items() for x in paths(inner, f"{path}.{key}")}
    if isinstance(value, list):
        return {x for inner in value for x in paths(inner, f"{path}[]")} | {(path, "list")}
    kinds = {bool: "flag", int: "number", float: "number", str: "text"}
    return {(path, "any"), (path, kinds.get(type(value), "any"))}


@pytest.mark.parametrize(
    "line",
    [
        "sim cut-in --seconds 3",
        "sim model-car --seconds 3",
        "sim --list",
        "bench --trucks 2 --seconds 2",
        "sweep --runs 1 --workers 1 --law ploeg --seed 4",
        "replay LOG",
        "check LOG",
        "identify LOG",
        "report RECORDING",
        "replay RECORDING",
        "gaps TRUCK TRUCK",
        "plan route.csv --masses 20000,30000",
    ],
)
def test_each_json_key_remains_with_its_type(latest, today, line, tmp_path):
    (tmp_path / "route.csv").write_text("distance_m,elevation_m\n0,0\n400,4\n800,0\n")
    files = {"RECORDING": SAMPLES / "recording-v1.mcap", "TRUCK": SAMPLES / "vehicle-v1.toml"}
    if "LOG" in line:
        files["LOG"] = shared("logs/kenworth-drive.log.gz")
    words = [files.get(word, word) for word in line.split()]
    old, new = (json.loads(x.onboard(*words, "--json", cwd=tmp_path)) for x in (latest, today))
    assert paths(old)
    assert sorted(paths(old) - paths(new)) == []
