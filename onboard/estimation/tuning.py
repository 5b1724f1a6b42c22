"""The numbers that decide what a truck believes of itself.

One that names no other source was tuned on the simulated scenarios and the sweep.
"""

# The vote on our speed. A Kenworth's wheel speeds differ by 2 %, and by 1.1 m/s as they cut in.
TOLERANCE_MPS, TOLERANCE_SHARE = 0.4, 0.05  # two speeds agree within the sum of these
LEAST_TOLERANCE_MPS = 1.2  # and always within this
NEAR_MPS, NEAR_SHARE = 0.3, 0.022  # the one that we use keeps this near the median
SKEW_S = 0.25  # times the acceleration: for the readings' ages, and for tyre slip under braking
CUT_OUT_MPS = 2.5  # below it, sensors drop to zero and return in a step
CUT_IN_MPS = 0.8  # more tolerance there
HARDEST_MPS2, QUICKEST_MPS2 = 10.0, 4.0  # beyond what tyres and engines can do
WHEEL_JUMP_MPS = 0.8  # a wheel speed that outruns those by this much has jumped
TIE_S = 0.3  # a source that drifts passes through a tie on its way to being outvoted
READMIT_S = 0.5  # of agreement, for one that was voted out; five of the slowest frames
READMIT_FROM_MPS = 5.0  # slower, one that was wrong at speed agrees though it reads half
PARDON_S = 2.0  # for a jump that nothing contradicts, while the driver drives: real logs have them
SPEED_TIMEOUT_S = 0.5  # without a wheel speed, before we say so

# The other sources of our speed.
SHAFT_FROM_MPS = 2.0  # the output shaft's sensor cuts out like a wheel's
ENGINE_FROM_MPS = 10.0  # from here on clutches and converters are locked
IDLE_RADPS = 80.0  # 760 rpm; an engine that idles may be out of gear
GNSS_DELAY_S = 0.3  # usual for a plain receiver
GNSS_CALM_MPS2 = 1.5  # it abstains under harder braking, as its true delay is unknown
FIX_LIFE_S = 1.5  # a fix a second
STEADY_SHARE, STEADY_S = 0.02, 1.0  # a ratio that keeps within this for so long is a gear
# A shift moves the engine by over 15 % within a second, which no truck's speed does.
FALL_MPS2, RISE_MPS2, SHIFT_MPS = 1.5, 1.0, 0.6

# The motion filter. Its process noise is a variance a second, in m²/s⁵.
ROAD_NOISE = 6e-4  # follows a motorway's grade within a few seconds
QUICK_NOISE_CALM = 2e-4  # while the model knows all that acts
QUICK_NOISE_BUSY = 0.04  # in a shift, or under braking
QUICK_NOISE_MANOEUVRE = 0.5  # after an innovation beyond 2.5 sigma
QUICK_FADE_S = 0.4  # once the brakes are off, their error goes about as fast as their pressure
MAX_ROAD_MPS2 = 2.0  # a slope of 20 %
ABS_SIGMA_MPS = 0.6  # wheels slip by up to a fifth under ABS
# Between two samples no truck does this, unless it brakes or shifts in a way that we do not know.
GLITCH_MPS, BUSY_GLITCH_MPS, GLITCH_S = 0.6, 1.5, 0.3
# Without wheel speed the model drifts, by a misjudged hill and by a share of what it predicts.
DRIFT_MPS2, DRIFT_SHARE, DRIFT_AFTER_S, MAX_SPEED_ERROR_MPS = 0.3, 0.2, 0.25, 8.0
MAX_CUT_OUT_MPS = 1.5  # 5 km/h; a Kenworth's wheels cut out at 0.5 to 0.9 m/s
RUN_DOWN_MPS2 = 0.3  # below the cut-out, we assume a gentle stop
HELD_MPS2 = -0.5  # with more braking, wheels that read zero do stand

# The gyro and the accelerometer.
ROLL_OVER_MPS2 = 4.5  # sideways; a truck tips over at about 4
STEEPEST_MPS2 = 3.0  # between accelerometer and wheels: a slope of 20 %, and the cab's pitch
DISTRUST_S = 5.0  # after it has read more, so that it does not flap in and out

# The pedals, as a share of their travel.
IDLE_PEDAL = 0.035  # a Kenworth's idle switch turns between 2 and 2.8 %
LIGHT_PEDAL = 0.15  # up to here, other trucks' may not have turned yet
FIRM_PEDAL, ASKS_PCT = 0.5, 2.0  # this much travel asks for at least that much torque
KICKDOWN, KICKDOWN_WITH_SWITCH = 0.95, 0.7  # a switch alone may be stuck, so it needs travel too
UNREAD_PEDAL_MPS2 = -2.0  # announced for a brake switch without travel; no hazard if it is wrong
LEVER_STEP = 0.04  # of the retarder's lever; well under one notch

# The brakes.
LEAST_DECEL_MPS2 = 1.0  # an EBS that allows less cannot stop a truck on a descent
SLIPPERY_S = 30.0  # after ABS has acted; some 700 m of road
SLIPPERY_SHARE = 0.6  # a wet road against a dry one
HOT_SHARE = 0.7  # of faded drum brakes
WEAKENED_MPS2, WEAKENED_S = 0.5, 5.0  # such a loss takes more than the reserve, for that long
USUAL_GAIN_ERROR = 0.1  # of an EBS whose gain we have not learnt yet

# The yaw rate by the wheels.
TRACK_M = 2.05  # of a heavy truck's front axle
YAW_LAG_S = 0.1  # five of HRW's frames
TYRE_MISMATCH, YAW_SLACK_RADPS = 0.01, 0.05  # a new tyre beside a worn one; noise and lag
