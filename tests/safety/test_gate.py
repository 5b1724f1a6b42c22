import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.records.control import Command
from onboard.records.decision import Decision
from onboard.safety.gate import Gate
from onboard.status import Mode
from onboard.vehicle.j1939.demands import Demand
from onboard.vehicle.measurements import Wheel
from onboard.vehicle.radar.base import Scan, Target
from tests.records import DRIVING, HANDING_OVER, OVERRIDDEN, inputs

LEAD = 5
PULL = Demand(torque_pct=8.0, in_control=True)
LEADING = Decision(Mode.LEAD)


def passed(demand, decision=DRIVING, gate=None, **raw):
    command = Command(0.1, demand)
    return (gate or Gate(False)).update(inputs(**raw), decision, LEAD, command)


def seen(range_m, speed_mps, number=LEAD):
    return Scan(0.0, [Target(99, 1.0, -20.0), Target(number, range_m, speed_mps)])


def braking(mps2, emergency=False):
    return Demand(brake_mps2=mps2, emergency=emergency, in_control=True)


@pytest.mark.parametrize("demand", [PULL, braking(-0.9), braking(0.5), Demand(in_control=True)])
def test_a_sound_demand_passes_unchanged(demand):
    assert passed(demand, scan=seen(20, -1)) == Command(0.1, demand)


@pytest.mark.parametrize("demand", [PULL, braking(-0.5)])
@pytest.mark.parametrize("decision", [Decision(), LEADING], ids=["standby", "lead"])
def test_nothing_is_asked_of_a_truck_that_is_the_drivers(decision, demand):
    assert passed(demand, decision) == Command(0.1, Demand(), vetoed=True)


@pytest.mark.parametrize("raw", [{"brake_pressed": True}, {"parking_brake": True}])
def test_there_is_no_torque_against_the_drivers_brakes(raw):
    command = passed(PULL, **raw)
    assert (command.demand, command.vetoed) == (Demand(0.0, in_control=True), True)


@pytest.mark.parametrize("decision", [DRIVING, OVERRIDDEN, HANDING_OVER])
def test_there_is_no_torque_against_our_own(decision):
    assert passed(Demand(8.0, brake_mps2=-0.5), decision).demand == Demand(0.0, brake_mps2=-0.5)


@pytest.mark.parametrize("decision", [OVERRIDDEN, HANDING_OVER])
def test_alongside_the_driver_we_may_brake_and_cut_the_torque_but_not_pull(decision):
    cut = Demand(0.0, brake_mps2=-0.5)
    assert passed(cut, decision) == Command(0.1, cut)
    assert passed(Demand(8.0), decision).demand == Demand()


def test_only_the_lead_drivers_torque_may_be_limited():
    limit = Demand(60.0, True)
    assert passed(Demand(60.0, True, -3.0), LEADING).demand == limit
    assert passed(Demand(130.0, True), LEADING).demand == Demand(100.0, True)
    assert passed(limit).demand == Demand()


@pytest.mark.parametrize(
    ("scan", "torque"),
    [
        (seen(10.0, -4.0), 0.0),
        (seen(10.2, -4.0), 8.0),
        (seen(1.0, -0.5), 0.0),
        (seen(1.0, 0.0), 8.0),
        (seen(1.0, 3.0), 8.0),
        (seen(10.0, -4.0, number=6), 8.0),
    ],
)
def test_there_is_no_torque_within_two_and_a_half_seconds_of_the_lead(scan, torque):
    assert passed(PULL, scan=scan).demand.torque_pct == torque


@pytest.mark.parametrize(("age_s", "torque"), [(0.34, 0.0), (0.36, 8.0)])
def test_a_reading_counts_until_the_radar_is_lost(age_s, torque):
    gate = Gate(False)
    passed(PULL, gate=gate, t=50.0, scan=seen(10, -5))
    assert passed(PULL, gate=gate, t=50.0 + age_s).demand.torque_pct == torque


def test_a_reading_of_the_vehicle_that_we_followed_before_does_not_count():
    gate = Gate(False)
    passed(PULL, gate=gate, scan=seen(10, -5))
    assert gate.update(inputs(0.01), DRIVING, 6, Command(0.1, PULL)).demand == PULL


@pytest.mark.parametrize(("unseen_s", "torque"), [(0.3, 0.0), (0.4, 8.0)])
def test_a_lead_that_perception_lets_go_counts_until_the_radar_drops_it_too(unseen_s, torque):
    gate = Gate(False)
    passed(PULL, gate=gate, scan=seen(10, -5))
    command = gate.update(inputs(unseen_s, seen(9, -5)), DRIVING, None, Command(0.1, PULL))
    assert command.demand.torque_pct == torque


@pytest.mark.parametrize(("speeds", "torque"), [((20, 0, 20), 0.0), ((16, 40, 16), 8.0), ((), 8.0)])
def test_an_absolute_speed_is_set_against_the_middle_wheel_speed(speeds, torque):
    wheels = [Wheel("", "", speed, 0.0, False) for speed in speeds]
    command = passed(PULL, gate=Gate(True), scan=seen(10, 15), wheels=wheels)
    assert command.demand.torque_pct == torque


def series(demands, gate=None, **raw):
    gate = gate or Gate(False)
    return [passed(demand, gate=gate, **raw).demand for demand in demands]


def test_torque_takes_a_tenth_of_a_second_to_rise_and_falls_at_once():
    torques = [d.torque_pct for d in series([Demand(500.0)] * 11 + [Demand(-5.0)])]
    assert torques == pytest.approx([*range(10, 101, 10), 100, 0])


def test_it_rises_from_what_the_engine_gives_and_not_from_a_limit_or_over_missed_ticks():
    assert passed(Demand(90.0), torque_pct=60.0) == Command(0.1, Demand(70.0))
    assert passed(Demand(90.0), dt=3.0).demand.torque_pct == 50
    gate = Gate(False)
    passed(Demand(80.0, True), LEADING, gate)
    assert series([Demand(90.0), Demand(), Demand(90.0)], gate)[::2] == [Demand(10.0)] * 2


def test_braking_is_bounded_and_only_an_emergency_applies_at_once():
    asked = [braking(-30.0)] * 11 + [braking(9.0)] * 12
    sent = [d.brake_mps2 for d in series(asked)]
    assert sent == pytest.approx([*range(-1, -11, -1), -10, *range(-9, 2), 1])
    sent = series([braking(-30.0, emergency=True), Demand(), braking(-5.0)])
    assert [d.brake_mps2 for d in sent] == [-10, None, -1]


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("place", range(3))
def test_a_number_that_is_not_finite_becomes_the_safe_stop(place, bad):
    accel, torque, brake = (bad if n == place else 0.0 for n in range(3))
    command = Command(accel, Demand(torque, False, brake))
    stop = Gate(False).update(inputs(dt=0.05), DRIVING, LEAD, command)
    assert stop == Command(-2.0, Demand(0.0, False, -2.0, False, True), braking=True, failed=True)


@pytest.mark.parametrize("decision", [Decision(), OVERRIDDEN])
def test_the_safe_stop_leaves_a_driver_alone(decision):
    assert Gate(False).stop(inputs(), decision) == Command(failed=True)


@pytest.mark.parametrize(
    ("scan", "accel"), [(seen(19, -2), -10), (seen(21, -2), -2), (seen(5, -0.9), -2)]
)
def test_the_safe_stop_brakes_fully_once_we_close_on_the_lead_and_stays_so(scan, accel):
    gate = Gate(False)
    passed(PULL, gate=gate)
    for raw in (inputs(scan=scan, dt=0.05), inputs(0.1, scan=seen(19, 0))):
        stop = gate.stop(raw, DRIVING)
        assert (stop.accel_mps2, stop.demand.brake_mps2) == (accel, accel)
        assert stop.demand.emergency == (accel == -10)


NUMBERS = st.one_of(st.none(), st.floats())
DEMANDS = st.builds(Demand, NUMBERS, st.booleans(), NUMBERS, st.booleans(), st.booleans())


@given(st.lists(st.tuples(DEMANDS, st.sampled_from([DRIVING, OVERRIDDEN, LEADING])), max_size=8))
def test_whatever_is_asked_the_bus_gets_bounded_torque_or_bounded_braking(asked):
    gate = Gate(False)
    for demand, decision in asked:
        sent = passed(demand, decision, gate).demand
        assert 0 <= (sent.torque_pct or 0) <= 100
        assert -10 <= (sent.brake_mps2 or 0) <= 1
        assert not sent.torque_pct or sent.brake_mps2 is None


@pytest.mark.parametrize(("asked", "allowed"), [(140.0, 140.0), (400.0, 160.0)])
def test_a_speed_request_stays_near_the_engines_speed(asked, allowed):
    demand = Demand(8.0, in_control=True, engine_radps=asked)
    assert passed(demand, engine_speed_radps=130.0).demand.engine_radps == allowed


@pytest.mark.parametrize(
    ("brake", "asked", "slips", "allowed"),
    [
        (-0.5, 30, False, 30),
        (-0.5, 300, False, 100),
        (-0.5, 30, True, None),
        (None, 30, False, None),
    ],
)
def test_the_retarder_goes_only_with_the_brakes(brake, asked, slips, allowed):
    demand = Demand(brake_mps2=brake, in_control=True, retarder_pct=asked)
    assert passed(demand, abs_active=slips).demand.retarder_pct == allowed


@pytest.mark.parametrize("field", ["engine_radps", "retarder_pct"])
def test_another_request_that_is_no_number_is_a_safe_stop(field):
    assert passed(Demand(8.0, in_control=True, **{field: math.nan})).failed
