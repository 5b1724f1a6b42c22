"""The linear platoon of MED V, cut into one stage a truck, each stepping a radio period at a time.

A truck depends only on those ahead. So a stage takes the signals of the truck ahead and gives its
own, and platoons that share a front share that work. Signals have the axes (period, row, column),
and each column is an experiment of its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onboard.commissioning.gaps.laws import PAPER_LAWS, Control, Linear, linear
from onboard.commissioning.gaps.radar import RADAR_AGE_S, RADAR_LAG_S
from onboard.commissioning.gaps.trucks import Plant
from onboard.control.laws.base import Following, Leader
from onboard.errors import OnboardError
from onboard.numeric import TICK_S
from onboard.status import Mode

Array = NDArray[np.float64]

# The rows: a datagram, the gap error, and from PATH on the acceleration in each tick.
DEMAND, ACCEL, ERROR_SUM, RATE_SUM, LEADER_DEMAND, LEADER_SPEED, ERROR, PATH = range(8)
DATAGRAM = ERROR
SETTLED = 1e-5  # of the largest state; what is cut off then moves a bound by under 0.1 %
MAX_SETTLING_S = 1500.0
_CHECK_EVERY = 16


class Unstable(OnboardError):
    """No bound exists. The message says why."""


@dataclass(frozen=True)
class Link:
    period_s: float = 0.1
    delay_s: float = 0.03


@dataclass(frozen=True)
class Stage:
    matrix: Array
    """From (state, signals, disturbance) to (next state, signals)."""
    states: int
    period_s: float

    @property
    def rows(self) -> int:
        return len(self.matrix) - self.states

    @property
    def growth_per_s(self) -> float:
        """The real part of its slowest pole."""
        poles = np.linalg.eigvals(self.matrix[: self.states, : self.states])
        return math.log(max(np.abs(poles).max(), 1e-300)) / self.period_s

    def respond(self, ahead: Array, disturbance: Array, only_error: bool = False) -> Array:
        """From rest, until the inputs are over and it has come to rest again."""
        n, matrix = self.states, self.matrix
        if only_error:
            matrix = matrix[[*range(n), n + ERROR]]
        now = np.zeros((matrix.shape[1], ahead.shape[2]))
        after = np.empty((len(matrix), ahead.shape[2]))
        outputs, largest = [], 0.0
        driven = max(len(ahead), len(disturbance))
        for k in range(driven + round(MAX_SETTLING_S / self.period_s)):
            if k <= len(ahead):
                now[n:-1] = ahead[k] if k < len(ahead) else 0.0
            if k <= len(disturbance):
                now[-1] = disturbance[k] if k < len(disturbance) else 0.0
            np.dot(matrix, now, out=after)
            now[:n] = after[:n]
            outputs.append(after[n:].copy())
            if k % _CHECK_EVERY == 0 or k == driven - 1:
                size = float(np.abs(now[:n]).max())
                largest = max(largest, size)
                if k >= driven - 1 and size <= SETTLED * largest:
                    return np.array(outputs)
        raise Unstable(f"it is all but unstable, and still swings after {MAX_SETTLING_S:g} s")


def ticks(seconds: float) -> int:
    return round(seconds / TICK_S)


def leader_stage(plant: Plant, link: Link) -> Stage:
    """Its driver's demand comes in as LEADER_DEMAND, and holds for the period."""

    def period(take: Callable[[int], list[Any]], ahead: list[Any], disturbance: Any) -> list[Any]:
        (lagged,), pipe = take(1), take(ticks(plant.dead_time_s))
        demand, path = ahead[LEADER_DEMAND], []
        for _ in range(ticks(link.period_s)):
            path.append(lagged + disturbance)
            lagged = _actuate(plant, lagged, pipe, demand)
        zero = 0 * demand
        return [lagged, *pipe, demand, path[0], zero, zero, demand, zero, zero, *path]

    return _lift(period, 1 + ticks(plant.dead_time_s), link)


def follower_stage(control: Control, plant: Plant, link: Link, place: int) -> Stage:
    """Forward Euler, as in the paper. All trucks broadcast at the start of the period."""
    law, linked = linear(control, plant, place), control.mode is not Mode.RADAR
    gains, fade = _matrix(law, control, place), TICK_S / (RADAR_LAG_S + TICK_S)
    count, delay = ticks(link.period_s), ticks(link.delay_s)
    depth = max(math.ceil(delay / count), 1)
    sizes = 4, law.memory_size, ticks(plant.dead_time_s), 0 if linked else ticks(RADAR_AGE_S)

    def period(take: Callable[[int], list[Any]], ahead: list[Any], disturbance: Any) -> list[Any]:
        (error, speed, lagged, last), memory, pipe, radar = map(take, sizes)
        air = [ahead[:DATAGRAM], *(take(DATAGRAM) for _ in range(depth))]  # the newest first

        def decide(heard: list[Any]) -> tuple[Any, list[Any]]:
            seen = heard[ACCEL] if linked else radar[0]
            ours = error, speed, lagged + disturbance, last, seen, heard[DEMAND]
            leader = heard[LEADER_DEMAND], heard[ERROR_SUM], heard[RATE_SUM]
            demand, *kept = gains @ np.array([*ours, *leader, speed + heard[LEADER_SPEED], *memory])
            return demand, kept

        # Our node adds its error to the sums last heard. The paper's are whole at every beat.
        whole = control.law in PAPER_LAWS
        base, accel = air[0 if whole else depth], lagged + disturbance
        sums = [base[ERROR_SUM] + error, base[RATE_SUM] + speed - control.time_gap_s * accel]
        if whole:
            air[0][ERROR_SUM : RATE_SUM + 1] = sums
        of_leader = ahead[LEADER_DEMAND], ahead[LEADER_SPEED] + speed
        sent = [decide(air[depth])[0], accel, *sums, *of_leader, error]
        for k, ahead_accel in enumerate(ahead[PATH:]):
            last, memory = decide(air[max(math.ceil((delay - k) / count), 0)])
            accel = lagged + disturbance
            sent.append(accel)
            error = error + TICK_S * (speed - control.time_gap_s * accel)
            speed = speed + TICK_S * (ahead_accel - accel)
            lagged = _actuate(plant, lagged, pipe, last)
            radar = radar and [*radar[1:], radar[-1] + fade * (ahead_accel - radar[-1])]
        kept = [field for datagram in air[:depth] for field in datagram]
        return [error, speed, lagged, last, *memory, *pipe, *radar, *kept, *sent]

    stage = _lift(period, sum(sizes) + depth * DATAGRAM, link)
    if stage.growth_per_s > -1e-9:
        part = "brakes" if plant.braking else "engine"
        raise Unstable(f"its own loop is unstable on the {part}, with {plant}")
    return stage


def _matrix(law: Linear, control: Control, place: int) -> Any:
    """From what the law is given and its memory, to its demand and its new memory."""
    columns = []
    for unit in np.eye(10 + law.memory_size).tolist():
        error, speed, accel, last, seen, told, demand, errors, rates, relative, *memory = unit
        f = Following(TICK_S, error, speed, control.time_gap_s, accel, last, seen)
        if control.mode is not Mode.RADAR:
            f.linked, f.ahead_demand_mps2 = True, told
        if control.mode is Mode.PLATOON and place > 1:
            f.leader = Leader(demand, errors, rates, relative, place - 1)
        wanted, memory = law.step(f, memory)
        columns.append([wanted, *memory])
    return np.array(columns).T


def _actuate(plant: Plant, lagged: Any, pipe: list[Any], demand: Any) -> Any:
    pipe.append(demand)
    return lagged + TICK_S / plant.lag_s * (plant.gain * pipe.pop(0) - lagged)


def _lift(
    period: Callable[[Callable[[int], list[Any]], list[Any], Any], list[Any]],
    states: int,
    link: Link,
) -> Stage:
    """A linear function that is given unit vectors returns the rows of its own matrix."""
    rows = PATH + ticks(link.period_s)
    units = list(np.eye(states + rows + 1))
    unused = iter(units)
    matrix = np.array(
        period(lambda count: [next(unused) for _ in range(count)], units[states:-1], units[-1])
    )
    # States that nothing reads, such as fields of a datagram that the law ignores, only cost time.
    read = np.flatnonzero(matrix[:, :states].any(axis=0))
    matrix = matrix[:, [*read, *range(states, len(units))]]
    return Stage(matrix[[*read, *range(states, states + rows)]], len(read), link.period_s)
