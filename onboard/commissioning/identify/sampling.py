"""Turns frames into blocks of evenly sampled signals. One block is in memory at a time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import can
import numpy as np
from numpy.typing import NDArray

from onboard.commissioning.identify.requests import Requests
from onboard.config import Config
from onboard.numeric.dynamics import FRICTION_PCT, drive_force_n, rotating_kg
from onboard.vehicle.measurements import EngineData
from onboard.vehicle.truck import Truck

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

STEP_S = 0.02
BLOCK_STEPS, OVERLAP_STEPS = 6000, 1000
SILENCE_S = 2.0
_COLUMNS = (
    "t", "speed", "speed_stamp", "engine_stamp", "pedal_stamp", "accelerator_stamp", "engine_speed",
    "torque", "driver", "accelerator", "friction", "available", "pedal", "pressed", "open",
    "shifting", "retarding", "slipping", "cruise", "xbr_limit", "xbr", "tsc1", "torque_limit",
)  # fmt: skip


@dataclass
class Block:
    """Torques are in per cent, and all else in SI. NaN is a signal that was missing."""

    signals: dict[str, Array]
    overlap: int
    """How many of its first samples ended the block before."""
    last: bool


class Sampler:
    """Reads the bus as the node would, so that it prefers the same senders and signals."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._truck = Truck(config)
        self._requests = Requests(config.j1939)
        self._source = ""
        self.engine: EngineData | None = None
        self.weight_kg: float | None = None
        self.weights_kg = (math.inf, 0.0)
        """The least and the most that CVW has said."""
        self.seconds = 0.0
        self.drove = False

    def blocks(self, frames: Iterable[tuple[float, can.Message]]) -> Iterator[Block]:
        rows: list[tuple[float | None, ...]] = []
        steps = overlap = 0
        for t, message in frames:
            if t - self.seconds > SILENCE_S:
                if rows:
                    yield self._block(rows, overlap, last=True)
                rows, overlap, steps = [], 0, math.ceil(t / STEP_S)
            self.seconds = t
            while steps * STEP_S < t:
                rows.append(self._row(steps * STEP_S))
                steps += 1
                if len(rows) == BLOCK_STEPS:
                    yield self._block(rows, overlap, last=False)
                    rows, overlap = rows[-OVERLAP_STEPS:], OVERLAP_STEPS
            if not self._requests.on_frame(t, message):
                self._truck.on_frame(t, message)
        if rows:
            yield self._block(rows, overlap, last=True)

    def _row(self, t: float) -> tuple[float | None, ...]:
        m, signals = self._truck.measure(t), self._truck.signals
        self.engine = m.engine
        self.drove |= bool(m.speed_mps)
        if m.weight_kg:
            self.weight_kg, (low, high) = m.weight_kg, self.weights_kg
            self.weights_kg = min(low, m.weight_kg), max(high, m.weight_kg)
        # Two sources of speed can differ by 2 %, which is no acceleration.
        source, stamp = (m.wheels[0].source, m.wheels[0].stamp) if m.wheels else ("", 0.0)
        changed, self._source = source != self._source, source
        return (
            t, m.speed_mps, stamp, signals["EEC1"]["ActualTorque"].stamp,
            signals["EBC1"]["BrakePedal"].stamp, signals["EEC2"]["Accelerator"].stamp,
            m.engine_speed_radps, m.torque_pct, m.driver_torque_pct, m.accelerator, m.friction_pct,
            m.available_pct or None, m.brake_pedal, m.brake_pressed or m.parking_brake,
            m.shifting or m.driveline_open, m.shifting, m.retarding, m.abs_active or changed,
            m.cruise_active, 0.0 if m.xbr_refused else m.xbr_limit_mps2, self._requests.brake(t),
            *self._requests.torque(t),
        )  # fmt: skip

    def _block(self, rows: list[tuple[float | None, ...]], overlap: int, last: bool) -> Block:
        s = dict(zip(_COLUMNS, np.array(rows, dtype=float).T, strict=True))
        for stamp, names in (
            ("speed_stamp", ("speed",)),
            ("engine_stamp", ("torque", "driver", "engine_speed")),
            ("pedal_stamp", ("pedal",)),
            ("accelerator_stamp", ("accelerator",)),
        ):
            for name in names:
                s[name] = _retimed(s["t"], s[stamp], s[name])
        engine, full = self.engine, np.full(len(rows), 100.0)
        if engine is not None and engine.curve:
            full = np.interp(s["engine_speed"], *np.array(engine.curve).T)
        s["available"] = np.where(np.isnan(s["available"]), np.nan_to_num(full), s["available"])
        s["friction"] = np.nan_to_num(s["friction"], nan=FRICTION_PCT)
        reference = (
            engine.reference_torque_nm if engine else self._config.vehicle.reference_torque_nm
        )
        s["ratio"] = s["engine_speed"] / np.maximum(s["speed"], 0.1)
        s["newtons_per_pct"] = drive_force_n(reference / 100, 1.0) * s["ratio"]
        inertia = engine.inertia_kgm2 if engine else None
        s["rotating_kg"] = np.array([rotating_kg(ratio, inertia) for ratio in s["ratio"]])
        return Block(s, overlap, last)


def _retimed(t: Array, stamps: Array, values: Array) -> Array:
    """A measurement runs straight from frame to frame. Held, it would be half a period late."""
    known = np.isfinite(values)
    if not known.any():
        return values
    times, first = np.unique(stamps[known], return_index=True)
    return np.where(known, np.interp(t, times, values[known][first]), np.nan)
