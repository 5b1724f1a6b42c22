"""Proves the theorems of the source as it stands, and fails to with any of these signs changed."""

import sys
from types import ModuleType, SimpleNamespace

import pytest

from tests.proof import theorems
from tests.proof.symbolic import Refuted, between, prove
from tests.support import ROOT

FILES = ("numeric/__init__.py", "safety/stopping.py", "safety/envelope.py")
CHANGES = [
    ("we_stop_within_our_distance", "return coasted + speed", "return coasted - speed"),
    ("we_stop_within_our_distance", "(-2 * accel), 0.0", "(2 * accel), 0.0"),
    ("the_lead_stops_at_its_distance", "end = speed + accel", "end = speed - accel"),
    ("the_bound_holds_at_rest", "- ego.distance()\n    wait", "+ ego.distance()\n    wait"),
    ("the_bound_holds_until_the_lead_brakes", "before - closing", "before + closing"),
    ("the_bound_holds_until_the_lead_brakes", "ego.accel - lead.accel", "ego.accel + lead.accel"),
    ("the_bound_holds_until_the_lead_brakes", "(speed, -lead.decel", "(speed, lead.decel"),
    ("the_premises_are_sound", "max(theirs, ego_decel)", "max(theirs, -ego_decel)"),
    ("the_margin_is_no_more_than_the_room", "age) - CLEARANCE_M", "age) + CLEARANCE_M"),
    ("the_ceiling_falls_with_the_room", "used = 1 - (margin", "used = 1 + (margin"),
    ("the_ceiling_falls_with_the_room", "MAX_ACCEL_MPS2 + max_decel", "MAX_ACCEL_MPS2 - max_decel"),
    ("the_lead_cannot_take_room_away", "Braking(max(speed -", "Braking(max(speed +"),
    ("so_the_room_never_runs_out", "return RESERVE_M + (", "return RESERVE_M - ("),
]  # fmt: skip


def load(old="", new=""):
    """From the source, since the compiled build takes only floats."""
    texts = [(ROOT / "onboard" / name).read_text() for name in FILES]
    assert not old or sum(text.count(old) for text in texts) == 1
    names = {}
    for name, text in zip(FILES, texts, strict=True):
        module = sys.modules["proved"] = ModuleType("proved")  # a dataclass looks itself up there
        exec(compile(text.replace(old, new), name, "exec"), vars(module))
        vars(module).update(
            {x: names[x] for x in ("advance", "Braking", "least_gap") if x in names}
        )
        names |= vars(module)
    return SimpleNamespace(**names)


@pytest.mark.parametrize("theorem", theorems.CLOSED_FORM + theorems.NEXT_TICK)
def test_it_is_proved(theorem):
    assert prove(theorem, load()) > 0


@pytest.mark.parametrize(("theorem", "old", "new"), CHANGES)
def test_with_a_sign_changed_it_is_refuted(theorem, old, new):
    with pytest.raises(Refuted):
        prove(getattr(theorems, theorem), load(old, new))


def test_a_fault_on_one_narrow_path_is_found():
    def theorem():
        x = between("x", 0, 10)
        yield (-x if 3 < x * x < 3.0001 else x) >= 0

    with pytest.raises(Refuted):
        prove(theorem)


def test_assumptions_that_contradict_each_other_prove_nothing():
    def theorem():
        yield between("x", 1, 0) > 5

    assert prove(theorem) == 0
