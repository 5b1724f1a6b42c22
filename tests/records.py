"""Records for the direct tests of one stage: a truck at 20 m/s on a flat road."""

from dataclasses import replace

from onboard.radio.links import Peer
from onboard.radio.message import State
from onboard.radio.peers import Peers
from onboard.records.decision import Decision
from onboard.records.ego import Brakes, Ego
from onboard.records.inputs import Settings, TruckInputs
from onboard.records.leads import Lead
from onboard.status import Mode
from onboard.vehicle.measurements import Measurements

DT = 0.01
DRIVING = Decision(Mode.PLATOON, in_control=True, member=True)
OVERRIDDEN = Decision(Mode.OVERRIDE, in_control=True)
HANDING_OVER = Decision(Mode.STANDBY, handing_over=True)


def state(**fields):
    usual = {"valid": True, "speed_mps": 20.0, "max_decel_mps2": 6.0, "brake_response_s": 0.7}
    return State(**usual | {"head_id": 1} | fields)


def peers(told=None, t=0.0, **fields):
    """As the second truck has them. `told` is what the first said at `t`."""
    peer = told and Peer(1, 7, told, stamp=t)
    live = {1: peer} if peer else {}
    usual = Peers((1, 2), False, False, live, tuple(live), 1, peer, peer, peer, [], None)
    return replace(usual, **fields)


def inputs(t=0.0, scan=None, heard=None, dt=DT, **measured):
    settings = Settings(1.0, 3.0, None)
    return TruckInputs(t, dt, settings, heard or peers(), Measurements(**measured), scan)


def ego(speed_mps=20.0, **fields):
    brakes = Brakes(max_decel_mps2=6.0, dependable_mps2=6.0, response_s=0.7)
    return Ego(**{"known": True, "speed_mps": speed_mps, "brakes": brakes} | fields)


def lead(gap_m, speed_mps=20.0, accel_mps2=0.0, told=None, **fields):
    return replace(Lead(1, gap_m, speed_mps, accel_mps2, told, told is not None, 1.0), **fields)
