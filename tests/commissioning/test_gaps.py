import dataclasses
import itertools
import math
from collections import deque

import numpy as np
import pytest

from benchmarks.bounds import REFERENCE, against_reference
from benchmarks.harness import simulate
from onboard.commissioning.gaps import bounds as search
from onboard.commissioning.gaps import order
from onboard.commissioning.gaps.bounds import Case, bounds, drive_worst
from onboard.commissioning.gaps.emergency import emergency_gap
from onboard.commissioning.gaps.laws import MODES, Control, controls
from onboard.commissioning.gaps.model import Link
from onboard.commissioning.gaps.radar import RADAR_AGE_S, RADAR_LAG_S
from onboard.commissioning.gaps.trucks import Plant, Truck, from_ranges
from onboard.control.laws import lqr, make_law, preview
from onboard.control.laws.base import Following, Leader
from onboard.gains import Gains
from onboard.numeric import TICK_S, smooth
from onboard.status import Mode
from tests.support import config, scenario

MIXED = (Plant(0.5, 1.1, 0.1), Plant(0.7, 0.9, 0.2), Plant(0.4, 1.0, 0.05), Plant(0.6, 1.05, 0.1))


def paper(law, delay_s=0.03, umax=2.0):
    return Case(controls(law, 0, Gains())[0], Link(0.1, delay_s), umax)


def truck(plant, max_decel=6.0, brake=None):
    return Truck(f"{plant}, {max_decel}", plant, brake or plant, max_decel)


def peaks(case, plants):
    return [peak.worst_m for peak in bounds(case, [[truck(plant)] for plant in plants]).peaks]


@pytest.mark.parametrize("key", REFERENCE, ids=str)
def test_the_papers_table_comes_out_and_the_worst_input_reaches_it(key):
    found, reached = against_reference(*key)
    assert found == pytest.approx(REFERENCE[key], abs=0.006)
    assert reached == pytest.approx(1, abs=0.001)


def drive_the_nodes_own_laws(control, link, plants, demands):
    """Tick by tick, in positions and speeds. Returns the last truck's gap error at each beat."""
    period, delay = round(link.period_s / TICK_S), round(link.delay_s / TICK_S)
    h, n, linked = control.time_gap_s, len(plants), control.mode is not Mode.RADAR
    platoon = {"law": control.law, "time_gap_s": control.configured_time_gap_s}
    laws = []
    for plant in plants:
        lags = {"engine_lag_s": plant.lag_s, "engine_dead_time_s": plant.dead_time_s}
        laws.append(make_law(config(platoon=platoon, vehicle=lags)))
    x, v, a, u, filtered = ([0.0] * n for _ in range(5))
    pipes = [deque([0.0] * round(plant.dead_time_s / TICK_S)) for plant in plants]
    radars = [deque([0.0] * round(RADAR_AGE_S / TICK_S)) for _ in plants]
    heard, air, errors = [(0.0,) * 5] * n, {}, []
    for k in range(len(demands) * period + 1):
        heard, u[0] = air.pop(k, heard), demands[min(k // period, len(demands) - 1)]
        sent = [(u[0], a[0], v[0], 0.0, 0.0)]
        for i in range(1, n):
            f = Following(TICK_S, x[i - 1] - x[i] - h * v[i], v[i - 1] - v[i], h, a[i], u[i])
            filtered[i] = smooth(filtered[i], a[i - 1], TICK_S, RADAR_LAG_S)
            radars[i].append(filtered[i])
            f.ahead_accel_mps2 = radars[i].popleft()
            demand, accel, speed, error_sum, rate_sum = heard[i - 1]
            if linked:
                f.linked, f.ahead_demand_mps2, f.ahead_accel_mps2 = True, demand, accel
            if control.mode is Mode.PLATOON and i > 1:
                relative = f.relative_speed_mps + heard[0][2] - speed
                f.leader = Leader(heard[0][0], error_sum, rate_sum, relative, i - 1)
            u[i] = laws[i].demand(f)
            sent.append((u[i], a[i], v[i], error_sum + f.error_m, rate_sum + f.error_rate_mps))
        if k % period == 0:
            air[k + delay] = sent
            errors.append(f.error_m)
        for i, plant in enumerate(plants):
            pipes[i].append(u[i])
            x[i], v[i] = x[i] + TICK_S * v[i], v[i] + TICK_S * a[i]
            a[i] += TICK_S / plant.lag_s * (plant.gain * pipes[i].popleft() - a[i])
    return errors[:-1]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("law", "link"),
    [
        ("preview", Link(0.1, 0.03)),
        ("rodonyi", Link(0.1, 0.1)),
        ("lqr", Link(0.1, 0.05)),
        ("ploeg", Link(0.2, 0.27)),
        ("path", Link(0.5, 0.02)),
    ],
)
def test_the_nodes_own_laws_reach_the_bound_with_its_worst_input(monkeypatch, law, link, mode):
    # What docs/gaps.md lists as left out.
    monkeypatch.setattr(preview, "HEAD_START_M", 0.0)
    monkeypatch.setattr(preview, "RADAR_NOISE_MPS2", 1e-9)
    monkeypatch.setattr(lqr, "MAX_INTEGRAL_MPS2", math.inf)
    case = Case(Control(law, mode, 0.8), link, 2.0)
    drive = drive_worst(case, MIXED)
    errors = drive_the_nodes_own_laws(case.control, link, MIXED, drive.demand_mps2.tolist())
    bound = peaks(case, MIXED)[-1]
    assert errors == pytest.approx(drive.error_m.tolist(), abs=0.002 * bound)
    assert -min(errors) == pytest.approx(bound, rel=0.002)


def test_a_disturbance_adds_its_steady_error_and_is_reached_too():
    calm = [Plant(0.6)] * 3
    pushed = [*calm[:2], Plant(0.6, disturbance_mps2=0.2)]
    before, after = peaks(paper("cs2"), calm), peaks(paper("cs2"), pushed)
    assert after[0] == before[0]
    assert after[1] - before[1] == pytest.approx(0.2 / (0.7**2 / 4), rel=0.001)
    everyone = [dataclasses.replace(plant, disturbance_mps2=0.1) for plant in MIXED]
    reached = -drive_worst(paper("cs1"), everyone).error_m.min()
    assert reached == pytest.approx(peaks(paper("cs1"), everyone)[-1], rel=0.001)


def test_the_worse_of_engine_and_brakes_counts():
    alike, slow = Plant(0.6), Plant(1.0, braking=True)
    found = bounds(paper("cs1"), [[truck(alike)], [truck(alike, brake=slow)]]).peaks[0]
    assert found.worst_m == pytest.approx(peaks(paper("cs1"), [alike, slow])[0])
    assert found.best_m == pytest.approx(peaks(paper("cs1"), [alike, alike])[0])


def test_an_unstable_follower_gets_no_number_and_nor_do_those_behind():
    plants = [Plant(0.6), Plant(0.6), Plant(2.0, 2.0, 1.0), Plant(0.6)]
    found = bounds(paper("cs2"), [[truck(plant)] for plant in plants])
    assert len(found.peaks) == 1
    assert found.unstable.startswith("follower 2: its own loop is unstable")


@pytest.mark.parametrize("law", ["cs1", "cs2", "cs3"])
def test_a_narrow_search_finds_the_worst_of_all_platoons(monkeypatch, law):
    places = [from_ranges((0.6, 0.8), (0.9, 1.1), (0,), 0, 6)] * 5
    true = bounds(paper(law), places)
    monkeypatch.setattr(search, "ALL_COLUMNS", 48)
    monkeypatch.setattr(search, "BEAM_COLUMNS", 48)
    found = bounds(paper(law), places)
    assert (true.exhaustive, found.exhaustive) == (True, False)
    assert [p.worst_m for p in found.peaks] == pytest.approx([p.worst_m for p in true.peaks], 0.01)


def test_the_emergency_gap_is_the_one_that_a_node_keeps():
    run = simulate(scenario(40, speed_kmh=80, platoon={"time_gap_s": 0.3}))
    vehicles = [node.config.vehicle for node in run.simulation.nodes.values()]
    ahead, own = (
        truck(Plant(v.brake_lag_s, 1, v.brake_dead_time_s), v.max_decel_mps2) for v in vehicles
    )
    last = run.of(2)[-1]
    assert emergency_gap(ahead, own, last.speed_mps, False) == pytest.approx(last.gap_m, abs=1.0)


@pytest.mark.parametrize("lag_s", [0.45, 0.44], ids=["defaults", "measured"])
def test_a_trusted_radio_gives_the_grace_that_the_truck_ahead_announces(lag_s):
    brakes = {"brake_dead_time_s": 0.25, "brake_lag_s": lag_s}
    told = {"config": {"vehicle": brakes, "platoon": {"breathe_m": 0}}}
    platoon = {"time_gap_s": 0.1, "trust_radio": True}
    run = simulate(scenario(40, speed_kmh=80, platoon=platoon, truck=[brakes | told]))
    ahead, own = (
        truck(Plant(v.brake_lag_s, 1, v.brake_dead_time_s), v.max_decel_mps2)
        for v in (node.config.vehicle for node in run.simulation.nodes.values())
    )
    last = run.of(2)[-1]
    assert emergency_gap(ahead, own, last.speed_mps, True) == pytest.approx(last.gap_m, abs=0.5)


def test_the_emergency_gap_follows_brakes_and_trust():
    weak, strong = truck(Plant(0.5), 4.0), truck(Plant(0.5), 7.0)
    gap = emergency_gap(weak, strong, 25, False)
    # With wheels that read 3 % low, on a descent of 6 %. The reserve grows with the time to stop.
    slower = 1 / (4 - 0.59) - 1 / (7 - 0.59)
    more_m = (1.03 * 25) ** 2 / 2 * slower + 0.5 * 25 * slower
    assert emergency_gap(strong, weak, 25, False) - gap == pytest.approx(more_m, abs=0.5)
    assert emergency_gap(weak, strong, 25, True) < gap < emergency_gap(None, strong, 25, False)


def emergency(ahead, own):
    return emergency_gap(ahead, own, 22, False)


def test_the_order_from_pairs_is_within_centimetres_of_the_best(monkeypatch):
    trucks = [truck(plant, decel) for plant, decel in zip(MIXED, (6, 6.1, 5.9, 6), strict=True)]
    case = Case(Control("preview", Mode.PLATOON, 0.8), Link(), 2.0)
    least = min(
        sum(peaks(case, [t.engine for t in each]))
        + sum(itertools.starmap(emergency, itertools.pairwise(each)))
        for each in itertools.permutations(trucks)
    )
    monkeypatch.setattr(order, "ALL_ORDERS_TRUCKS", 0)
    monkeypatch.setattr(order, "FOLLOWERS_TRIED", 9)
    assert order.best_order([case], trucks, emergency).total_gap_m == pytest.approx(least, abs=0.02)


def test_eleven_trucks_go_from_the_weakest_brakes_to_the_strongest():
    kinds = [truck(Plant(0.55), 6.5), truck(Plant(0.85), 5.0), truck(Plant(0.7), 6.0)]
    found = order.best_order([paper("cs1")], (kinds * 4)[:11], emergency)
    assert [each.max_decel_mps2 for each in found.trucks] == [5] * 4 + [6] * 3 + [6.5] * 4


@pytest.mark.parametrize("others", [1, 4])
def test_a_truck_that_cannot_follow_leads_and_two_have_no_order(others):
    good, bad = truck(Plant(0.6)), truck(Plant(2.0, 2.0, 1.0))
    assert order.best_order([paper("cs1")], [*[good] * others, bad], emergency).trucks[0] == bad
    assert order.best_order([paper("cs1")], [*[good] * others, bad, bad], emergency) is None


def test_no_other_input_beats_the_bound():
    case = Case(Control("ploeg", Mode.PLATOON, 0.8), Link(), 2.0)
    demands = np.repeat(np.random.default_rng(0).choice([-2.0, 2.0], 30), 40).tolist()
    errors = drive_the_nodes_own_laws(case.control, case.link, MIXED, demands)
    assert 0.5 < np.abs(errors).max() / peaks(case, MIXED)[-1] <= 1
