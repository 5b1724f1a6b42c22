"""The numbers between a truck's law and its engine and brakes. Each law keeps its own gains.

One that names no other source was tuned on the simulated scenarios and the sweep.
"""

# The demand.
CHANGE_JERK_MPS3 = 1.9  # at a change of mode; just under the 2 that passengers notice
RELEASE_JERK_MPS3 = 8.0  # after the guard: letting go slowly would stop those behind too
MAX_ERROR_M = 10.0  # further back, the laws would close up faster than they can stop closing
SATURATION_MARGIN_MPS2 = 0.15  # beyond the engine's estimated limit, in case that is too low

# Engine or brakes.
BRAKE_ONSET_MPS2 = 0.15  # the EBS builds no pressure for less, so it would only wear the valves
BRAKE_RELEASE_MPS2, LINGER_S = 0.06, 1.0  # of pull, or this long of any: so noise does not switch
TRIM_S, MAX_TRIM_MPS2 = 0.6, 1.0  # the brakes' error is trimmed about as fast as they act
URGENT_SHARE = 0.5  # of full braking: from here on we assume the weakest likely gain
EMERGENCY_SHARE, FULL_SHARE = 0.8, 0.99  # from here XBR has its highest priority; we ask for all
OVERDRIVE = 1.2  # we ask weak brakes for up to this much more than they should deliver
MAX_XBR_MPS2 = 10.0  # the highest limit that any EBS in our logs reports

# Downhill, an EBS should brake to a positive demand too. Some take it for none; with those we
# can only hold our speed or roll free.
LIGHTEST_MPS2, JUST_NEGATIVE_MPS2 = 1.0, -0.002
DROP_OUT_MPS2 = 0.2  # beyond a positive demand: this EBS is of that kind
DOWNHILL_ONSET_SHARE, DOWNHILL_RELEASE_SHARE = 0.2, 0.5  # of what coasting would gain
# Brakes that let go twice within a short time on a descent cannot brake as lightly as it needs.
STICKING_MPS2 = 0.12  # of braking that is left as we let go; brakes that taper leave less
PULSE_S, PULSING_S, PULSING_MPS = 12.0, 40.0, 5.0

# Stopping.
HOLD_MPS2 = -1.5  # holds on a slope of 15 %
CREEP_MPS = 0.35  # slower, a clutch can no longer hold a speed
# Slower, lighter braking is lost in the pull of the idling engine.
ARRIVING_MPS, ARRIVING_MPS2 = 0.8, -0.6
LEAD_STANDS_MPS, LEAD_MOVES_MPS = 0.3, 0.45  # over one step of an ARS408's range rate
ARRIVED_M, FAR_M = 0.5, 1.5  # wide apart, so that noise cannot start a truck that it has stopped
STALL_S, GO_MPS2 = 1.0, 0.05  # on a climb the brakes go on this early, until we ask for this

# Moving off.
ANNOUNCED_MPS2 = 0.3  # the lead's driver means to go
SURE_S = 0.15  # two scans
MAX_LAUNCH_TRIM_MPS2 = 0.7  # for a clutch that slips
HILL_START_GAIN = 3.0  # times the missing pull, to carry the hill before the brakes let go
CATCH_MPS2 = -4.0  # for a truck that rolls back; the next one may be 3 m behind

# Other requests.
GOVERNOR_RADPS, GOVERNOR_LEAD_S = 12.0, 0.7  # a governor's whole droop; about its lag
RETARDER_AFTER_S, RETARDER_LAG_S = 2.0, 1.0  # a shorter braking is over before a retarder is up
RETARDER_MPS = 6.0  # slower, it gives little
RETARDER_MPS3, RETARDER_EXCESS_MPS2 = 0.03, 0.03  # its torque creeps up until it brakes too much
