"""A model car's monitor stage."""

from dataclasses import dataclass

from onboard.records.decision import Decision
from onboard.records.ego import Ego
from onboard.records.inputs import STALL_S, CarInputs
from onboard.records.leads import Leads
from onboard.supervision import events as e
from onboard.supervision import radio
from onboard.supervision.monitors import Monitor, Timers

STUCK_S = 2.0  # several times what the motor takes to overcome stiction


@dataclass(slots=True)
class Context:
    inputs: CarInputs
    ego: Ego
    leads: Leads
    powered: bool


MONITORS: tuple[Monitor[Context], ...] = (
    Monitor(e.LOOP_STALLED, lambda c: c.inputs.dt > STALL_S),
    Monitor(e.SENSOR_BOARD_SILENT, lambda c: not c.ego.known),
    Monitor(e.ACTUATOR_BOARD_SILENT, lambda c: not c.inputs.boards.has_motor),
    Monitor(e.NO_RANGE, lambda c: not c.leads.sensor_works),
    Monitor(e.NO_PULSES, lambda c: c.powered and not c.ego.speed_mps, STUCK_S),
    *radio.MONITORS,
    Monitor(e.NO_ECHO, lambda c: c.leads.blind),
)


class CarMonitors:
    def __init__(self) -> None:
        self._timers = Timers()

    def check(
        self, inputs: CarInputs, ego: Ego, leads: Leads, decision: Decision, powered: bool
    ) -> list[e.Event]:
        context = Context(inputs, ego, leads, powered)
        return self._timers.check(MONITORS, context, inputs.t, decision.in_control)
