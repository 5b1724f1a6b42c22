"""Coming to rest, staying there on any slope, and deciding to move off."""

from onboard.control.tuning import (
    ANNOUNCED_MPS2,
    ARRIVED_M,
    ARRIVING_MPS,
    CREEP_MPS,
    FAR_M,
    LEAD_MOVES_MPS,
    LEAD_STANDS_MPS,
    SURE_S,
)
from onboard.numeric import Persistence
from onboard.records.ego import IDLING_MPS, Ego
from onboard.records.leads import Lead


class Standstill:
    def __init__(self) -> None:
        self.holding = self.arriving = False
        self._wants_to_go = Persistence()

    def update(
        self, t: float, ego: Ego, lead: Lead | None, error: float, time_gap_s: float, go: bool
    ) -> bool:
        """Whether to hold. `go` is False when only the vehicle ahead should keep us moving."""
        self.arriving = False
        if self.holding:
            clear = lead is None or error > FAR_M or (_departs(lead) and error > -ARRIVED_M)
            self.holding = self._wants_to_go.update(t, go and clear) < SURE_S
        else:
            # On a climb the brakes must be on before gravity has used up our speed.
            crawling = ego.speed_mps < CREEP_MPS + max(-ego.road_mps2 - 0.1, 0.0)
            queued = lead is not None and lead.speed_mps < LEAD_STANDS_MPS
            queued = queued and lead is not None and not _departs(lead) and error < ARRIVED_M
            self.arriving = queued and error < 0 and ego.speed_mps < ARRIVING_MPS
            # The idle governor can outpull light braking, and carry us past where we should stand.
            idling = ARRIVING_MPS <= ego.speed_mps < IDLING_MPS
            overshot = queued and idling and error + time_gap_s * ego.speed_mps < 0
            self.holding = overshot or (crawling and (queued or not go))
        return self.holding


def _departs(lead: Lead) -> bool:
    announced = lead.state.demand_mps2 * lead.freshness if lead.state else 0.0
    return announced > ANNOUNCED_MPS2 or lead.speed_mps > LEAD_MOVES_MPS
