"""A truck's tick. It only wires the stages together."""

from typing import Any

from onboard import commands
from onboard.config import Config, check_order
from onboard.control.actuation import Actuator
from onboard.control.controller import Controller
from onboard.control.laws.own import OwnLaw
from onboard.estimation.estimator import Estimator, RawEstimator
from onboard.perception.tracker import Tracker
from onboard.pilots.base import Output, Pilot
from onboard.pilots.truck_output import Encoder, Tick
from onboard.planning.reference import Planner
from onboard.radio.peers import Peers
from onboard.radio.platoon import Platoon
from onboard.records.control import Last
from onboard.records.inputs import TruckInputs
from onboard.records.leads import Leads
from onboard.safety.envelope import Envelope
from onboard.safety.gate import Gate
from onboard.supervision.events import SOFTWARE_FAULT
from onboard.supervision.truck import TruckMonitors
from onboard.vehicle.radar.base import Scan
from onboard.vehicle.radar.own import OwnRadar
from onboard.vehicle.truck import Truck


class TruckPilot(Pilot):
    def __init__(
        self,
        config: Config,
        nonce: int,
        shadow: bool,
        envelope: type[Envelope] = Envelope,
    ) -> None:
        self._truck = Truck(config, shadow)
        super().__init__(config, self._truck, Platoon(config, nonce), shadow)
        if code := config.platoon.own_law:
            self.own_law = OwnLaw(config, code)
            self.settings.law = code.name.rpartition(":")[2]
        if isinstance(self._truck.radar, OwnRadar):
            self.own_radar = self._truck.radar
        self._estimator = Estimator(config.vehicle)
        self._tracker = Tracker(self._truck.radar, config.can, config.vehicle.id)
        self._monitors = TruckMonitors()
        self._envelope = envelope(config, self._tracker.usual_age_s)
        self._planner = Planner(config)
        self._controller = Controller(config, self.own_law)
        self._actuator = Actuator(config, shadow)
        self._encoder = Encoder(config, self._truck, self.platoon, shadow)
        self.warnings = self._controller.law.warnings + self._truck.radar.warnings
        self._gate = Gate(self._truck.radar.absolute_speed)
        self._raw = RawEstimator(config.vehicle)
        self._last = Last()
        self._scan: Scan | None = None

    @property
    def constants(self) -> list[object]:
        own = [part for part in (self.own_law, self.own_radar) if part is not None]
        return [*own, self._truck.radar.codecs, *self._planner.look_ahead.constants]

    @property
    def busy(self) -> bool:
        return self._planner.look_ahead.busy

    def scene(self) -> dict[str, Any] | None:
        return self._tracker.scene()

    def command(self, t: float, command: commands.Command) -> None:
        if command.name == "place":
            self._planner.look_ahead.put(command.value)
        elif command.name == "order-by-gnss":
            roster = self.platoon.roster
            order = self._tracker.road_order.order(roster.order)
            check_order(order, "The order by GNSS")
            roster.set_order(order)
        elif command.name == "hold-test":
            self._controller.routine.hold(t)
        else:
            super().command(t, command)
        if command.name == "speed":
            self._planner.choose_speed(command.value)

    def _tick(self, t: float, dt: float, peers: Peers) -> Output:
        last, inputs = self._last, self._decode(t, dt, peers)
        ego = self._estimator.update(inputs, last.leads, last.command)
        leads = self._tracker.update(inputs, ego, last.decision)
        events = self._monitors.check(inputs, ego, leads, last)
        decision = self._supervisor.update(inputs, ego, leads, events, last)
        limit = self._envelope.update(inputs, ego, leads, decision)
        reference = self._planner.update(inputs, ego, leads, decision, limit, last)
        request = self._controller.update(inputs, ego, leads, decision, reference, last.command)
        command = self._actuator.update(inputs, ego, decision, limit, reference, request)
        tick = Tick(inputs, ego, leads, decision, limit, reference, request, command)
        tick.check_numbers()
        tick.command = command = self._gate.update(inputs, decision, leads.target_id, command)
        self._last = Last(leads, decision, limit, reference, request, command)
        if request.law_failed or request.law_replaced != last.request.law_replaced:
            self.failure = self._controller.failure
        return self._encoder.encode(tick)

    def _safe_stop(self, t: float, dt: float, peers: Peers) -> Output:
        """The tick with nothing but the state machine and the gate, on raw measurements."""
        last, measured = self._last, self._truck.measure(t)
        inputs = TruckInputs(t, dt, self.settings, peers, measured, self._scan)
        ego, leads = self._raw.update(inputs), Leads(sensor_works=True, blind=False)
        decision = self._supervisor.update(inputs, ego, leads, [SOFTWARE_FAULT], last)
        command = self._gate.stop(inputs, decision)
        self._last = last = Last(decision=decision, command=command)
        tick = Tick(inputs, ego, leads, decision, last.limit, last.reference, last.request, command)
        return self._encoder.encode(tick)

    def _decode(self, t: float, dt: float, peers: Peers) -> TruckInputs:
        self._scan = None  # should the radar raise
        self._scan = self._truck.radar.poll(t)
        inputs = TruckInputs(t, dt, self.settings, peers, self._truck.measure(t), self._scan)
        if self.own_radar is not None and self.own_radar.failure:
            inputs.own_radar_failed = True
            self.failure = f"the radar has failed: {self.own_radar.failure}"
        return inputs
