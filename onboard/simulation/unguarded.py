"""A node without its guard, to show what that is worth. It exists only in the simulator."""

import math

from onboard.config import Config
from onboard.control.early_braking import EarlyBraking
from onboard.guard.truck import Guard
from onboard.node import Node
from onboard.pilots.truck import TruckPilot
from onboard.records.decision import Decision
from onboard.records.ego import Ego
from onboard.records.guard import Cautions, Verdict
from onboard.records.inputs import Inputs, TruckInputs
from onboard.records.leads import Leads


class _NoLines(Guard):
    def _judge(self, inputs: TruckInputs, cautions: Cautions) -> Verdict:
        return Verdict(armed=self._arming.armed)


class _NoEarlyBraking(EarlyBraking):
    def ceiling(
        self, inputs: Inputs, ego: Ego, leads: Leads, decision: Decision, verdict: Verdict
    ) -> float:
        return math.inf


class _UnguardedPilot(TruckPilot):
    def __init__(self, config: Config, nonce: int, shadow: bool) -> None:
        super().__init__(config, nonce, shadow)
        self._guard = _NoLines(config, self._truck.radar, shadow)
        self._early_braking = _NoEarlyBraking(config)


class UnguardedNode(Node):
    """A law on its own, as published. No config can ask for this."""

    def _make_pilot(self, shadow: bool) -> TruckPilot:
        return _UnguardedPilot(self.config, self.nonce, shadow)
