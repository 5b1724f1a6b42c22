"""Closing up again after a stranger: a follower tells its lag, and the leader eases off."""

import math

from onboard.planning.tuning import (
    ARRIVING_MPS2,
    HELP_AHEAD_S,
    HELP_GAIN,
    HELP_MPS,
    MOST_HELP_M,
    OUT_OF_SIGHT_M,
)
from onboard.radio.lag import LAG, decode_lag, encode_lag
from onboard.radio.peers import Peers
from onboard.records.control import JOINED_M
from onboard.records.decision import Decision
from onboard.records.ego import Ego
from onboard.records.leads import Lead
from onboard.status import DRIVER_DRIVES, Mode


class Regroup:
    def __init__(self) -> None:
        self._was_attached = False
        self._lag_m = 0.0
        self._given_m = 0.0

    def note(self, decision: Decision, lead: Lead | None, offset_m: float, rate: float) -> None:
        """A follower's part."""
        mode, recognised = decision.mode, lead is not None and lead.state is not None
        self._was_attached |= mode is Mode.PLATOON
        self._was_attached &= decision.member and mode not in DRIVER_DRIVES
        if mode is Mode.JOIN:
            self._lag_m = offset_m + rate * HELP_AHEAD_S
        else:
            lost = mode is Mode.CRUISE and self._was_attached and not recognised
            self._lag_m = OUT_OF_SIGHT_M if lost else 0.0

    def blocks(self) -> dict[int, bytes]:
        return {LAG: encode_lag(self._lag_m)} if self._lag_m > JOINED_M else {}

    def most_mps2(self, dt: float, peers: Peers, ego: Ego, set_speed: float) -> float:
        """The leader's part. It only coasts, and not for ever: a follower may have turned off."""
        lag = 0.0
        for follower in peers.followers:
            if (peer := peers.live.get(follower)) is not None:
                lag += decode_lag(peer.state.blocks.get(LAG, b""))
        self._given_m = self._given_m + dt * max(set_speed - ego.speed_mps, 0.0) if lag else 0.0
        if not lag or self._given_m > MOST_HELP_M:
            return math.inf
        # As fast as the followers close up, so that they can keep their own speed.
        eased = set_speed - min(math.sqrt(2 * ARRIVING_MPS2 * lag), HELP_MPS)
        return max(HELP_GAIN * (eased - ego.speed_mps), ego.coast_mps2)
