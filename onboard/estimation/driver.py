"""What the driver does, by all the signals of each pedal."""

from onboard.estimation.tuning import (
    ASKS_PCT,
    FIRM_PEDAL,
    IDLE_PEDAL,
    KICKDOWN,
    KICKDOWN_WITH_SWITCH,
    LEVER_STEP,
    LIGHT_PEDAL,
)
from onboard.records.ego import Driver
from onboard.vehicle.measurements import BRAKE_PEDAL_PLAY, PEDAL_OFF, PEDAL_ON, Measurements


class DriverVote:
    def __init__(self) -> None:
        self._lever: float | None = None
        self._retarding = False

    def update(self, m: Measurements, driver: Driver) -> None:
        self._accelerator(m, driver)
        travel = None if m.brake_pedal is None else m.brake_pedal > BRAKE_PEDAL_PLAY
        pressed, released = int(travel is True), int(travel is False)
        for switch in m.brake_switches:
            pressed, released = pressed + (switch is True), released + (switch is False)
        driver.braking, driver.brake_votes = pressed > 0, (pressed, released)
        # Many drivers leave the engine brake selected, so only a pull counts, and not the position.
        lever, before = m.retarder_lever, self._lever
        if lever is not None:
            self._lever = lever
            self._retarding |= before is not None and lever > before + LEVER_STEP
        self._retarding &= bool(lever) and not driver.accelerating
        driver.retarding = self._retarding

    def _accelerator(self, m: Measurements, driver: Driver) -> None:
        travel = m.accelerator
        if travel is None:
            driver.accelerating = driver.kickdown = False
            driver.accelerator_outvoted = driver.accelerator_disputed = False
            return
        pressed = travel > (PEDAL_OFF if driver.accelerating else PEDAL_ON)
        asks = None if m.driver_torque_pct is None else m.driver_torque_pct > ASKS_PCT
        dissent = disputed = False
        if pressed and m.idle_switch:
            dissent, disputed = travel > IDLE_PEDAL, travel > LIGHT_PEDAL and asks is not False
            pressed = travel > LIGHT_PEDAL and bool(asks)
        elif not travel and m.idle_switch is False:
            dissent, disputed = True, asks is None
            pressed = bool(asks) and not m.cruise_active
        elif m.idle_switch is None and travel > FIRM_PEDAL and asks is False:
            dissent, disputed, pressed = True, True, False
        driver.accelerating = pressed
        driver.accelerator_outvoted, driver.accelerator_disputed = (
            dissent and not disputed,
            disputed,
        )
        floored = travel >= (KICKDOWN_WITH_SWITCH if m.kickdown_switch else KICKDOWN)
        driver.kickdown = pressed and floored and not dissent
