"""Joins the echoes of the vehicle that we follow: a trailer's bar, its axles and the tractor."""

from onboard.numeric import smooth
from onboard.perception.objects import Object
from onboard.perception.tuning import (
    ECHO_MPS,
    ECHO_SCANS,
    ENTER_M,
    LONGEST_M,
    OVERHANG_SHARE,
    REAR_OVERHANG_M,
    REAR_SCANS,
    SAME_POINT_M,
)


def join(objects: list[Object], lead: Object, is_vehicle: bool) -> float:
    """Gives each echo its depth. Returns by how much the rear has proved nearer."""
    rear = lead.range_m - lead.depth_m
    nearest = -(REAR_OVERHANG_M + OVERHANG_SHARE * rear)
    nearer = 0.0
    for each in objects:
        if each is lead or each.ghost:
            continue
        depth = each.range_m - rear
        fits = nearest < depth < LONGEST_M and abs(each.speed_mps - lead.speed_mps) < ECHO_MPS
        fits = fits and abs(each.offset_m - lead.offset_m) < ENTER_M and is_vehicle
        if fits and not each.joined:  # a car that cuts in has come from aside
            fits = not each.followed and abs((each.usual_offset_m or 0.0) - lead.offset_m) < ENTER_M
        if not fits:
            each.joined, each.depth_m = 0, 0.0
            continue
        each.joined += 1
        if each.joined >= ECHO_SCANS:
            each.depth_m = smooth(each.depth_m, depth, 1.0, min(each.joined - ECHO_SCANS, 10))
            nearer = max(nearer, -each.depth_m * (each.joined >= REAR_SCANS))
    lead.joined = max(lead.joined, ECHO_SCANS)
    if nearer < SAME_POINT_M:
        return 0.0
    for each in objects:
        each.depth_m += nearer * (each.joined >= ECHO_SCANS)
    return nearer


def part(objects: list[Object]) -> None:
    for each in objects:
        each.joined, each.depth_m = 0, 0.0
