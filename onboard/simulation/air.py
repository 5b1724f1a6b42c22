"""The simulated radio: delay, jitter, and random and burst loss on each link."""

import heapq
import itertools
import math
import random

from onboard.simulation.queue import Backlog
from onboard.simulation.scenario import RadioSpec


class Air:
    def __init__(self, spec: RadioSpec, vehicles: list[int], rng: random.Random) -> None:
        self._spec = spec
        self._vehicles = vehicles
        self._rng = rng
        self._flying: list[tuple[float, int, int, bytes]] = []
        self._serial = itertools.count()
        self._bursts = {link: self._next_burst(0.0) for link in itertools.permutations(vehicles, 2)}
        self._backlogs: dict[int, Backlog[bytes]] = {number: Backlog() for number in vehicles}
        self.dead: set[int] = set()
        """The vehicles whose radio neither sends nor receives."""

    def send(self, t: float, sender: int, payload: bytes) -> None:
        if (backlog := self._backlogs[sender]).rate:
            backlog.add(t, payload)
        else:
            self._transmit(t, sender, payload)

    def delay(self, t: float, sender: int, rate: float) -> None:
        """Let that vehicle's datagrams leave ever later, or flush them with a rate of 0."""
        for payload in self._backlogs[sender].due(t, rate):
            self._transmit(t, sender, payload)

    def _transmit(self, t: float, sender: int, payload: bytes) -> None:
        spec = self._spec
        for receiver in self._vehicles:
            if receiver == sender:
                continue
            lost = self._rng.random() < spec.loss or self._in_burst(t, (sender, receiver))
            delay = max(spec.delay_s + self._rng.uniform(-1, 1) * spec.jitter_s, 0.0)
            if not lost and sender not in self.dead and receiver not in self.dead:
                heapq.heappush(self._flying, (t + delay, next(self._serial), receiver, payload))

    def arrivals(self, t: float) -> list[tuple[float, int, bytes]]:
        """The time, the receiver and the payload of all that has arrived by `t`."""
        arrived = []
        while self._flying and self._flying[0][0] <= t:
            when, _, receiver, payload = heapq.heappop(self._flying)
            arrived.append((when, receiver, payload))
        return arrived

    def _next_burst(self, after: float) -> tuple[float, float]:
        if self._spec.burst_every_s is None:
            return math.inf, math.inf
        start = after + self._rng.expovariate(1 / self._spec.burst_every_s)
        return start, start + self._rng.expovariate(1 / self._spec.burst_s)

    def _in_burst(self, t: float, link: tuple[int, int]) -> bool:
        while self._bursts[link][1] < t:
            self._bursts[link] = self._next_burst(self._bursts[link][1])
        return self._bursts[link][0] <= t
