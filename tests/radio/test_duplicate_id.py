"""A spare computer with the leader's id is switched on beside a platoon, and off again."""

import pytest

from onboard import Node
from onboard.simulation.sim import Simulation
from tests.support import scenario

SPARE_ON_S, SPARE_OFF_S = 3, 6


class PlatoonWithSpare:
    """Two simulated trucks, and a spare node that has a radio but no bus."""

    def __init__(self, events=()):
        self.simulation = Simulation(scenario(60, posts=False, event=list(events)))
        self._spare = Node(self.simulation.nodes[1].config, nonce=1)
        air = self.simulation.world.air
        self._send, air.send = air.send, self._send_to_spare_too

    @property
    def _spare_is_on(self):
        return SPARE_ON_S <= self.simulation.world.t < SPARE_OFF_S

    def _send_to_spare_too(self, t, sender, payload):
        if self._spare_is_on:
            self._spare.on_datagram(t, payload)
        self._send(t, sender, payload)

    def run_until(self, end_s):
        """Returns the statuses of the leader and the follower."""
        world = self.simulation.world
        while world.t < end_s:
            for payload in self._spare.tick(world.t).datagrams if self._spare_is_on else ():
                for sender in (1, 2):  # the air carries it to every truck but that one
                    self._send(world.t, sender, payload)
            self.simulation.step()
        return self.simulation.statuses[1], self.simulation.statuses[2]


def test_an_event_names_the_clash_and_the_link_heals_once_the_spare_is_off():
    platoon = PlatoonWithSpare()
    for status in platoon.run_until(SPARE_OFF_S - 0.1):
        assert "duplicate-id" in status.events
    leader, follower = platoon.run_until(SPARE_OFF_S + 6)
    assert (leader.heard, follower.heard) == ((2,), (1,))
    assert (leader.events, follower.events) == ((), ())
    assert follower.mode == "platoon"
    assert platoon.simulation.breaches == []


@pytest.mark.parametrize(
    "at_s", [SPARE_ON_S + 0.1, SPARE_ON_S + 2, SPARE_OFF_S + 1], ids=["just-on", "on", "off"]
)
def test_the_leaders_halt_stops_the_follower(at_s):
    platoon = PlatoonWithSpare([{"at_s": at_s, "truck": 1, "command": "halt"}])
    assert platoon.run_until(at_s)[1].mode != "stop"
    assert platoon.run_until(at_s + 0.2)[1].mode == "stop"
