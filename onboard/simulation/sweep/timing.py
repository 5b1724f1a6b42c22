"""Draws when a fault begins, and whether it lasts, passes, or comes and goes."""

from onboard.simulation.sweep.draws import Draws
from onboard.simulation.sweep.fleet import Table

BEFORE_ENGAGING_SHARE = 0.08
INTERMITTENT_SHARE = 0.2
PASSING_SHARE = 0.25


def draw_course(g: Draws, name: str, event: Table) -> Table:
    """The event, perhaps from the very start, and perhaps not for good."""
    if "on_shift_of" not in event and g.chance(f"{name} from the start", BEFORE_ENGAGING_SHARE):
        event = event | {"at_s": 0.0}
    if g.chance(f"{name} comes and goes", INTERMITTENT_SHARE):
        on, off = g.between(f"{name} on", 0.1, 3.0), g.between(f"{name} off", 0.1, 3.0)
        return event | {"for_s": on, "every_s": round(on + off, 2)}
    if g.chance(f"{name} passes", PASSING_SHARE):
        return event | {"for_s": g.between(f"{name} for", 0.1, 3.0)}
    return event
