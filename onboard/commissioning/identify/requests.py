"""What the engine and the brakes are being asked for, by whichever senders."""

import math

import can

from onboard.config import J1939Config
from onboard.vehicle.dbc import layouts
from onboard.vehicle.j1939.demands import StandardIds
from onboard.vehicle.j1939.ids import GLOBAL, TSC1, XBR, split_id

TIME_OUT_S = 0.25
_TORQUE_CONTROL, _TORQUE_LIMIT = 2, 3


class Requests:
    def __init__(self, config: J1939Config) -> None:
        self._engine, self._standard = config.engine_address, StandardIds(config)
        self._tsc1, self._xbr = layouts("j1939")["TSC1"], layouts("j1939")["XBR"]
        self._torques: dict[int, tuple[float, float, float, float]] = {}
        self._brakes: dict[int, tuple[float, float]] = {}

    def on_frame(self, t: float, message: can.Message) -> bool:
        """True if the frame was a request."""
        pgn, destination, source = split_id(self._standard.of(message.arbitration_id))
        if pgn not in (TSC1, XBR) or not message.is_extended_id or len(message.data) < 8:
            return False
        if message.is_error_frame:  # its class of error reads as a TSC1's identifier
            return False
        if pgn == XBR:
            values = self._xbr.decode(message.data)
            self._brakes.pop(source, None)
            if values["ControlMode"] in (1, 2) and values["AccelDemand"] is not None:
                self._brakes[source] = t, values["AccelDemand"]
        elif destination in (self._engine, GLOBAL):  # retarders take TSC1 too
            values = self._tsc1.decode(message.data)
            self._torques.pop(source, None)
            if mode := values["ControlMode"]:
                whole, fraction = values["TorqueRequest"], values["TorqueFraction"] or 0.0
                torque = math.nan if whole is None else max(whole + fraction, 0.0)
                self._torques[source] = t, values["Priority"] or 0.0, mode, torque
        return True

    def torque(self, t: float) -> tuple[float, float]:
        """The torque asked for, NaN if none, and the torque up to which the engine is free.

        That is -1 where we cannot tell what the engine obeys.
        """
        live = [rest for stamp, *rest in self._torques.values() if t - stamp < TIME_OUT_S]
        limits = [torque for _, mode, torque in live if mode == _TORQUE_LIMIT]
        limit = min((torque for torque in limits if not math.isnan(torque)), default=math.inf)
        controls = sorted(each for each in live if each[1] != _TORQUE_LIMIT)
        if not controls:
            return math.nan, limit
        priority, mode, torque = controls[0]
        contested = len(controls) > 1 and controls[1][0] == priority
        if contested or mode != _TORQUE_CONTROL or math.isnan(torque):
            return math.nan, -1.0
        return torque, limit

    def brake(self, t: float) -> float:
        """The strongest demand, or NaN."""
        live = (accel for stamp, accel in self._brakes.values() if t - stamp < TIME_OUT_S)
        return min(live, default=math.nan)
