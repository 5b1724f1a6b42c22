"""The numbers that decide when an event is raised, and when the driver is in charge.

One that names no other source was tuned on the simulated scenarios and the sweep.
"""

# Signals.
MISSING_S = 0.4  # on top of a signal's own life, so that a few lost frames call nobody
DISAGREE_S = 1.0  # sources that settle within this call nobody; the driver must know within 2 s
SPIN_S = 4.0  # traction control ends wheel spin well before this
REVERSING_MPS = 5.0  # faster than this, a reverse gear is a glitch or a slip of the lever

# Actuators.
DISOBEDIENT_PCT = 20.0  # of torque; more than any engine's error of gain
UNASKED_S, NO_TORQUE_S = 2.0, 3.0  # beyond any engine's delay, and a shift
PULL_MPS2, NO_DRIVE_S = 0.3, 6.0  # twice the time of a slow shift or start
MAX_ROLL_BACKS = 2  # the first may only have taught us the hill
SLOWEST_BRAKE_S = (0.5, 0.8)  # dead time and lag, beyond those of any healthy EBS
FELT_MPS2 = -0.5  # less braking is lost in the road's changes
FELT_AT_IDLE_MPS2 = -1.5  # and less than this in the idle governor's pull
SLOPE_S = 0.25  # over which wheel speed gives an acceleration

# The driver.
PENDING_S = 3.0  # an engage waits this long for signals, and is then refused
NOTICE_S = 5.0  # for which the driver is called after we have handed back
MARGIN_LOST_M, ENGAGING_S = 1.0, 3.0  # an override that begins too close warns only after either
MOVING_MPS = 0.5  # slower, a pedal or parking brake may be how a driver waits
SLOWING_MPS2 = -0.3  # beyond coasting, by brakes that we have not asked for
DRIFTED_M = 3.6  # of range beyond the gap by radio: more than a coarse range rate leaves
CRUISE_LATE_S = 0.3  # CCVS1 may tell of the truck's own cruise control this long after the switch
CANCEL_S = 0.6  # for an engine to turn that off, and to say so
TRACTION_S = 5.0  # longer than a wet patch or a bad joint takes
UNHEARD_S = 2.0  # longer than one stray datagram counts, and than a link takes to come up
MISPLACED_S = 3.0  # three fixes
