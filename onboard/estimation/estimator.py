"""A truck's estimate stage."""

import math
from dataclasses import replace

from onboard.config import VehicleConfig
from onboard.estimation.brakes import BrakeCapacity
from onboard.estimation.driver import DriverVote
from onboard.estimation.motion import Motion
from onboard.estimation.position import Positioning
from onboard.estimation.tuning import DISTRUST_S, SPEED_TIMEOUT_S, STEEPEST_MPS2
from onboard.estimation.vote import WHEELS, SpeedVote
from onboard.estimation.yaw import Yaw
from onboard.records.control import Command
from onboard.records.ego import Ego
from onboard.records.inputs import STALL_S, TruckInputs
from onboard.records.leads import Leads
from onboard.vehicle.measurements import Measurements


class Estimator:
    def __init__(self, config: VehicleConfig) -> None:
        self._motion = Motion(config)
        self._positioning, self._yaw = Positioning(), Yaw()
        self._capacity = BrakeCapacity(config.max_decel_mps2)
        self._vote, self._driver = SpeedVote(), DriverVote()
        self._wheels_at = self._accelerometer_from = -math.inf

    def update(self, inputs: TruckInputs, leads: Leads, command: Command) -> Ego:
        """`leads` and `command` are the last tick's."""
        t, dt, motion, sent = inputs.t, min(inputs.dt, STALL_S), self._motion, command.demand
        ego = motion.ego
        if leads.ground_speed_mps is not None:
            motion.learn_scale(leads.ground_speed_mps)
        if leads.place is not None:
            motion.direction.sight(leads.place)
        self._driver.update(inputs.measured, ego.driver)
        m = self._believed(t, inputs.measured, ego)
        verdict = self._vote.update(t, dt, m, ego, sent.in_control)
        motion.update(t, dt, m, verdict.reading, sent, command.effort_mps2)
        if verdict.spin:
            self._wheels_at = t
        elif verdict.reading is not None and verdict.reading.origin == WHEELS:
            self._wheels_at = verdict.reading.stamp
        ego.known = t - self._wheels_at < SPEED_TIMEOUT_S
        ego.outvoted, ego.disputed, ego.wheel_spin = (
            verdict.outvoted,
            verdict.disputed,
            verdict.spin,
        )
        self._positioning.update(t, m.fix, ego)
        self._yaw.update(dt, m, ego)
        self._report(ego)
        self._capacity.update(t, m, ego, sent.brake_mps2 is not None)
        return ego

    def _believed(self, t: float, m: Measurements, ego: Ego) -> Measurements:
        """Without the readings that are outvoted, or that no truck could give."""
        if m.accelerator and not ego.driver.accelerating and ego.driver.accelerator_outvoted:
            m = replace(m, accelerator=0.0)
        if m.brake_pedal and m.brake_switches == (False, False):
            m = replace(m, brake_pedal=0.0, brake_pressed=False)
        if m.accelerometer_mps2 is not None:
            if ego.known and abs(m.accelerometer_mps2 - ego.accel_mps2) > STEEPEST_MPS2:
                self._accelerometer_from = t + DISTRUST_S
            if t < self._accelerometer_from:
                m = replace(m, accelerometer_mps2=None)
        return m

    def _report(self, ego: Ego) -> None:
        motion = self._motion
        driveline, direction, learnt = motion.driveline, motion.direction, motion.brakes
        ego.mass_kg, ego.wheel_scale = motion.mass_kg, motion.scale.value
        p, brakes, start = ego.powertrain, ego.brakes, ego.start
        p.accel_per_pct, p.friction_pct = driveline.per_pct, driveline.friction_pct
        p.expected_pct, p.follow_gain = driveline.expected.value, driveline.follow_gain
        p.pull_mps2, p.power_w = driveline.pull_mps2, driveline.power_w
        p.launching, p.steady, p.ratio = driveline.launching, driveline.steady, driveline.ratio
        p.shifting, p.shift_in_s = driveline.shifting, driveline.shift_in_s
        brakes.gain, brakes.least_gain, brakes.leak = learnt.gain, learnt.least_gain, learnt.leak
        start.unsure, start.may_roll_back = direction.unsure, direction.may_roll_back
        start.rolls_back, start.failures = direction.rolls_back, direction.failures


class RawEstimator:
    """For when a stage has failed: the pedals, and a speed that is not checked."""

    def __init__(self, config: VehicleConfig) -> None:
        self._driver, self._ego = DriverVote(), Ego(mass_kg=config.mass_kg)

    def update(self, inputs: TruckInputs) -> Ego:
        self._driver.update(inputs.measured, self._ego.driver)
        self._ego.speed_mps = inputs.measured.speed_mps or 0.0
        return self._ego
