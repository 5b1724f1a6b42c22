"""The last check before the bus. It trusts no estimate, and reads raw measurements alone.

Whatever the stages before it have decided:

- every number is finite and within bounds, and torque and braking do not jump;
- nothing is asked of a truck that is the driver's;
- there is no torque against the brakes, the brake pedal or the parking brake;
- the retarder is asked only along with the brakes, and not while ABS acts;
- there is none while the radar's own reading of the lead leaves little time.
"""

import math
from dataclasses import replace

from onboard.numeric import clip, median
from onboard.records.control import Command
from onboard.records.decision import Decision
from onboard.records.inputs import TruckInputs
from onboard.status import Mode
from onboard.vehicle.j1939.demands import Demand
from onboard.vehicle.measurements import Measurements

MAX_TORQUE_PCT = 100.0
TORQUE_RISE_PCTPS = 1000.0  # all of it in 0.1 s, which is quicker than any engine
ENGINE_LEAD_RADPS = 30.0  # a speed request this far ahead gets any governor's whole torque
HARDEST_MPS2 = -10.0  # the highest limit that any EBS in our logs reports
LIGHTEST_MPS2 = 1.0  # a brake demand is positive only on a descent
BRAKE_RATE_MPS3 = 100.0  # either way; an emergency applies at once
LONGEST_STEP_S = 0.05  # missed ticks do not add up to a jump
LEAST_TIME_TO_COLLISION_S = 2.5  # UN R131 has emergency braking begin at 3 s
READING_LIFE_S = 0.35  # by then the radar counts as lost
STOP_MPS2 = -2.0  # of the safe stop, which the truck behind can follow with ease
CLOSING_MPS, STOP_TIME_TO_COLLISION_S = 1.0, 10.0  # beyond these the safe stop brakes fully


class Gate:
    def __init__(self, absolute_speed: bool) -> None:
        """`absolute_speed` is the radar's."""
        self._absolute_speed = absolute_speed
        self._torque = self._brake = 0.0
        self._target_id: int | None = None
        self._range = self._closing = 0.0
        self._seen_at = -math.inf

    def update(
        self, inputs: TruckInputs, decision: Decision, target_id: int | None, command: Command
    ) -> Command:
        """`target_id` is the radar's number for the vehicle that we follow, if it has one now."""
        # Once the radar has dropped a number, it may give that to a post.
        dropped = inputs.t - self._seen_at > READING_LIFE_S
        if target_id != self._target_id and (target_id is not None or dropped):
            self._target_id, self._seen_at = target_id, -math.inf
        self._read_radar(inputs)
        asked = command.demand
        total = command.accel_mps2 + (asked.torque_pct or 0.0) + (asked.brake_mps2 or 0.0)
        if not math.isfinite(total + (asked.engine_radps or 0.0) + (asked.retarder_pct or 0.0)):
            return self.stop(inputs, decision)
        allowed = self._allow(inputs, decision, asked)
        demand = self._bound(inputs, allowed)
        if demand is asked or demand == asked:
            return command
        return replace(command, demand=demand, vetoed=allowed != asked)

    def stop(self, inputs: TruckInputs, decision: Decision) -> Command:
        """The safe stop, for when the stages before us have failed."""
        self._read_radar(inputs)
        if not decision.in_control or decision.mode is Mode.OVERRIDE:
            return Command(demand=self._bound(inputs, Demand()), failed=True)
        urgent = self._closing > CLOSING_MPS
        urgent &= self._time_to_collision(inputs.t) < STOP_TIME_TO_COLLISION_S
        accel = HARDEST_MPS2 if urgent or self._brake == HARDEST_MPS2 else STOP_MPS2
        demand = self._bound(inputs, Demand(0.0, False, accel, accel < STOP_MPS2, in_control=True))
        return Command(accel, demand, braking=True, failed=True)

    def _read_radar(self, inputs: TruckInputs) -> None:
        for target in inputs.scan.targets if inputs.scan else ():
            if target.id == self._target_id:
                self._range, self._seen_at = target.range_m, inputs.t
                self._closing = -target.speed_mps
                if self._absolute_speed:
                    self._closing += _wheel_speed(inputs.measured)

    def _time_to_collision(self, t: float) -> float:
        if t - self._seen_at > READING_LIFE_S or not self._closing > 0:
            return math.inf
        return self._range / self._closing

    def _allow(self, inputs: TruckInputs, decision: Decision, asked: Demand) -> Demand:
        """What may be asked at all."""
        m, torque, brake = inputs.measured, asked.torque_pct, asked.brake_mps2
        if asked.torque_is_limit:  # it only ever takes from what the lead driver asks for
            return Demand(torque, True) if decision.mode is Mode.LEAD else Demand()
        if not (decision.in_control or decision.guarding):
            return Demand()
        if not torque:
            return asked
        ours = decision.in_control and decision.mode is not Mode.OVERRIDE
        braked = brake is not None or m.brake_pressed or m.parking_brake
        if ours and not braked and self._time_to_collision(inputs.t) > LEAST_TIME_TO_COLLISION_S:
            return asked
        return replace(asked, torque_pct=0.0 if ours or brake is not None else None)

    def _bound(self, inputs: TruckInputs, demand: Demand) -> Demand:
        """How much, and how fast. Letting go altogether is never held back."""
        dt, torque, brake = min(inputs.dt, LONGEST_STEP_S), demand.torque_pct, demand.brake_mps2
        if torque is not None:
            # What the engine gives already is no jump, as when we take over from the driver.
            start = max(self._torque, inputs.measured.torque_pct or 0.0)
            most = MAX_TORQUE_PCT if demand.torque_is_limit else start + TORQUE_RISE_PCTPS * dt
            torque = clip(torque, 0.0, min(most, MAX_TORQUE_PCT))
        if brake is not None:
            step = BRAKE_RATE_MPS3 * dt
            hardest = HARDEST_MPS2 if demand.emergency else self._brake - step
            brake = clip(clip(brake, hardest, self._brake + step), HARDEST_MPS2, LIGHTEST_MPS2)
        self._torque = 0.0 if demand.torque_is_limit else torque or 0.0
        self._brake = brake or 0.0
        m, speed, retarder = inputs.measured, demand.engine_radps, demand.retarder_pct
        if speed is not None:
            speed = min(speed, (m.engine_speed_radps or 0.0) + ENGINE_LEAD_RADPS)
        if retarder is not None:
            retarder = None if brake is None or m.abs_active else clip(retarder, 0.0, 100.0)
        before = demand.torque_pct, demand.brake_mps2, demand.engine_radps, demand.retarder_pct
        if (torque, brake, speed, retarder) == before:
            return demand
        return replace(
            demand, torque_pct=torque, brake_mps2=brake, engine_radps=speed, retarder_pct=retarder
        )


def _wheel_speed(m: Measurements) -> float:
    return median([wheel.speed_mps for wheel in m.wheels]) if m.wheels else 0.0
