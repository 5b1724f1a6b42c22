"""The numbers of a truck's envelope. The gate keeps its own.

One that names no other source was tuned on the simulated scenarios and the sweep.
"""

# The worst case. These are the guarantee's assumptions, in docs/safety.md.
CLEARANCE_M = 1.0  # left at standstill; it covers three sigma of range error
SPEED_ERROR_MPS = 0.1  # of the lead's speed, once filtered
WARNING_DELAY_S = 0.16  # EBC1 reports the pedal every 100 ms; then a tick, the radio, a lost copy
RESPONSE_TRUST = 0.8  # the other truck's brakes may be quicker than its config says
UNSEEN_SHARE = 1.15  # errors in speed and grade add up over a stop that nothing watches
LEAST_DECEL_MPS2 = 0.3  # keeps the arithmetic finite on a descent too steep for the brakes

# The reserve, wide enough that noise does not reach the brakes. Speed error weighs most at speed.
RESERVE_M, RESERVE_S, TRUSTED_RESERVE_S = 1.0, 0.1, 0.05
REGAINED_SHARE = 0.7  # of it; with that much margin a deficit is over
PLAY_SHARE = 0.6  # of it, forgiven on top of a deficit, so that the ceiling starts clear
JUMP = 0.01  # in any premise within a tick; a road's grade changes them more slowly

# Braking for what the lead does.
BRAKING_MPS2 = -0.6  # less than this is beyond the radar's noise and a truck's coasting
CLOSING_MPS = 0.3  # more than the radar's steps and noise
HARD_SHARE = 0.6  # of our brakes; a need beyond it is met at once, whatever the margin
GENTLE_MPS2 = 0.3  # about where air brakes bite
AVOIDANCE_GAIN = 1.3  # braking harder early leaves something in hand for weak or slow brakes
LEAST_AVOIDANCE_GAIN = 1.1  # with more, each truck would brake harder than the one before
RELEASE_SLOPE = 4.0  # braking ends over a slope this steep; at a step, the brakes would pump
UNCONFIRMED_MPS2 = -2.0  # for a reading in doubt: what the truck behind follows with ease
EARLY_MPS2 = 1.3  # so a need is met from here on, while that much braking still does

# Braking for what it announces.
ANNOUNCED_LAG_S = 0.3  # its brakes take about this long to follow its demand
MATCH_SHARE, MATCH_RESERVES = 1.2, 1.2  # of announced braking, within this much margin
# The leader's hard braking uses up our brakes' dead time while the warning comes down the platoon.
HARD_MPS2, FOREWARNED_MPS2 = -4.0, -0.6

# One braking ahead gives one behind.
FIRM_MPS2 = -1.5  # lighter braking is left to the law
EASE_MPS3 = 2.0  # the jerk that passengers notice
SUSTAIN_SHARE = 0.85  # of the lead's braking; with less, the law brakes anew near the end

# Against the accelerator.
LAST_MOMENT_SHARE = 0.5  # of our brakes; the rest is for the lead to brake harder meanwhile
STAY_MPS2 = -1.5  # holds on a slope of 15 %
