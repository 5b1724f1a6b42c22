"""What to make of an object in our path that has never moved. Most are no obstacle."""

from onboard.numeric import GRAVITY_MPS2
from onboard.perception.objects import Object
from onboard.perception.road import Road
from onboard.perception.tuning import (
    BRAKE_SHARE,
    CAR_DBSM,
    CELL_M,
    CLEARING_MPS,
    CONFIRM_SCANS,
    CONFIRM_STANDING_SCANS,
    CONFIRM_WEAK_SCANS,
    FIRM_GAIN,
    FIRM_MPS2,
    HORIZON_M,
    HORIZON_MPS2,
    HORIZON_S,
    KEEP_M,
    LANDMARK_SCANS,
    LANE_M,
    LAST_SHARE,
    LIGHT_MPS2,
    LOW_M,
    MIDDLE_M,
    MOVING_SHARE,
    OUT_OF_RANGE_M,
    PACE_MPS,
    PASSED_LOG_ODDS,
    PATIENCE,
    POST_LOG_ODDS,
    PULLS_OUT_S,
    ROOM_M,
    SMALL_DBSM,
    SUDDEN_MPS,
    SUDDEN_S,
    SWERVE_LOG_ODDS,
    SWERVE_M,
    UNDER_M,
    VEHICLE_LOG_ODDS,
    WARN_SHARE,
    WEAK_HORIZON_S,
    WEAK_LOG_ODDS,
    WEAK_SHARE,
    WIDE_M,
)
from onboard.records.ego import Ego
from onboard.records.leads import Lead, Leads
from onboard.vehicle.radar.base import Kind


def is_proven(thing: Object) -> bool:
    """To be someone on the road."""
    return thing.moved or thing.echo.kind in (Kind.VEHICLE, Kind.PERSON)


def is_confirmed(thing: Object) -> bool:
    if thing.moved:
        return thing.evidence >= CONFIRM_SCANS
    return thing.evidence >= (CONFIRM_WEAK_SCANS if _is_weak(thing) else CONFIRM_STANDING_SCANS)


def _is_weak(thing: Object) -> bool:
    """By the radar's own word it is no car."""
    echo, section = thing.echo, thing.cross_section_dbsm
    unlike = echo.kind is Kind.POINT or (echo.width_m or 0.0) > WIDE_M
    return not is_proven(thing) and (unlike or (section is not None and section < SMALL_DBSM))


def _is_large(thing: Object) -> bool:
    return is_proven(thing) or (thing.cross_section_dbsm or 0.0) > CAR_DBSM


def _looks_like_vehicle(thing: Object, road: Road) -> bool:
    from_afar = thing.first_range_m > max(road.roadside.reach_m, OUT_OF_RANGE_M) + CELL_M
    return _is_large(thing) or (from_afar and not _is_weak(thing))


def is_next_post(thing: Object, road: Road, lead: Object) -> bool:
    """It stands where the roadside does, if the lead is taking a bend and not swerving."""
    turn_m = road.turn_m(thing)
    bends = turn_m * lead.offset_m > 0 and abs(turn_m) > SWERVE_M
    likely = (bends and not _is_large(thing)) or (_is_weak(thing) and abs(lead.offset_m) < KEEP_M)
    return likely and road.roadside.runs_at(thing.offset_m - lead.offset_m)


def can_wait(thing: Object, ego: Ego, road: Road, lead: Object | None) -> bool:
    """There is no need to brake for it yet, or it is more likely to stand beside a bend."""
    if is_proven(thing) and not thing.passed:
        return False
    speed, weak = ego.speed_mps, _is_weak(thing)
    decel = min(HORIZON_MPS2, WARN_SHARE * _brakes(ego))
    horizon = _late_m(ego, WEAK_SHARE) if weak else speed * (HORIZON_S + speed / (2 * decel))
    if thing.range_m > max(HORIZON_M, horizon) or thing.in_path < 0.5:
        return True
    if speed < SUDDEN_MPS:
        return thing.passed
    if thing.evidence >= LANDMARK_SCANS:
        road.judge(thing, speed, lead)
    least = WEAK_LOG_ODDS if weak else POST_LOG_ODDS
    least = VEHICLE_LOG_ODDS if _looks_like_vehicle(thing, road) else least
    least += PASSED_LOG_ODDS * thing.passed
    if thing.exposed or (lead is not None and lead.moved and thing.x > lead.x):
        least += SWERVE_LOG_ODDS  # there it counts only once the lead seems to go round it
    return thing.log_odds < least + PATIENCE * max(LAST_SHARE - _urgency(thing.range_m, ego), 0.0)


def _late_m(ego: Ego, share: float) -> float:
    """The range from which we can confirm it, and stop with that share of our brakes."""
    speed = ego.speed_mps
    return speed * (ego.brakes.response_s + WEAK_HORIZON_S + speed / (2 * share * _brakes(ego)))


def judge(
    thing: Object, ego: Ego, road: Road, lead: Object | None, in_lane: bool, watched: bool
) -> None:
    """Decides once whether it is harmless.

    `in_lane` says that the lead surely is, and `watched` that we had a clear view until now.
    """
    if thing.moved or thing.echo.kind is Kind.PERSON:
        thing.harmless = thing.passed = False
    elif thing.echo.kind is Kind.OVERHEAD:
        thing.harmless = True
    elif thing.harmless is None and (lead is None or thing.x < lead.x + UNDER_M):
        new = thing.born == thing.stamp
        # In a slow queue, someone may have stepped in behind the vehicle ahead.
        behind = lead is not None and lead.moved and (ego.speed_mps > CLEARING_MPS or not new)
        swept = behind and lead is not None and road.trail.passes_over(thing, lead)
        # A vehicle would have shown from afar.
        large = _is_large(thing)
        low_m = LOW_M if _is_weak(thing) else min(LOW_M, _late_m(ego, 1.0))
        near = thing.x < max(SUDDEN_S * ego.speed_mps, low_m)
        near &= ego.speed_mps > SUDDEN_MPS and abs(thing.offset_m) < KEEP_M
        if swept or (new and near and watched and not large):
            thing.harmless = True
        elif lead is not None:
            thing.harmless = False
            beside = not large and abs(thing.usual_offset_m or 0.0) > KEEP_M
            beside |= road.is_dead_ahead(lead) and thing.x > lead.x - UNDER_M
            beside |= is_next_post(thing, road, lead)
            thing.passed = behind and (beside or not road.trail.avoids(thing, lead))
            thing.passed_at_m, thing.cleared = road.trail.aside_m(thing, lead), in_lane
    thing.passed = thing.passed and not _pulls_out(thing, ego, road, lead)
    thing.cleared &= thing.passed


def _pulls_out(thing: Object, ego: Ego, road: Road, lead: Object | None) -> bool:
    """It may have been beside the road when it was passed, and be in our lane now."""
    if thing.pace_mps > PACE_MPS + MOVING_SHARE * ego.speed_mps:
        return True
    was_beside = thing.passed_at_m > LANE_M - MIDDLE_M and not _is_weak(thing)
    near = thing.in_path > 0.5 and thing.x < PULLS_OUT_S * ego.speed_mps
    return was_beside and near and (lead is None or road.trail.aside_m(thing, lead) < MIDDLE_M)


def stage(leads: Leads, lead: Lead, thing: Object | None, ego: Ego) -> None:
    """For one that is not proven we brake lightly, then warn, and only then brake firmly."""
    if thing is None or is_proven(thing) or ego.speed_mps < CLEARING_MPS:
        return
    thing.urgency = max(thing.urgency, _urgency(lead.gap_m, ego))
    firm = max(_needed(lead.gap_m, ego, ego.brakes.response_s / 2) * FIRM_GAIN, FIRM_MPS2)
    lead.most_braking_mps2 = LIGHT_MPS2 if thing.urgency < BRAKE_SHARE else firm
    leads.obstacle |= thing.urgency > WARN_SHARE


def _urgency(gap_m: float, ego: Ego) -> float:
    """The share of our brakes that a stop would take."""
    return _needed(gap_m, ego, ego.brakes.response_s) / _brakes(ego)


def _needed(gap_m: float, ego: Ego, delay_s: float) -> float:
    return ego.speed_mps**2 / (2 * max(gap_m - ego.speed_mps * delay_s - ROOM_M, 0.1))


def _brakes(ego: Ego) -> float:
    return max(ego.brakes.dependable_mps2 + GRAVITY_MPS2 * min(ego.grade, 0.0), 1.0)
