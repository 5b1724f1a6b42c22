import pytest

from onboard.commands import parse_command
from onboard.console.compliance import objection


def seen(mode, speed_mps=20.0, **more):
    return {"mode": mode, "speed_mps": speed_mps} | more


@pytest.mark.parametrize(
    ("command", "state", "is_truck", "said"),
    [
        ("halt", seen("stop"), True, None),
        ("halt", seen("standby", 0.0), True, None),
        ("halt", seen("standby"), False, None),
        ("halt", seen("standby"), True, "is not engaged: brake yourself"),
        ("halt", seen("standby", None), True, "is not engaged: brake yourself"),
        ("halt", seen("stop", shadow=True), True, "is not engaged: brake yourself"),
        ("halt", seen("override"), True, "has its accelerator pressed: lift off"),
        ("halt", seen("lead"), False, "drives on: stop it by hand"),
        ("halt", None, True, "has not confirmed: tell its driver"),
        ("engage", seen("radar"), True, None),
        ("engage", seen("stop"), False, "has not engaged"),
        ("engage", seen("blind", engage_refusal="no radar"), True, "cannot engage: no radar"),
        ("disengage", seen("standby"), False, None),
        ("disengage", None, False, "may still be engaged: stop it by hand"),
        ("gap 0.35", seen("platoon", standstill_gap_m=0.3501), False, None),
        ("gap 0.35", seen("platoon", standstill_gap_m=0.3), False, "has missed the gap"),
        ("gap 0.35", seen("platoon"), False, "has not confirmed the gap"),
        ("speed 0", seen("lead", set_speed_mps=None), False, "has missed the set speed"),
        ("law mpc", seen("lead", law="feedback"), False, "has missed the law"),
    ],
)
def test_only_a_vehicles_state_confirms_a_command(command, state, is_truck, said):
    assert objection(parse_command(command), state, is_truck) == said
