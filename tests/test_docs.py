"""The reference pages against the code."""

import dataclasses
import re
import tomllib
import typing

import pytest

from onboard import Mode, Node
from onboard.config import Config, parse_config
from onboard.simulation.scenario import Scenario, parse_scenario
from onboard.simulation.specs import FLEET, CarSpec, TruckSpec
from onboard.supervision.events import EVENTS
from tests.support import ROOT, SAMPLES, config


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def rows(name, heading):
    """The table rows under a heading, by the key in their first cell."""
    parts = re.split(r"^#+ (.*)\n", page(name), flags=re.MULTILINE)
    texts = {title.strip("`[]"): text for title, text in zip(parts[1::2], parts[2::2], strict=True)}
    text = texts[heading] if heading else parts[2]
    found = re.findall(r"^\| `([\w-]+)` \|(.*)\|$", text, flags=re.MULTILINE)
    return {key: [cell.strip() for cell in cells.split("|")] for key, cells in found}


def within(hint):
    """A type and all the types inside it."""
    return [hint, *(inner for arg in typing.get_args(hint) for inner in within(arg))]


def sections(name, kind, heading=""):
    """Each table of a file, with the fields that are its keys."""
    hints, keys = typing.get_type_hints(kind), []
    for field in dataclasses.fields(kind):
        if "derived" in field.metadata or (kind, field.name) == (Scenario, "gains"):
            continue
        specs = {"truck": TruckSpec, "car": CarSpec} if kind is Scenario else {}
        types = within(specs.get(field.name, hints[field.name]))
        choices = [x for t in types if typing.get_origin(t) is typing.Literal for x in t.__args__]
        tables = list(filter(dataclasses.is_dataclass, types))
        for table in tables:
            yield from sections(name, table, f"{heading}.{field.name}".lstrip("."))
        if choices or not tables:
            keys.append((field, choices))
    yield pytest.param(name, heading, keys, id=f"{name}-{heading or 'top'}")


def value(text):
    return tomllib.loads(f"x = {text.strip('`')}")["x"]


def example(name):
    return tomllib.loads(re.search(r"```toml\n(.*?)```", page(name), re.DOTALL)[1])


@pytest.mark.parametrize(
    ("name", "heading", "keys"),
    [*sections("config.md", Config), *sections("scenarios.md", Scenario)],
)
def test_every_key_is_on_its_page_with_its_default_and_range(name, heading, keys):
    documented = rows(name, heading)
    assert set(documented) == {field.name for field, _ in keys}
    for field, choices in keys:
        default, allowed, _ = documented[field.name]
        if field.default is None:
            assert default == "unset", field.name
        elif field.default is not dataclasses.MISSING:
            wanted = list(field.default) if isinstance(field.default, tuple) else field.default
            assert value(default) == wanted, field.name
        if "range" in field.metadata:
            ends = [value(end) for end in allowed.split(" to ")]
            assert (ends[0], ends[-1]) == field.metadata["range"], field.name
        assert re.findall('"(.*?)"', allowed) == choices, field.name


def test_the_fleet_is_as_documented():
    def shown(x):
        return ", ".join(x) if isinstance(x, list) else x if isinstance(x, str) else f"{x:g}"

    keys = {key for truck in FLEET for key in truck}
    fleet = {key: [shown(truck.get(key, "")) for truck in FLEET] for key in keys}
    assert rows("scenarios.md", "The fleet") == fleet


def test_the_examples_are_accepted():
    assert parse_config(example("config.md"), SAMPLES).vehicle.id == 2
    assert parse_scenario(example("scenarios.md")).specs()[1].mass_kg == 38000
    assert Node(config(**example("radars.md"))).config.can.radar.messages == "Track*"


def test_the_modes_are_listed_in_their_order_on_the_radio():
    listed = re.search(r"Modes, from 0:(.*?)\.", page("radio.md"), re.DOTALL)[1]
    assert re.findall(r"`(\w+)`", listed) == list(Mode)


def test_the_table_of_events_is_the_nodes():
    documented = [(name, *cells[:3]) for name, cells in rows("events.md", "Events").items()]
    assert documented == [(e.name, e.text, e.reaction.words, "yes" * e.refuses) for e in EVENTS]


def test_each_event_that_the_table_of_wrong_inputs_names_exists():
    table = page("safety.md").partition("## Wrong inputs")[2].partition("\n## ")[0]
    named = set(re.findall(r"`(\w+-[\w-]+)`", table))
    assert len(named) > 15
    assert named <= {event.name for event in EVENTS}
