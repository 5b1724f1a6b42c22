"""A node without its envelope, to show what that is worth. It exists only in the simulator."""

import math

from onboard.node import Node
from onboard.pilots.truck import TruckPilot
from onboard.records.control import Limit, NoGap
from onboard.records.decision import Decision
from onboard.records.ego import Ego
from onboard.records.inputs import Inputs
from onboard.records.leads import Leads
from onboard.safety.envelope import Envelope


class _NoEnvelope(Envelope):
    def update(self, inputs: Inputs, ego: Ego, leads: Leads, decision: Decision) -> Limit:
        return Limit(math.inf, math.inf, True, NoGap())


class UnguardedNode(Node):
    """A law on its own, as published. No config can ask for this."""

    def _make_pilot(self, shadow: bool) -> TruckPilot:
        return TruckPilot(self.config, self.nonce, shadow, _NoEnvelope)
