"""What is proved of the code. docs/proof.md says how the parts add up, and what they leave out.

Each takes `code`, which holds the functions and classes that run on the vehicle.
"""

from types import SimpleNamespace

from onboard.numeric import TICK_S
from onboard.records.control import MAX_ACCEL_MPS2
from onboard.records.ego import Brakes
from onboard.safety.tuning import CLEARANCE_M
from tests import records
from tests.proof.symbolic import assume, between, either
from tests.support import config

CONFIG = config(vehicle={"brake_dead_time_s": 0.0})
TRUSTING = config(safety={"trust_radio": True})
AGE_S = 0.2


def move(name, speed, accel, duration):
    """Distance and speed of a vehicle that stops and does not reverse. None of this is `code`'s."""
    moving = duration
    if speed + accel * duration < 0:
        moving = between(f"{name} moving", 0, duration)
        assume(speed + accel * moving == 0)
        return speed * moving / 2, 0
    return speed * moving + accel * moving * moving / 2, speed + accel * moving


def follow(name, braking, time):
    """Where a vehicle is, and how fast, that does what a `Braking` says."""
    if time <= braking.delay:
        return move(f"{name} held", braking.speed, braking.accel, time)
    first, speed = move(f"{name} holds", braking.speed, braking.accel, braking.delay)
    second, speed = move(f"{name} brakes", speed, -braking.decel, time - braking.delay)
    return first + second, speed


def any_braking(code, name):
    decel = between(f"{name} decel")
    assume(decel > 0)
    speed, delay = between(f"{name} speed", 0), between(f"{name} delay", 0)
    return code.Braking(speed, between(f"{name} accel", -decel), delay, decel)


def any_distance(braking, name):
    """A claim that holds whatever `distance` returns is proved sooner."""
    fields = {field: getattr(braking, field) for field in braking.__slots__}
    return SimpleNamespace(**fields, distance=lambda: between(name))


def any_pair(code):
    """What `Guard` gives `least_gap`: the lead brakes no later than we do, and no less hard."""
    ego, lead = any_braking(code, "ego"), any_braking(code, "lead")
    gap, age = between("gap"), between("age", 0)
    assume(lead.decel >= ego.decel, lead.accel <= 0, lead.delay - age <= ego.delay)
    return gap, ego, lead, age


# The closed form. The last theorem takes what the others prove, through these two statements.


def rests_at(place, speed, decel):
    return place + speed * speed / (2 * decel)


def braked_over(speed, decel, duration):
    """The distance of a braking that ends at this speed."""
    return speed * duration + decel * duration * duration / 2


def we_stop_within_our_distance(code):
    ego = any_braking(code, "ego")
    yield rests_at(*follow("ego", ego, between("t", 0)), ego.decel) <= ego.distance()


def the_lead_stops_at_its_distance(code):
    lead = any_braking(code, "lead")
    yield rests_at(*follow("lead", lead, between("t", lead.delay)), lead.decel) == lead.distance()


def we_slow_no_faster_than_our_brakes(code):
    ego, start = any_braking(code, "ego"), between("start", 0)
    duration = between("duration", 0)
    assume(start <= ego.delay)
    place, speed = follow("then", ego, start + duration)
    yield speed >= 0
    yield place - follow("first", ego, start)[0] <= braked_over(speed, ego.decel, duration)


def a_lead_that_still_moves_has_braked_throughout(code):
    lead = any_braking(code, "lead")
    start, duration = between("start", lead.delay), between("duration", 0)
    place, speed = follow("then", lead, start + duration)
    moved = place - follow("first", lead, start)[0]
    yield either(speed == 0, moved == braked_over(speed, lead.decel, duration))
    yield speed >= 0


def the_bound_holds_until_the_lead_brakes(code):
    (gap, ego, lead, age), t = any_pair(code), between("t", 0)
    assume(either(t == 0, age + t <= lead.delay))
    bound = code.least_gap(gap, any_distance(ego, "ours"), any_distance(lead, "theirs"), age)
    yield bound <= gap + follow("lead", lead, age + t)[0] - follow("ego", ego, t)[0]


def the_bound_holds_at_rest(code):
    gap, ego, lead, age = any_pair(code)
    ego, lead = any_distance(ego, "ours"), any_distance(lead, "theirs")
    yield code.least_gap(gap, ego, lead, age) <= gap + lead.distance() - ego.distance()


def so_the_bound_holds_in_between(code):
    """Any time after the lead has begun to brake. Places count from that moment."""
    bound, gap, duration = between("bound"), between("gap"), between("duration", 0)
    our_place, our_speed, ours = between("our place"), between("our speed", 0), between("ours")
    place, speed, theirs = between("place"), between("speed", 0), between("theirs")
    our_decel, decel = between("our decel"), between("decel")
    assume(our_decel > 0, decel >= our_decel)
    assume(
        rests_at(our_place, our_speed, our_decel) <= ours,
        rests_at(place, speed, decel) == theirs,
        our_place <= braked_over(our_speed, our_decel, duration),
        either(speed == 0, place == braked_over(speed, decel, duration)),
        bound <= gap,
        bound <= gap + theirs - ours,
    )
    if our_speed < speed:
        yield our_place <= place
    else:
        yield ours - our_place >= theirs - place
    yield bound <= gap + place - our_place


CLOSED_FORM = (
    we_stop_within_our_distance,
    the_lead_stops_at_its_distance,
    we_slow_no_faster_than_our_brakes,
    a_lead_that_still_moves_has_braked_throughout,
    the_bound_holds_until_the_lead_brakes,
    the_bound_holds_at_rest,
    so_the_bound_holds_in_between,
)

# From one tick to the next. The room is what the worst case leaves at rest, less the clearance.


def any_brakes():
    return between("decel", 1, 10), between("response", 0.1, 2)


def any_premises(code, decel, response):
    return code.Premises(decel, between("lead decel", decel), response, 0.0, 0.0, AGE_S)


def as_guard_sees_us(code, premises, speed, accel):
    ego = records.ego(speed, accel_mps2=accel, committed_mps2=accel)
    return code.Guard(CONFIG, AGE_S)._ours(ego, premises)


def highest_ceiling(room, reserve, decel):
    return 2 * (MAX_ACCEL_MPS2 + decel) * room / reserve - decel


def longest_stop_s(speed, decel, response):
    return response + (speed + MAX_ACCEL_MPS2 * response) / decel


def greatest_loss(demand, decel, stop_s):
    """Of room in one tick, by our own motion."""
    return (demand + decel) * TICK_S * stop_s


def reach(braking, time):
    """Where it would be if its brakes could drive it backwards, which needs no cases."""
    held = min(time, braking.delay)
    speed, rest = braking.speed + braking.accel * held, time - held
    return (braking.speed + speed) / 2 * held + speed * rest - braking.decel * rest * rest / 2


def sound(premises):
    ours, grace = premises.ego_decel, premises.grace_s
    return ours > 0, premises.lead_decel >= ours, grace >= 0, grace <= premises.response_s


def the_premises_are_sound(code):
    guard = code.Guard(TRUSTING if between("trusts") else CONFIG, AGE_S)
    brakes = Brakes(response_s=between("response", 0.1))
    ego = records.ego(grade=between("grade"), brakes=brakes)
    told = records.state(max_decel_mps2=between("told"), brake_response_s=between("their delay"))
    lead = records.lead(0, told=told if between("heard") else None)
    yield from sound(guard._assume(TICK_S, ego, lead, between("decel")))


def sound_premises_give_what_the_closed_form_needs(code):
    decels, age = (between("decel"), between("lead decel")), between("age", 0)
    premises = code.Premises(*decels, between("response", 0.1), between("grace"), 0.0, AGE_S)
    assume(*sound(premises))
    ours = as_guard_sees_us(code, premises, between("speed", 0), between("accel"))
    theirs = premises.worst_case(between("their speed"), between("their accel"), age)
    yield from (ours.decel > 0, theirs.decel >= ours.decel, ours.accel >= -ours.decel)
    yield from (theirs.accel <= 0, theirs.accel >= -theirs.decel, theirs.speed >= 0)
    yield from (theirs.delay >= 0, theirs.delay - age <= ours.delay)


def the_margin_is_no_more_than_the_room(code):
    premises = any_premises(code, *any_brakes())
    ours = as_guard_sees_us(code, premises, between("speed", 0), between("accel"))
    lead = records.lead(between("gap"), between("lead speed", 0), age_s=AGE_S)
    ours = any_distance(ours, "ours")
    theirs = premises.worst_case(lead.speed_mps, 0.0, AGE_S).distance()
    margin = code.Guard(CONFIG, AGE_S)._margin(ours, lead, premises)
    yield margin <= lead.sure_gap_m + theirs - ours.distance() - CLEARANCE_M


def the_ceiling_falls_with_the_room(code):
    (decel, response), room, speed = any_brakes(), between("room", 0), between("speed", 0)
    guard, ego = code.Guard(CONFIG, AGE_S), records.ego(speed, brakes=Brakes(response_s=response))
    lead = records.lead(0, accel_mps2=between("lead accel"))
    guard.premises, guard.track = guard._assume(TICK_S, ego, lead, decel), lead.track
    guard._margin = lambda *_: between("margin", high=room)
    guard._avoidance = lambda *_: between("any other ceiling")
    ceiling = guard.ceiling(TICK_S, ego, lead, decel, in_control=True)
    yield guard._deficit == 0
    yield min(ceiling, MAX_ACCEL_MPS2) <= highest_ceiling(
        room, guard.premises.reserve(speed), decel
    )


def the_lead_cannot_take_room_away(code):
    premises, speed = any_premises(code, *any_brakes()), between("speed", 0)
    moved, then = move("lead", speed, between("accel", -premises.lead_decel), TICK_S)
    before, after = (premises.worst_case(x, 0.0, AGE_S).distance() for x in (speed, then))
    yield moved + after >= before


def the_distance_is_the_furthest_reach(code):
    ego = any_braking(code, "ego")
    yield reach(ego, between("any time", 0)) <= ego.distance()


def the_distance_is_reached_in_time(code):
    ego = any_braking(code, "ego")
    assume(ego.accel <= MAX_ACCEL_MPS2)
    end = ego.speed + ego.accel * ego.delay
    time = ego.speed / -ego.accel if end < 0 else ego.delay + end / ego.decel
    yield from (time >= 0, time <= longest_stop_s(ego.speed, ego.decel, ego.delay))
    yield reach(ego, time) == ego.distance()


def our_demand_bounds_what_a_tick_adds_to_our_reach(code):
    (decel, response), speed = any_brakes(), between("speed", 0)
    accel, lagged = (between(name, -decel) for name in ("accel", "lagged"))
    demand = lagged + (lagged - accel) * response / TICK_S  # whose first-order lag gives that
    assume(demand >= -decel)
    premises, stop_s = any_premises(code, decel, response), between("stop", response)
    time = between("time", 0, stop_s)
    moved, then = move("ego", speed, lagged, TICK_S)
    before = as_guard_sees_us(code, premises, speed, accel)
    after = as_guard_sees_us(code, premises, then, lagged)
    same_moment = between("ego moving") if speed + lagged * TICK_S < 0 else time + TICK_S
    added = moved + reach(after, time) - reach(before, same_moment)
    yield added <= greatest_loss(demand, decel, stop_s)


def so_the_room_never_runs_out(code):
    (decel, response), room, speed = any_brakes(), between("room", 0), between("speed", 0)
    reserve = any_premises(code, decel, response).reserve(speed)
    demand = between("demand", -decel, highest_ceiling(room, reserve, decel))
    stop_s = longest_stop_s(speed + MAX_ACCEL_MPS2 * TICK_S, decel, response)
    yield greatest_loss(demand, decel, stop_s) <= room


NEXT_TICK = (
    the_premises_are_sound,
    sound_premises_give_what_the_closed_form_needs,
    the_margin_is_no_more_than_the_room,
    the_ceiling_falls_with_the_room,
    the_lead_cannot_take_room_away,
    the_distance_is_the_furthest_reach,
    the_distance_is_reached_in_time,
    our_demand_bounds_what_a_tick_adds_to_our_reach,
    so_the_room_never_runs_out,
)
