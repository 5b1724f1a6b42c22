"""The numbers that decide what a truck believes of the vehicles ahead.

One that names no other source was tuned on the simulated scenarios and the sweep.
"""

# Our lane. These are half-widths, so the next lane's traffic lies well out.
LANE_M = 3.5
KEEP_M, ENTER_M, ENTER_STANDING_M = 2.1, 1.7, 1.35
MIDDLE_M = 1.0  # a vehicle further aside may be leaving
SURE_LANE_M = 60.0  # up to here, no error of the path is as wide as a lane
STRAYED_M = 1.3  # if we pass its trail at this distance, we have not taken the same way
LEAVING_SCANS, PARTING_SCANS = 3, 12  # for which a stranger, and the predecessor, may seem outside
BELIEF_FROM_M, BELIEF_MPS = 40.0, 150.0  # beyond that range, the belief's lag grows at this rate
STANDING_BELIEF_S = 0.1

# A vehicle that moves into it.
ENTERING_M = 2.8  # a car's wheels are then at the marking
ENTERING_AHEAD_S = 1.0  # for which its sideways speed is taken to last
ENTERING_WITHIN_S = 1.3  # of our driving; further off, a bend that begins looks the same
ENTERING_REACHED_S = 5.0  # with more time to collision, we can wait until it is in our lane
ASIDE_LAG_S, SIDEWAYS_LAG_S = 0.1, 0.25  # these leave some 0.3 m/s of noise

# Our own turning.
MAX_CURVATURE = 1 / 30  # per metre; in a tighter bend the radar sees nothing of the lane
SIDEWAYS_MPS2 = 2.8  # nobody takes a bend faster in a truck
BEND_MPS2, BEND_S = 1.4, 10.0  # a usual bend, and how long it lasts
STEERING = 1.0  # usual bends in a root of a second; the filter must not lag the gyro
ROLLING_MPS = 2.0  # slower, a yaw rate tells little of the curvature
YAW_NOISE_RADPS = 0.003  # of a gyro, with the cab's sway
GYRO_BIAS, GYRO_MPS = 0.0003, 20.0  # per metre at that speed, so 0.35 degrees a second
WHEEL_BIAS = 0.002  # per metre: tyres that differ by 0.4 %
OVERHANG_M = 3.0  # from the rear axle to the radar, less what the tyres' slip takes back
OFF_MIDDLE_M = 0.5  # how far from the middle of the lane a driver keeps
EASING_S = 0.7  # over which we tell how our curvature changes
WANDER = 0.00015  # per metre, by which a driver's course differs from the lane's

# The radar's yaw.
LATERAL_M, BEARING_RAD = 0.2, 0.004  # its noise across the beam
BASELINE_S, MOST_SWEEPS = 0.28, 8  # between two uses of an object; objects used in one scan
YAW_PRIOR_RAD, MAX_YAW_RAD = 0.02, 0.2  # what mounting by eye gives, and the most that we follow
YAW_DRIFT_RAD = 0.001  # in a root of a second, so that a knock shows within seconds
LEARNT_RAD, KNOCK_RAD, SETTLING_S = 0.007, 0.025, 60.0  # side wind and camber give up to 0.01

# The path ahead. A landmark that fits counts up to 1.
FIT_RANGE_M, MOST_LANDMARKS, LANDMARK_SCANS = 150.0, 24, 2
FIT_M, FIT_SHARE = 0.8, 0.008  # it may be off by this, and this share of its range
CELL_M = 10.0  # objects closer together count as one
BEND_STARTS_M = (0.0, 8.0, 18.0, 30.0, 45.0, 65.0, 90.0)
BEND_COST, STAYING_BONUS, SURE_WEIGHT = 1.1, 0.1, 1.5
SHARP_COST = 1.5  # more for the sharpest bend, since a few chance echoes fit some arc
# An arc from 18 m that adds the curvature of 41 m fits a clothoid to 10 % from 45 to 100 m.
EASED_FROM_M, EASED_OVER_M, EASED_COST = 18.0, 41.0, 0.2
LEAD_WEIGHT, PARKED_WEIGHT = 0.7, 0.4  # of the lead without its trail; of what stands mid-lane
TRAFFIC_WEIGHT = 0.7  # we may have put it in the wrong lane
LANE_MEMORY_S = 3.0  # longer than it takes us to reach a bend that the traffic ahead is in
TRAIL_STEP_M = 6.0
ROADSIDE_M, ROADSIDE_SAMPLES, ROADSIDE_LIFE_M = (1.6, 13.0), 8, 200.0  # four posts, at 50 m each
SURVEY_M, IN_LINE_M = 35.0, 0.6
LEAST_SPACING_M = 20.0  # closer posts show a bend well enough by themselves
GUESS_WEIGHT = 0.7  # of a line through the first post, before we have come near it

# The odds that what stands is in our lane.
BEND_SPANS_M = ((0.0, 5.0), (10.0, 12.0), (25.0, 18.0), (45.0, 25.0))  # start and span
SHORTEST_ARC_M = 12.0  # moves nothing out of the lane
BENDS_PER_M = 0.006  # how often the curvature changes
STEADY_SHARE, EASING_SHARE = 0.5, 0.3  # our curvature stays; it goes on changing as it does
EASING_OVER_M, EASING_SPREAD = 30.0, 0.8
IN_LANE = ((-0.7, 0.4, 0.3), (0.0, 0.4, 0.4), (0.7, 0.4, 0.3))  # offset, sigma and share
ANYWHERE_SHARE = 0.3  # of roadside objects, which keep to no line that we know
ANYWHERE_M = ((2.75, 0.55), (4.25, 0.85), (6.5, 1.3), (10.0, 2.0))  # offset and sigma
IN_STEP_SHARE = 0.6  # of posts, which keep the spacing of the last two
STEP_M, STEP_SHARE = 0.8, 0.015  # their sigma along the road; a bend stretches the row
ROADSIDE_EDGES_M = (2.3, 13.0)
SCATTER_M, SCATTER_SHARE = 0.35, 0.005  # about a line, and the share of the range that adds
OVERHEAD_PER_M = 0.003  # of offset: the share of standing echoes that lie anywhere, as bridges do
OUT_OF_LANE_PER_M = 0.05  # the same for traffic
USUAL_COUNT, LEAST_COUNT = 4.0, 0.1  # of objects passed and in view; fewer is a bare roadside
MOST_LOG_ODDS, ODDS_SCANS = 10.0, 3.0  # so that one scan decides nothing
MOST_JUDGED, MOST_WITNESSES = 2, 16  # in one scan, which bounds the tick's work
# The log odds from which we brake. Posts are far more common than standing cars that look like one.
POST_LOG_ODDS, WEAK_LOG_ODDS, VEHICLE_LOG_ODDS = 3.0, 4.0, -1.0
PASSED_LOG_ODDS = 1.5  # more, once a vehicle that seems to be in our lane has passed it
SWERVE_LOG_ODDS = -2.0  # and less, where it swerves round it
LAST_SHARE, PATIENCE = 0.8, 6.0  # and this much more, times the share of our brakes in hand

# One vehicle's echoes.
LONGEST_M, SAME_POINT_M = 19.0, 1.0  # Europe's longest road train
REACHED_S = 4.0  # a lead that will reach a slower vehicle this soon shields us from nothing
REAR_OVERHANG_M, OVERHANG_SHARE = 5.0, 0.1  # no car fits in there; from afar more of it is missed
ECHO_MPS, ECHO_SCANS = 0.8, 3  # three steps of the ARS408's speed
REAR_SCANS = 30  # until a nearer echo has lasted for 2 s, it may be a ghost
STAND_IN_S = 2.0  # for which a stranger's other echoes tell where its rear is

# What stands.
SWEPT_M = 1.4  # half a truck, and the radar's noise
SWERVE_M = 0.3  # by how much further from our middle than an object one that avoids it is
EXPOSED_SCANS = 3  # the path takes two to find a bend that the vehicle ahead has just begun
UNDER_M = 3.0  # beyond its rear, what stands is already under the vehicle or beside it
PULLS_OUT_S = 2.5  # this near, the path and the trail are sure enough to show that one has moved
CLEARING_MPS = 4.0  # slower, someone may step in behind the vehicle ahead
SUDDEN_S, SUDDEN_MPS = 1.5, 8.0  # what first shows this near could not be stopped for anyway
LOW_M = 30.0  # a drain cover shows from about here
CAR_DBSM, SMALL_DBSM, WIDE_M = 5.0, 2.0, 4.0  # the rear of a car has 5 to 15 dBm²
HORIZON_M, HORIZON_S, HORIZON_MPS2 = 60.0, 1.5, 2.3  # time for the stages, and a mild stop
WEAK_HORIZON_S, WEAK_SHARE = 0.4, 0.7  # time to confirm it, and a hard stop
WARN_SHARE, BRAKE_SHARE = 0.35, 0.46  # of our brakes that stopping takes; about a second apart
LIGHT_MPS2 = 0.8  # the first stage, which costs little if it was a sign
FIRM_MPS2, FIRM_GAIN = 2.5, 1.1  # the second: this, or a little more than the stop takes
ROOM_M = 3.0  # left at the stop
ONCOMING_MPS = 4.5  # faster than anyone walks or reverses, and no braking of ours would help
REVERSING_MPS = 0.8  # beyond the speeds' errors

# What counts as a vehicle.
CONFIRM_SCANS, CONFIRM_STANDING_SCANS, CONFIRM_WEAK_SCANS = 4, 5, 8  # ghosts last up to three
BUMPER_M = 1.0  # a point that first shows this close is dirt or an echo of our own front
MOVING_MPS, MOVING_SHARE = 1.0, 0.06  # more than the range rate's noise and our speed's error
PACE_SCANS, PACE_MPS = 4.0, 0.4  # over that many scans, this takes the place of `MOVING_MPS`
RENAMED_M, RENAMED_MPS = 1.5, 1.5  # a new id this near to a missed object is that object
MEMORY_S = 0.7  # for which a missed object keeps its history
OUT_OF_RANGE_M = 120.0  # any radar sees a truck that is nearer
FIRST_GAP_S = 2.5  # a vehicle that is this close at the start has been leading us
FIRST_LOOK_S = 1.5  # by now a radar that has just started has shown all that was there

# Losing it.
RADAR_TIMEOUT_S = 0.35  # three cycles of the slowest radar, and some jitter
DROP_OUT_S = 1.0  # for which a radar may miss a vehicle that is there
SWITCH_AWAY_S = 0.5  # the same, when it shows another beyond

# The radar's filter.
JERK_NOISE, JERK_NOISE_MANOEUVRE = 0.15, 8.0  # m²/s⁵; the second after an innovation of 2 sigma
JERK_NOISE_BY_RANGE = 2.0  # without the range rate, an innovation shows too late
RESTART_S = 1.0  # after a longer pause, its acceleration means nothing
GATE_M = 3.0  # under the length of a car, so a vehicle that cuts in falls outside it
HARDEST_MPS2 = 10.0  # about all that tyres give

# The radio's filter.
SCALE_NOISE = 5e-8  # a second: the variance of the two wheel scales' ratio, as tyres warm up
SCALE_NOISE_EARLY = 5e-5  # while each truck is still learning its own
CRAWL_MPS = 1.5  # wheel speeds cut out below some 0.8 m/s, and at 5 km/h on the worst
RADIO_AFTER_S = 0.3  # unseen for longer, the predecessor is sought where the radio has it
CARRY_S = 5.0  # of radio silence, after which the odometers no longer tell the gap
LOST_SIGMA_M = 10.0  # a gap by radio that is less sure than this is given up
GNSS_SIGMA_M, GNSS_GATE_M = 4.0, 50.0  # of the distance between two plain receivers
CONFIRMING_FIXES = 3  # enough to average out one wild fix

# The radar against the radio.
SPEED_GATE_MPS = 0.6  # between the two, once the wheels' scale is known
RECOVER_M, RECOVER_MPS, RECOVER_S = 1.0, 0.7, 2.0  # a radar that has lied must fit the radio so
FRESH_S, FADE_S = 0.25, 0.4  # beyond the beat, a message counts in full and then less and less
WARNING_LIFE_S = 0.7  # a slow beat, by when the radar shows the braking

# The radar against itself.
SIDE_JUMP_M = 1.2  # in one scan, which would take over 10 m/s
SIDE_JUMP_RAD = 0.025  # far off, where the noise of two bearings is more: over four times that
FROZEN_S = 0.3  # some radars repeat a list until the next is ready
FROZEN_MPS, FROZEN_M = 2.0, 2.0  # then even a range in whole metres must have changed
# What a healthy radar's range may gain on its own rate: the rate's steps, its error of scale,
# and for an absolute speed the error of two wheel speeds.
RATE_BIAS_MPS, RATE_SHARE, WHEEL_SHARE = 0.14, 0.04, 0.04
PRIOR_M, MEMORY_M = 60.0, 600.0  # of driving, over which that last error is learnt
LIMIT_SIGMAS, LIMIT_SHARE = 5.0, 0.02  # of range noise; of the range, as the echo wanders
NOISE_LAG_S, RATE_LAG_S = 0.15, 0.3  # two and four scans

# The order on the road.
COURSE_M = 25.0  # between two fixes that give our direction; several times their error
ABREAST_M, MISPLACED_M = 8.0, 15.0  # two sigma of GNSS; no two trucks' fronts are nearer
NEARBY_M = 300.0  # further off, a bend can put a vehicle that is ahead behind us
