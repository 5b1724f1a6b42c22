"""How late the node learns from the default radar alone, asked of the tracker itself."""

from onboard.logs.any_truck import DEFAULT_CONFIG
from onboard.numeric import advance
from onboard.perception.track import Longitudinal
from onboard.vehicle.radar import make_radar

_RADAR = make_radar(DEFAULT_CONFIG.can)
_SCANS = 100  # before the step and after it; the filter settles in a fifth of that
_STEP_MPS2 = 0.1  # too small for the filter to take it for a manoeuvre and quicken


def _lag_s() -> float:
    """The area between a step in the acceleration ahead and the filter's estimate of it."""
    speed, cycle = 20.0, _RADAR.cycle_s
    track, lag = Longitudinal(_RADAR, 0.0, 0.0, speed), 0.0
    for scan in range(1, 2 * _SCANS):
        t, since = scan * cycle, max(scan - _SCANS, 0) * cycle
        further, faster = advance(0.0, _STEP_MPS2, since)
        track.correct(t, speed * t + further, speed + faster)
        if since:
            lag += cycle * (1 - track.at(t)[2] / _STEP_MPS2)
    return lag


RADAR_AGE_S = DEFAULT_CONFIG.can.radar_latency_s + _RADAR.cycle_s
RADAR_LAG_S = _lag_s()
