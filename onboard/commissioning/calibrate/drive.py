"""The drive, in steps of voltage. It does no I/O, and counts on no figure that it is to find."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import can

from onboard.config import Config
from onboard.errors import OnboardError
from onboard.numeric import TICK_S
from onboard.vehicle.modelcar import Boards

RAMP_VPS, MOST_START_SHARE = 0.4, 0.7  # until it moves, and the share of the battery to give up at
STEP_V, LOW_SHARE = 0.35, 0.92  # above and below the voltage at which it started
HIGH_S, LOW_S = 1.6, 1.4
AGAIN_S = {"esc": 0.9, "transistor": 1.6}  # which has little current to spare
STILL_S, BOARDS_S, LONGEST_S = 0.4, 6.0, 60.0
NEAREST_M, AHEAD_S = 0.3, 1.0  # the power goes off this long before we would be that near
RECENT_S, AGREE_M = 0.85, 0.25
SIGHT_M, NOMINAL_PULSES = 3.0, 500.0
CURRENT_BOOST = 1.15  # at rest, for a battery that is lower than its rating


class Sample(NamedTuple):
    t: float
    phase: str
    volts: float
    pulses: float
    """Counted from the start."""
    pulse_hz: float
    range_m: float | None


class Drive:
    def __init__(self, config: Config) -> None:
        # At any gearing, the boards must take the speed for a possible one, and for motion.
        car = dataclasses.replace(config.car, pulses_per_m=NOMINAL_PULSES, max_range_m=SIGHT_M)
        self._boards, self._car = Boards(dataclasses.replace(config, car=car)), config.car
        self._steps = self._plan()
        self._t = self._pulse_hz = self._pulses = 0.0
        self._moved_at = self._began = -math.inf
        self._battery_v = config.car.battery_v
        self._room_m = math.inf
        self._ready = self._measures_battery = False
        self._echoes: list[tuple[float, float]] = []
        self.samples: list[Sample] = []
        self.done = False

    def on_frame(self, t: float, message: can.Message) -> None:
        self._boards.on_frame(t, message)

    def tick(self, t: float, held: bool) -> list[can.Message]:
        """`held` is the dead-man control. Raises OnboardError if the drive cannot go on."""
        now = self._boards.read(t)
        was_ready, self._t = self._ready, t
        self._began = t if self._began == -math.inf else self._began
        self._ready = now.speed_mps is not None and now.has_motor and now.has_range
        self._ready &= not now.arming
        if not self._ready and (was_ready or t - self._began > BOARDS_S):
            raise OnboardError("A board or the range sensor is silent. Check the cables and [can].")
        if self.samples and not held:
            raise OnboardError("The key was let go. Carry the car back, and start again.")
        if not (self._ready and held):
            return self.stop(t)
        pulses, distance = now.distance_m * NOMINAL_PULSES, now.ping.range_m if now.ping else None
        self._moved_at = t if pulses != self._pulses else self._moved_at
        self._pulses, self._pulse_hz = pulses, (now.speed_mps or 0.0) * NOMINAL_PULSES
        self._measures_battery = now.battery_v is not None
        self._battery_v = now.battery_v or self._car.battery_v
        if distance is not None:
            self._watch(t, distance)
        phase, volts = next(self._steps, ("", 0.0))
        self.done = not phase
        if self.samples and t - self.samples[0].t > LONGEST_S:
            raise OnboardError("No wall came into sight. Point the car at one that is 3 m away.")
        self.samples.append(Sample(t, phase, max(volts, 0.0), pulses, self._pulse_hz, distance))
        return self._boards.send(t, -1.0 if volts < 0 else min(volts / self._battery_v, 1.0), 0.0)

    def stop(self, t: float) -> list[can.Message]:
        return self._boards.send(t, -1.0 * (self._car.motor == "esc" and self._pulse_hz > 0), 0.0)

    def _watch(self, t: float, distance: float) -> None:
        """By the middle one of three echoes, since one may be false."""
        self._echoes = echoes = [*(x for x in self._echoes if t - x[0] < RECENT_S), (t, distance)]
        near_it = [x for _, x in echoes if abs(x - distance) < AGREE_M]
        if len(near_it) >= 3:
            (then, far), (now, near) = (
                sorted(x, key=lambda e: e[1])[1] for x in (echoes[:3], echoes[-3:])
            )
            closing = min(max(far - near, 0.0) / max(now - then, 0.3), 1.0)
            self._room_m = near - AHEAD_S * closing - NEAREST_M

    def _plan(self) -> Iterator[tuple[str, float]]:
        """Each tick's phase and voltage. A negative one brakes."""
        car, start, first = self._car, 0.0, self._pulses
        most = MOST_START_SHARE * self._battery_v
        if car.motor == "transistor":
            boost = 1.0 if self._measures_battery else CURRENT_BOOST
            most = min(most, boost * car.motor_resistance_ohm * car.max_current_a)
        while self._pulses - first < 1.5:
            start += RAMP_VPS * TICK_S
            if start > most + RAMP_VPS * STILL_S:
                raise OnboardError(
                    f"The car gives no pulses at {most:.1f} V. Check the battery, the wheels, "
                    "the speed sensor and [car] max_current_a."
                )
            yield "start", min(start, most)
        start = min(start, most)
        yield from self._rise(start, HIGH_S)
        yield from self._hold("drive", LOW_SHARE * start, LOW_S)
        if self._room_m <= 0:
            raise OnboardError("The wall came too soon. Start 3 m from it, or from further back.")
        for phase in ("coast", "brake" if car.motor == "esc" else "coast", "coast"):
            if self._room_m > 0:
                yield from self._rise(start, AGAIN_S[car.motor])
                yield from self._come_to_rest(phase, -1.0 * (phase == "brake"))
        while self._room_m > 0:
            yield "creep", start
        if car.motor == "esc":
            yield from self._come_to_rest("end", -1.0)
        else:
            yield from self._come_to_rest("coast", 0.0)

    def _rise(self, start: float, seconds: float) -> Iterator[tuple[str, float]]:
        """A transistor's current stays as at the start, by our speed as configured."""
        car, until = self._car, self._t + seconds
        while self._t < until and self._room_m > 0:
            back_v = car.volts_per_mps * self._pulse_hz / car.pulses_per_m
            yield "drive", start + (STEP_V if car.motor == "esc" else min(1.5 * STEP_V, back_v))

    def _hold(self, phase: str, volts: float, seconds: float) -> Iterator[tuple[str, float]]:
        until = self._t + seconds
        while self._t < until and self._room_m > 0:
            yield phase, volts

    def _come_to_rest(self, phase: str, volts: float) -> Iterator[tuple[str, float]]:
        yield phase, volts
        while self._t - self._moved_at < STILL_S:
            yield phase, volts
