"""A monitor checks one thing, and changes nothing."""

from collections.abc import Callable
from typing import Generic, TypeVar

from onboard.supervision.events import EVENTS, Event

C_contra = TypeVar("C_contra", contravariant=True)
C = TypeVar("C")

_RANKS = {event.name: rank for rank, event in enumerate(EVENTS)}


class Monitor(Generic[C_contra]):
    def __init__(
        self, event: Event, holds: Callable[[C_contra], bool | None], delay_s: float = 0.0
    ) -> None:
        """`delay_s` is for how long it must hold without a break."""
        self.event, self.holds, self.delay_s = event, holds, delay_s


class Timers:
    """Since when each monitor's condition has held."""

    def __init__(self) -> None:
        self._since: dict[str, float] = {}

    def check(
        self, monitors: tuple[Monitor[C], ...], context: C, t: float, in_control: bool
    ) -> list[Event]:
        """What refuses to engage has no delay until we are in control."""
        before, self._since = self._since, {}
        events = []
        for monitor in monitors:
            if monitor.holds(context):
                event, delay_s = monitor.event, monitor.delay_s
                since = self._since[event.name] = before.get(event.name, t)
                if not delay_s or t - since > delay_s or (event.refuses and not in_control):
                    events.append(event)
        return sorted(events, key=_rank) if len(events) > 1 else events


def _rank(event: Event) -> int:
    return _RANKS[event.name]
