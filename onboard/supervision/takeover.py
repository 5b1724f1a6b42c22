"""The driver's ways of taking the truck back. One signal disengages us at once.

That signal may be wrong, so the guard stays until something else shows that the driver drives.
"""

from onboard.records.ego import Ego
from onboard.supervision.tuning import MOVING_MPS
from onboard.vehicle.measurements import Measurements


class TakeOver:
    def __init__(self) -> None:
        self._was_braking, self._was_retarding = True, False

    def intervention(self, m: Measurements, ego: Ego) -> str | None:
        """What the driver does that disengages, if anything. Call it in every tick."""
        driver, moving = ego.driver, ego.speed_mps > MOVING_MPS
        was_braking, self._was_braking = self._was_braking, driver.braking
        was_retarding, self._was_retarding = self._was_retarding, driver.retarding
        # A foot on the brake at a standstill is how a driver waits to be engaged.
        if driver.braking and (moving or not was_braking):
            return "the brake pedal is down"
        if m.parking_brake and moving:
            return "the parking brake is on"
        return "the retarder's lever is pulled" if driver.retarding > was_retarding else None
