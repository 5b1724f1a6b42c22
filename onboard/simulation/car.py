"""A simulated model car: its motor, and boards that behave as the firmware does."""

import math
import random

import can

from onboard.numeric import KMH, TICK_S
from onboard.simulation.motor import Motor
from onboard.simulation.road import Body
from onboard.simulation.scenario import CarSpec, Event, Scenario
from onboard.simulation.vehicle import Vehicle
from onboard.vehicle.dbc import Frame, Values, layouts
from onboard.vehicle.modelcar import NO_ANSWER, NO_ECHO, SOUND_MPS

PULSES_PER_M = 250
MAGNETS = 4
MAGNET_ERROR = 0.02  # of the distance between two
TIME_OUT_S = 0.3
RANGE_M = 1.2


class Car(Vehicle):
    def __init__(self, spec: CarSpec, body: Body, scenario: Scenario, seed: int) -> None:
        super().__init__(spec, body)
        self._spec = spec
        self._scenario = scenario
        self._rng = random.Random(f"car {seed} {spec.id}")
        self._layouts = layouts("modelcar")
        self._phase = self._rng.randrange(10)
        self._magnets = [self._rng.gauss(0, MAGNET_ERROR) for _ in range(MAGNETS)]
        self._pulses = self._counted = 0
        self._pulse_at = self._commanded_at = -math.inf
        self._period = self._duty = 0.0
        self._set_speed: float | None = None
        self.motor = Motor(spec.mass_kg, spec.battery_v, spec.friction_nm, spec.stiction_nm)

    def frames(self, steps: int, scene: object) -> list[Frame]:
        t, due = steps * TICK_S, dict[str, Values]()
        if (steps + self._phase) % 2 == 0:
            age = t - self._pulse_at
            period = self._period if age < 1 else 0.0
            due["Speed"] = {"Pulses": self._counted % 65536, "Period": period, "Age": min(age, 99)}
        if (steps + self._phase) % 10 == 0:
            due["Range"] = {"Echo": self._echo_us()}
            due["Motor"] = {"Duty": self._duty, "State": 1 + (t - self._commanded_at > TIME_OUT_S)}
        if "bus" in self.faults:
            return []
        frames: list[Frame] = []
        for name, values in due.items():
            self.errors.encode(self._layouts[name], values, frames)
        return frames

    def receive(self, t: float, message: can.Message) -> None:
        drive = self._layouts["Drive"]
        if message.arbitration_id == drive.frame_id and "bus" not in self.faults:
            duty, _, enable = drive.values(message.data)
            self._duty, self._commanded_at = (duty or 0.0) if enable else 0.0, t

    def commands(self, t: float) -> list[str]:
        """The first car's operator sets the speeds of the scenario."""
        scenario = self._scenario
        if self.id != 1 or round(t / TICK_S) % 10:
            return []
        drives = [(each.at_s, each.speed_kmh * KMH) for each in scenario.drive if each.at_s <= t]
        speed = scenario.trace.speed_at(t) if scenario.trace else max(drives, default=(0, 0.0))[1]
        before, self._set_speed = self._set_speed, speed
        return [] if speed == before else [f"speed {min(speed, 40):.4f}"]

    def step(self, t: float, events: list[Event], gap_behind: float) -> None:
        motor, before = self.motor, self.motor.distance_m
        if t - self._commanded_at > TIME_OUT_S:
            self._duty = 0.0
        motor.step(TICK_S, 0.0 if "engine" in self.faults else self._duty)
        self.body.front_m += motor.distance_m - before
        self.body.speed_mps = motor.speed_mps
        while (place := self._pulse_place(self._pulses + 1)) <= motor.distance_m:
            self._pulses += 1
            if "wheel-speed" not in self.faults:
                at = t + TICK_S * (place - before) / (motor.distance_m - before)
                self._period = at - self._pulse_at if at - self._pulse_at < 1 else 0.0
                self._counted, self._pulse_at = self._counted + 1, at

    def _pulse_place(self, number: int) -> float:
        return (number + self._magnets[number % MAGNETS]) / PULSES_PER_M * self._spec.speed_factor

    def _echo_us(self) -> float:
        if "radar" in self.faults:
            return NO_ANSWER
        if not 0.01 < self.gap_m < RANGE_M or self._rng.random() < self._spec.missed_echoes:
            return NO_ECHO
        return 2e6 * (self.gap_m + self._rng.gauss(0, self._spec.range_noise_m)) / SOUND_MPS
