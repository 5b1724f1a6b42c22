"""The driver's ways of taking the truck back, and whether they are really the driver's."""

import math

from onboard.numeric import Persistence
from onboard.records.control import Last
from onboard.records.ego import Ego
from onboard.supervision.tuning import (
    BRAKING_MPS2,
    CLEAR_S,
    FADE_S,
    MOVING_MPS,
    RETARDING_PCT,
    SLOWING_MPS2,
    SLOWING_S,
)
from onboard.vehicle.measurements import Measurements


class TakeOver:
    """One signal disengages us at once, but it may be wrong, and then nobody would be driving.

    So the envelope goes on until something else shows that the driver is in charge.
    """

    def __init__(self) -> None:
        self._was_braking, self._was_retarding = True, False
        self._needed = self._by_only_signal = self._by_command = False
        self._clear, self._slowing, self._braked_at = Persistence(), Persistence(), -math.inf
        self._retarder_pct = 0.0
        self.confirmed = False

    def intervention(self, t: float, m: Measurements, ego: Ego, last: Last) -> str | None:
        """What the driver does that disengages, if anything. Call it in every tick."""
        if last.command.braking:  # what is left of that must not pass for the driver's braking
            self._braked_at = t
        driver, moving = ego.driver, ego.speed_mps > MOVING_MPS
        was_braking, self._was_braking = self._was_braking, driver.braking
        was_retarding, self._was_retarding = self._was_retarding, driver.retarding
        # A foot on the brake at a standstill is how a driver waits to be engaged.
        if driver.braking and (moving or not was_braking):
            return "the brake pedal is down"
        if m.parking_brake and moving:
            return "the parking brake is on"
        return "the retarder's lever is pulled" if driver.retarding > was_retarding else None

    def begin(self, ego: Ego, last: Last) -> None:
        self._start(by_command=False)
        self._by_only_signal = ego.driver.brake_votes == (1, 0)
        self._needed = min(last.command.accel_mps2, last.limit.accel_mps2) < BRAKING_MPS2

    def begin_by_command(self) -> None:
        """The driver's word is sure, but the truck's own cruise control still drives."""
        self._start(by_command=True)

    def _start(self, by_command: bool) -> None:
        self.confirmed = self._needed = self._by_only_signal = False
        self._by_command = by_command
        self._clear, self._slowing = Persistence(), Persistence()

    def is_complete(self, t: float, m: Measurements, ego: Ego, last: Last) -> bool:
        driver, (pressed, released) = ego.driver, ego.driver.brake_votes
        by_levers = m.parking_brake or driver.retarding
        # Torque that is slight or still fading may be what is left of our own braking.
        retards = driver.retarding and m.retarder_pct >= max(self._retarder_pct, RETARDING_PCT)
        self._retarder_pct = m.retarder_pct
        slows = ego.accel_mps2 - ego.coast_mps2 < SLOWING_MPS2 or retards
        slows &= t - self._braked_at > FADE_S and (by_levers or not (pressed and released))
        self.confirmed |= self._slowing.update(t, slows) >= SLOWING_S or pressed > 1
        self.confirmed |= self._by_only_signal and not driver.braking  # so it is not stuck
        self._needed |= last.command.braking and not self.confirmed
        self.confirmed |= self._by_command and not (last.decision.cancels_cruise or self._needed)
        clear = self._clear.update(t, last.limit.accel_mps2 > 0) > CLEAR_S
        safe = not self._needed or clear or ego.speed_mps == 0
        return driver.accelerating or (self.confirmed and safe)
