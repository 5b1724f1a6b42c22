"""The envelope's arithmetic: Alam's safe set with delays and unequal brakes, in closed form.

A dead time and a first-order lag are counted as one delay of their sum. A real brake starts
sooner than that and is never behind it in speed, so the truck stops short of this reckoning.
"""

import math
from dataclasses import dataclass

from onboard.numeric import advance


@dataclass(slots=True)
class Braking:
    """A vehicle that holds `accel` for `delay`, then brakes at `decel` until it stands."""

    speed: float
    accel: float
    delay: float
    decel: float

    def distance(self) -> float:
        coasted, speed = advance(self.speed, self.accel, self.delay)
        return coasted + speed * speed / (2 * self.decel)


def least_gap(gap: float, ego: Braking, lead: Braking, age: float) -> float:
    """A lower bound on the gap from now on.

    `lead` starts `age` ago, at `gap` from where we are now. It must brake at least as hard as
    we do, and start no later. From then on we only ever gain on it, so the gap is least either
    before it brakes or once both stand.
    """
    at_rest = gap + lead.distance() - ego.distance()
    wait = max(lead.delay - age, 0.0)
    before, speed = advance(lead.speed, lead.accel, min(age, lead.delay))
    if wait == 0:
        before += advance(speed, -lead.decel, age - lead.delay)[0]
    closing = max(ego.speed - speed, 0.0) + max(ego.accel - lead.accel, 0.0) * wait / 2
    return min(at_rest, gap + before - closing * wait)


def decel_to_avoid(gap: float, ego: Braking, speed: float, accel: float) -> float:
    """The least braking, after our delay, that stays behind a vehicle that goes on as it does."""
    accel = min(accel, 0.0)
    ours, ego_speed = advance(ego.speed, ego.accel, ego.delay)
    theirs, speed = advance(speed, accel, ego.delay)
    gap += theirs - ours
    closing = ego_speed - speed
    if ego_speed <= 0 or (closing <= 0 and accel == 0):
        return 0.0
    if gap <= 0 and closing > 0:
        return math.inf
    gap = max(gap, 0.0)
    if closing > 0 and 2 * gap * -accel < closing * speed:
        return closing * closing / (2 * gap) - accel  # speeds match while it still moves
    rest = speed * speed / (-2 * accel) if accel else 0.0
    return ego_speed * ego_speed / (2 * (gap + rest))
