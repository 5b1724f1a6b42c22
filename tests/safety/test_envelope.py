"""The envelope on its own. Unless a test says otherwise, both trucks do 20 m/s and can brake at
6 m/s², our brakes take 0.7 s and the scan is 0.2 s old."""

import math
from dataclasses import replace

import pytest

from onboard.records.decision import Decision
from onboard.records.ego import Brakes
from onboard.records.leads import Leads
from onboard.safety.envelope import Envelope
from onboard.status import Mode
from tests.records import DRIVING, DT, HANDING_OVER, OVERRIDDEN, ego, inputs, lead, peers, state
from tests.support import config

# 0.9 s at our speed, the two braking distances with 0.1 m/s of error, and 1 m of clearance.
NEEDED_M = 0.9 * 20 + (20**2 - 19.9**2) / 12 + 1
RESERVE_M = 3.0
MEMBER = state()


class Bench:
    def __init__(self, trust_radio=False, **vehicle):
        self._envelope = Envelope(config(safety={"trust_radio": trust_radio}, vehicle=vehicle), 0.2)

    def tick(self, first, own=None, decision=DRIVING, second=None, heard=None, seconds=DT):
        for _ in range(round(seconds / DT)):
            leads = Leads(first, second)
            limit = self._envelope.update(inputs(heard=heard), own or ego(), leads, decision)
        return limit

    def settled(self, told=MEMBER, own=None):
        """Far enough behind to have had the whole margin."""
        self.tick(lead(200, told=told), own, seconds=0.02)
        return self


def member(margin_m, *motion, **fields):
    return lead(NEEDED_M + margin_m, *motion, **{"told": MEMBER} | fields)


def brakes(**fields):
    return replace(ego().brakes, **fields)


def test_with_nothing_ahead_there_is_no_limit():
    limit = Bench().settled().tick(None)
    assert (limit.accel_mps2, limit.margin_m, limit.holds) == (math.inf, math.inf, True)


def test_the_steady_gap_is_what_the_worst_case_needs_and_the_reserve():
    limit = Bench().tick(member(5))
    assert limit.margin_m == pytest.approx(5)
    assert limit.safe_gap.reserve(20) == RESERVE_M
    assert limit.safe_gap.steady_gap(20) == pytest.approx(NEEDED_M + RESERVE_M)
    assert limit.safe_gap.steady_gap(0) == 2


@pytest.mark.parametrize(
    ("margin_m", "ceiling", "holds"),
    [
        (3.01, math.inf, True),
        (2.99, 1.5, True),
        (1.5, -0.375, True),
        (0, -6, True),
        (-2.9, -6, True),
        (-3.1, -6, False),
    ],
)
def test_the_ceiling_falls_to_full_braking_over_the_reserve(margin_m, ceiling, holds):
    limit = Bench().settled().tick(member(margin_m))
    assert (limit.accel_mps2, limit.holds) == (pytest.approx(ceiling, abs=1e-3), holds)


def shortfall(decel):
    return 20**2 / (2 * decel) - 20**2 / 12


@pytest.mark.parametrize(
    ("own", "first", "cost_m"),
    [
        (ego(), member(9, told=None), 19.9**2 / 12 - 19.9**2 / 16),
        (ego(), member(9, told=state(max_decel_mps2=7.0)), 19.9**2 / 12 - 19.9**2 / 14),
        (ego(), member(9, told=state(max_decel_mps2=3.0)), 0),
        (ego(brakes=brakes(dependable_mps2=4.0)), member(9), shortfall(4)),
        (ego(brakes=brakes(response_s=1.0)), member(9), 6),
        (ego(speed_error_mps=1.0), member(9), 0.7 + (21**2 - 20**2) / 12),
        (ego(accel_mps2=1.0, committed_mps2=1.0), member(9), 0.245 + (20.7**2 - 20**2) / 12),
        (ego(accel_mps2=2.8), member(9), 0.1225 + (20.35**2 - 20**2) / 12),
        (ego(accel_mps2=-9.0, committed_mps2=-9.0), member(9), -14),
        (ego(grade=0.05), member(9), 0),
        (ego(grade=-2 / 9.81), member(9), 3.99 / 8 - 3.99 / 12),
        (ego(), member(9, age_s=0.1), 0),
    ],
)
def test_what_each_premise_costs(own, first, cost_m):
    assert Bench().tick(first, own).margin_m == pytest.approx(9 - cost_m)


@pytest.mark.parametrize(("grade", "hardest"), [(0.0, 6.9), (0.05, 6.9 + 0.4905)])
def test_an_unseen_lead_is_taken_to_brake_harder_than_it_can(grade, hardest):
    left = 19.9 - hardest
    lost_m = 20 + 19.9**2 / 12 - (19.9 + left) / 2 - left**2 / 12
    assert Bench().tick(member(30, age_s=1.2), ego(grade=grade)).margin_m == pytest.approx(
        30 - lost_m
    )


def test_on_a_descent_too_steep_for_the_brakes_the_arithmetic_stays_finite():
    own = ego(grade=-0.2, brakes=brakes(dependable_mps2=1.0))
    theirs = 19.9**2 / (2 * (6 - 0.2 * 9.81)) - 19.9**2 / 12
    assert Bench().tick(member(0), own).margin_m == pytest.approx(theirs - shortfall(0.3))


def test_a_trusted_radio_counts_the_time_that_the_brakes_ahead_take():
    limit = Bench(trust_radio=True).tick(member(0))
    assert limit.margin_m == pytest.approx(19.9 * (0.2 + 0.8 * 0.7 - 0.16))
    assert limit.safe_gap.reserve(20) == 2
    assert limit.safe_gap.steady_gap(20) == pytest.approx(NEEDED_M - limit.margin_m + 2)
    slow = Bench(trust_radio=True).tick(member(0, told=state(brake_response_s=2.0)))
    assert slow.margin_m == pytest.approx(19.9 * (0.2 + 0.7))
    for untrusted in (member(0, linked=False), member(0, told=state(brake_response_s=0.0))):
        assert Bench(trust_radio=True).tick(untrusted).margin_m == pytest.approx(0)


def test_braking_that_is_announced_over_a_trusted_radio_costs_margin_before_it_shows():
    told = state(demand_mps2=-0.5)
    margin = Bench(trust_radio=True).tick(member(0, told=told), seconds=0.3).margin_m
    accel = -0.5 * (1 - (0.3 / 0.31) ** 30)
    speed = 19.9 + 0.6 * accel
    assert margin == pytest.approx((19.9 + speed) / 2 * 0.6 + (speed**2 - 19.9**2) / 12)


@pytest.mark.parametrize(("reserves", "ceiling"), [(1.1, -0.6), (1.3, -0.2)])
def test_with_a_trusted_radio_each_warning_near_the_reserve_is_met(reserves, ceiling):
    first = member(2 * reserves - 19.9 * 0.6, told=state(braking=True, demand_mps2=-0.5))
    assert Bench(trust_radio=True).settled().tick(first).accel_mps2 == pytest.approx(
        ceiling, abs=0.1
    )
    assert Bench().settled().tick(member(3.1, told=first.state)).accel_mps2 == math.inf


def test_a_margin_that_we_never_had_is_kept_from_shrinking_and_not_braked_for():
    bench = Bench().settled()
    entered = bench.tick(member(-10, track=2))
    assert (entered.accel_mps2, entered.holds) == (math.inf, False)
    assert bench.tick(member(-12.4, track=2)).accel_mps2 == pytest.approx(-0.375)
    assert bench.tick(member(-5, track=2)).accel_mps2 == math.inf
    assert bench.tick(member(-7.4, track=2)).accel_mps2 == pytest.approx(-0.375)
    assert not bench.tick(member(-0.1, track=2)).holds
    assert bench.tick(member(0.1, track=2)).holds
    assert bench.tick(member(1.8, track=2)).accel_mps2 == pytest.approx(1.425)
    bench.tick(member(2.2, track=2))
    assert bench.tick(member(0, track=2)).accel_mps2 == pytest.approx(-6)


@pytest.mark.parametrize(
    ("decision", "ceiling"),
    [(Decision(), math.inf), (OVERRIDDEN, math.inf), (HANDING_OVER, -6), (DRIVING, -6)],
)
def test_what_the_driver_has_used_up_is_forgiven_once_the_driver_is_in_charge(decision, ceiling):
    bench = Bench().settled()
    bench.tick(member(-5), decision=decision)
    assert bench.tick(member(-5)).accel_mps2 == ceiling


def test_a_lead_that_was_gone_counts_as_new():
    bench = Bench().settled()
    bench.tick(None)
    assert bench.tick(member(-5)).accel_mps2 == math.inf


def test_new_premises_are_forgiven_but_not_what_the_traffic_did_meanwhile():
    slow = ego(brakes=brakes(response_s=1.0))
    limit = Bench().settled().tick(member(1.5), slow)
    assert (limit.margin_m, limit.accel_mps2, limit.holds) == (
        pytest.approx(-4.5),
        pytest.approx(-0.375),
        False,
    )
    assert Bench().settled(own=slow).tick(member(1.5)).accel_mps2 == pytest.approx(-0.375)


def test_a_deficit_is_taken_back_while_the_lead_brakes():
    bench = Bench()
    bench.tick(member(-1))
    # At 1.2 m/s² it uses up 4 m of its own braking distance a second.
    assert bench.tick(member(-1, 20, -1.2), seconds=0.6).accel_mps2 == pytest.approx(-1.2, abs=0.2)
    assert bench.tick(member(-1, 20, -1.2), seconds=0.6).accel_mps2 == pytest.approx(-5.5, abs=0.6)


def test_too_close_behind_a_slower_car_it_brakes_by_need():
    need = 5**2 / (2 * (20 - 1 - 5 * 0.7))
    assert Bench().tick(lead(20, 15)).accel_mps2 == pytest.approx(-1.3 * need)
    light = 1**2 / (2 * (20 - 1 - 0.7))
    assert Bench().tick(lead(20, 19)).accel_mps2 == pytest.approx(-1.3 * light + 4 * (0.3 - light))
    assert Bench().tick(lead(20, 19.8)).accel_mps2 == math.inf


@pytest.mark.parametrize(
    ("gap_m", "accel", "ceiling"),
    [(20, -4, -1.1 * 400 / 110), (26, -4, -4), (40, -8, -1.3 * 400 / 100)],
)
def test_behind_a_braking_car_it_brakes_little_harder_than_that_does(gap_m, accel, ceiling):
    assert Bench().tick(lead(gap_m, 20, accel)).accel_mps2 == pytest.approx(ceiling, abs=0.01)


@pytest.mark.parametrize(
    "first",
    [
        lead(20, told=state(demand_mps2=-4.0)),
        lead(20, told=MEMBER, linked=False, warning_mps2=-4.0),
    ],
)
def test_a_brake_warning_counts_before_the_radar_shows_it(first):
    assert Bench().tick(first).accel_mps2 == pytest.approx(-4, abs=0.01)


def test_an_old_demand_over_a_dead_link_does_not():
    stale = lead(20, told=state(demand_mps2=-4.0), linked=False)
    assert Bench().tick(stale).accel_mps2 == math.inf


@pytest.mark.parametrize(
    ("own", "fields", "ceiling"),
    [
        (ego(), {"calm": True}, -2),
        (ego(), {"by_radio_alone": True}, -2),
        (ego(disputed=True), {}, -2),
        (ego(disputed=True), {"linked": False}, -6),
        (ego(), {"by_radio_alone": True, "warning_mps2": -0.3}, -6),
    ],
)
def test_where_a_wrong_signal_is_likelier_hard_braking_takes_a_warning(own, fields, ceiling):
    assert Bench().settled().tick(member(-2, **fields), own).accel_mps2 == ceiling


def test_for_a_predecessor_that_only_the_radio_has_it_brakes_while_2_mps2_will_do():
    """Standing 141 m ahead, it takes 20² / (2 · 126) = 1.59 m/s² after our delay."""
    seen, unseen = (lead(141, 0.0, told=MEMBER, by_radio_alone=x) for x in (False, True))
    assert Bench().settled().tick(seen).accel_mps2 > 1.5
    assert Bench().settled().tick(unseen).accel_mps2 == -2


def test_a_warning_counts_until_we_have_slowed_too():
    bench = Bench().settled()
    bench.tick(member(-2, 15.0, by_radio_alone=True, warning_mps2=-6))
    assert bench.tick(member(-2, 0.0, by_radio_alone=True)).accel_mps2 == -6


def test_weak_brakes_are_asked_for_all_that_they_have():
    own = ego(brakes=Brakes(max_decel_mps2=6.0, dependable_mps2=3.0, response_s=0.7))
    bench = Bench().settled(own=own)
    assert bench.tick(member(shortfall(3)), own).accel_mps2 == pytest.approx(-6)
    assert bench.tick(member(shortfall(3) + 2.4), own).accel_mps2 == pytest.approx(1.32)


def test_a_displaced_lead_keeps_its_guard_until_it_is_dropped():
    bench, car = Bench().settled(), lead(8, track=2)
    assert bench.tick(car, second=member(3.1)).accel_mps2 == math.inf
    assert bench.tick(car, second=member(1.5)).accel_mps2 == pytest.approx(-0.375)
    assert bench.tick(car).accel_mps2 == math.inf
    assert bench.tick(lead(4, track=3), second=car).accel_mps2 == math.inf


@pytest.mark.parametrize(
    ("head", "mode", "ceiling"),
    [
        (state(braking=True, demand_mps2=-4.1), Mode.PLATOON, -0.6),
        (state(braking=True, demand_mps2=-3.9), Mode.PLATOON, math.inf),
        (state(demand_mps2=-4.1), Mode.PLATOON, math.inf),
        (state(braking=True, demand_mps2=-4.1), Mode.RADAR, math.inf),
        (None, Mode.PLATOON, math.inf),
    ],
)
def test_the_leaders_hard_braking_applies_every_followers_brakes(head, mode, ceiling):
    decision = replace(DRIVING, mode=mode)
    assert Bench().tick(member(9), decision=decision, heard=peers(head)).accel_mps2 == ceiling


def test_firm_braking_goes_on_while_the_lead_brakes_and_eases_off_slowly():
    bench = Bench().settled()
    assert bench.tick(member(0, 20, -4)).accel_mps2 == pytest.approx(-6)
    assert bench.tick(member(30, 20, -4), seconds=0.5).accel_mps2 == pytest.approx(-5)
    assert -4 < bench.tick(member(30, 20, -4), seconds=3).accel_mps2 < -2.2
    assert bench.tick(member(30, 20, 0)).accel_mps2 == math.inf
    assert bench.tick(member(30, 20, -4)).accel_mps2 > 0


def test_it_goes_on_to_the_standstill_gap_behind_a_lead_that_has_stopped():
    bench, rolling = Bench().settled(), ego(4.0)
    bench.tick(member(0, 20, -4))
    need = 4**2 / (2 * (12 - 3 - 4 * 0.35))
    assert bench.tick(lead(12, 0, told=MEMBER), rolling, seconds=3).accel_mps2 == pytest.approx(
        -need
    )
    assert bench.tick(lead(80, 0, told=MEMBER), rolling, seconds=1).accel_mps2 > 0


@pytest.mark.parametrize("decision", [Decision(), OVERRIDDEN])
def test_a_driver_who_takes_over_ends_it(decision):
    bench = Bench().settled()
    bench.tick(member(0, 20, -4))
    bench.tick(member(60, 20, -4), decision=decision)
    assert bench.tick(member(60, 20, -4)).accel_mps2 > 0


def test_light_braking_is_not_sustained():
    bench = Bench().settled()
    assert bench.tick(member(0.5, 20, -1)).accel_mps2 < -3
    assert bench.tick(member(30, 20, -1)).accel_mps2 > 0


def test_in_an_override_it_brakes_only_when_half_our_brakes_are_needed():
    bench = Bench().settled()

    def ceiling(need, closing=10):
        first = lead(2 + 0.7 * closing + closing**2 / (2 * need), 20 - closing)
        return bench.tick(first, decision=OVERRIDDEN).accel_mps2

    assert bench.tick(member(-15), decision=OVERRIDDEN).accel_mps2 == math.inf
    assert bench.tick(member(3.1, 20, -6), decision=OVERRIDDEN).accel_mps2 == math.inf
    needs = (2.9, 3.1, 9.0, 2.0, 0.4, 0.2, 2.9)
    assert [*map(ceiling, needs)] == pytest.approx(
        [math.inf, -4.03, -6, -2.6, -1.5, math.inf, math.inf]
    )


def test_it_then_holds_against_the_accelerator_until_the_lead_moves_off_or_is_gone():
    for release in (lead(3, 0.5), lead(4.1, 0), None):
        bench = Bench()
        assert bench.tick(lead(10, 0), decision=OVERRIDDEN).accel_mps2 == -6
        assert bench.tick(lead(3.9, 0), ego(0.0), OVERRIDDEN).accel_mps2 == -1.5
        assert bench.tick(release, ego(0.0), OVERRIDDEN).accel_mps2 == math.inf
        assert bench.tick(lead(3.9, 0), ego(0.0), OVERRIDDEN).accel_mps2 == math.inf
