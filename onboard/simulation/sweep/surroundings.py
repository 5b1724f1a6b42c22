"""Draws a real road around the platoon: scenery, other lanes' traffic and an untidy radar."""

from onboard.numeric import KMH
from onboard.simulation.sweep.draws import Draws
from onboard.simulation.sweep.fleet import Table

STRETCH_M, START_M = 400.0, -400.0
NEXT_LANE_M = 3.5
PASSING_EVERY_S = 8.0


def add_surroundings(g: Draws, table: Table) -> None:
    """None of it is in the platoon's lane. The lane to the left is for passing."""
    speed = max(table["speed_kmh"] * KMH, 10.0)
    table["posts"], table["scenery"] = False, []
    table.setdefault("traffic", [])
    for number in range(round((speed * table["duration_s"] - START_M) / STRETCH_M) + 1):
        table["scenery"] += _stretch(g, f"stretch {number}", START_M + number * STRETCH_M)
    for number in range(int(table["duration_s"] / PASSING_EVERY_S)):
        table["traffic"].append(_passer(g, f"passer {number}", table, number * PASSING_EVERY_S))
    for truck in table["truck"][1:]:
        truck |= _untidy(g, str(truck["id"]))
        if table.get("stranger") and g.chance(f"{truck['id']} mounting known", 0.7):
            config = truck.setdefault("config", {})  # as `onboard check` measures it
            mounting = {key: truck[key] for key in ("radar_left_m", "radar_yaw_deg")}
            config["can"] = config.get("can", {}) | mounting


def _stretch(g: Draws, name: str, start: float) -> list[Table]:
    rows = []
    for side, near, far in (("right", -2.6, -5.0), ("left", 8.9, 11.0)):
        if kind := g.pick(f"{name} {side}", ("rail", "post", "post", None)):
            every = g.between(f"{name} {side} every", *((5, 15) if kind == "rail" else (25, 50)), 0)
            row = {"kind": kind, "at_m": start, "to_m": start + STRETCH_M - 1, "every_m": every}
            rows.append(row | {"left_m": g.between(f"{name} {side} at", near, far, 1)})
    for thing, kind, share, left, right in (
        ("bridge", "bridge", 0.4, 1.0, -1.0),
        ("cover", "cover", 0.5, 1.0, -1.0),
        ("sign", "post", 0.6, -3.0, -7.0),
    ):
        if g.chance(f"{name} {thing}", share):
            at = start + g.between(f"{name} {thing} at", 0, STRETCH_M, 0)
            rows.append(
                {
                    "kind": kind,
                    "at_m": at,
                    "left_m": g.between(f"{name} {thing} aside", left, right, 1),
                }
            )
    return rows


def _passer(g: Draws, name: str, table: Table, start: float) -> Table:
    """It comes into view, and is gone once it is out of it."""
    kmh, by = table["speed_kmh"], g.between(f"{name} by", 8, 30, 0)
    lane, gap, speed = g.pick(
        name,
        (
            (NEXT_LANE_M, -10.0, kmh + by),
            (NEXT_LANE_M, 150.0, max(kmh - by, 0.0)),
            (2 * NEXT_LANE_M, 220.0, -60 - by),
        ),
    )
    return {
        "kind": g.pick(f"{name} kind", ("car", "car", "truck")),
        "at_s": round(start + g.between(f"{name} at", 0, PASSING_EVERY_S), 2),
        "for_s": round(230 / max(abs(speed - kmh) * KMH, 2.0)),
        "ahead_of": 2,
        "gap_m": gap,
        "left_m": round(lane + g.between(f"{name} aside", -0.4, 0.4), 2),
        "speed_kmh": speed,
    }


def _untidy(g: Draws, name: str) -> Table:
    flags = ("radar_details", "radar_echoes", "radar_sees_under", "wheel_pairs")
    spans = {"radar_left_m": 0.4, "radar_yaw_deg": 1.0, "wheel_mismatch": 0.004}
    spans |= {"gyro_bias_radps": 0.005}
    truck: Table = {key: g.chance(f"{name} {key}", 0.5) for key in flags}
    truck |= {key: g.between(f"{name} {key}", -most, most, 4) for key, most in spans.items()}
    return truck | {"radar_clutter_per_s": g.between(f"{name} clutter", 0.0, 3.0, 1)}
