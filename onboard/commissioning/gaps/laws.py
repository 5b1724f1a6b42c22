"""The linear part of each truck law. docs/gaps.md lists what that leaves out.

Each keeps nothing: what it must remember comes in and goes out as `memory`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from onboard.commissioning.gaps.trucks import Plant
from onboard.control.laws import lqr, preview, rodonyi
from onboard.control.laws.base import Following
from onboard.control.laws.lqr_design import design
from onboard.control.laws.peers import Path, Ploeg
from onboard.gains import Gains, PreviewGains
from onboard.logs.any_truck import DEFAULT_CONFIG
from onboard.numeric import smooth
from onboard.planning.spacing import WIDENING_S
from onboard.status import Mode

PAPER_LAWS = {"cs1": Mode.PLATOON, "cs2": Mode.PREDECESSOR, "cs3": Mode.RADAR}
MODES = tuple(PAPER_LAWS.values())


@dataclass(frozen=True)
class Control:
    law: str
    mode: Mode
    configured_time_gap_s: float = 0.0
    gains: Gains = field(default_factory=Gains, hash=False)

    @property
    def time_gap_s(self) -> float:
        if self.law in PAPER_LAWS:
            return 0.0
        extra, least = WIDENING_S.get(self.mode, (0.0, 0.0))
        return max(self.configured_time_gap_s + extra, least)


class Linear(NamedTuple):
    step: Callable[[Following, list[float]], tuple[float, list[float]]]
    memory_size: int = 0


def controls(law: str, time_gap_s: float, gains: Gains) -> list[Control]:
    """A law and its fall-backs. Each of the paper's is one mode already."""
    if law in PAPER_LAWS:
        return [Control(law, PAPER_LAWS[law], gains=gains)]
    return [Control(law, mode, time_gap_s, gains) for mode in MODES]


def linear(control: Control, plant: Plant, place: int) -> Linear:
    """The law of the follower at this place. The first has place 1."""
    config = replace(DEFAULT_CONFIG, gains=control.gains)
    if control.law in PAPER_LAWS:
        return Linear(partial(_paper, rodonyi.Coefficients(control.gains.rodonyi)))
    if control.law == "rodonyi":
        step = partial(_rodonyi, rodonyi.Rodonyi(config))
        return Linear(step, place - 1 if control.mode is Mode.PLATOON else 0)
    if control.law == "preview":
        return _preview(plant, control.gains.preview)
    if control.law == "lqr":
        return _lqr(control, plant)
    law = {"ploeg": Ploeg, "path": Path}[control.law](config)
    return Linear(lambda f, memory: (law.demand(f), []))


def _paper(r: rodonyi.Coefficients, f: Following, memory: list[float]) -> tuple[float, list[float]]:
    """MED IV. Unlike in our node, the sums come by radio with the follower's own error in them."""
    if f.leader is None:
        return f.ahead_demand_mps2 + r.k1 * f.error_rate_mps + r.k2 * f.error_m, []
    demand = (f.ahead_demand_mps2 + r.q3 * f.leader.demand_mps2) / (1 + r.q3)
    demand = demand + r.k1_alpha * f.leader.rate_sum_mps + r.k2_alpha * f.leader.error_sum_m
    return demand + r.k1_beta * f.error_rate_mps + r.k2_beta * f.error_m, []


def _rodonyi(law: rodonyi.Rodonyi, f: Following, memory: list[float]) -> tuple[float, list[float]]:
    law.relayed = list(memory)
    return law.demand(f), law.relayed


def _preview(plant: Plant, gains: PreviewGains) -> Linear:
    def step(f: Following, memory: list[float]) -> tuple[float, list[float]]:
        p, accel = preview, f.ahead_accel_mps2
        planned = smooth(memory[0], f.last_demand_mps2, f.dt, plant.lag_s)
        if f.linked:
            accel = accel + gains.preview * (f.ahead_demand_mps2 - accel)
            kp, kd, least = gains.kp, gains.kd, p.LEAST_TIME_GAP_S
        else:
            kp, kd, least = gains.kp_radar, gains.kd_radar, p.LEAST_RADAR_TIME_GAP_S
        wanted = accel + kp * f.error_m + kd * f.error_rate_mps
        return planned + plant.lag_s / max(f.time_gap_s, least) * (wanted - planned), [planned]

    return Linear(step, 1)


def _lqr(control: Control, plant: Plant) -> Linear:
    designed = sorted({*lqr.TIME_GAPS_S, control.configured_time_gap_s})
    nearest = min(designed, key=lambda gap: abs(gap - control.time_gap_s))
    chosen = design(
        nearest, plant.dead_time_s, plant.lag_s, control.gains.lqr, integral=not plant.braking
    )

    def step(f: Following, memory: list[float]) -> tuple[float, list[float]]:
        state = (
            f.leader.relative_speed_mps - f.relative_speed_mps if f.leader else 0.0,
            f.ahead_demand_mps2 if f.linked else f.ahead_accel_mps2,
            f.ahead_accel_mps2,
            f.error_m,
            f.relative_speed_mps,
            f.accel_mps2,
        )
        integral = [old + chosen.integral_gain * f.error_m * f.dt for old in memory]
        demand = sum(gain * x for gain, x in zip(chosen.gains, state, strict=True))
        return demand + sum(integral), integral

    return Linear(step, 0 if plant.braking else 1)
