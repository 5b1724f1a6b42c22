"""The names and units that a column may have, in any table that users give."""

import math
import re
from collections.abc import Iterable, Mapping

from onboard.files.table import Column, word
from onboard.numeric import KMH

DEGREE = math.pi / 180
MAX_GRADE = 0.25

_HEIGHTS = dict.fromkeys(("m", "meter", "meters", "metre", "metres", "masl"), 1.0)
_HEIGHTS |= dict.fromkeys(("ft", "feet"), 0.3048)
_LENGTHS = _HEIGHTS | dict.fromkeys(("mi", "mile", "miles"), 1609.344)
_LENGTHS |= dict.fromkeys(("km", "kilometers", "kilometres"), 1000.0)
_GRADES = {"pct": 0.01, "percent": 0.01, "permille": 0.001, "fraction": 1.0, "ratio": 1.0}
_GRADES |= dict.fromkeys(("deg", "degrees"), DEGREE)
_ANGLES = dict.fromkeys(("deg", "degrees"), 1.0)
_SPEEDS = dict.fromkeys(("mps", "ms", "meterspersecond"), 1.0) | {"mph": 0.44704}
_SPEEDS |= dict.fromkeys(("kmh", "kmhr", "kph", "kmph"), KMH)
_TURN_RATES = {"radps": 1.0, "rads": 1.0, "degps": DEGREE, "degs": DEGREE}
_TIMES = dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0) | {"ms": 0.001}

KINDS = {
    "time": ("(?:elapsed|date|utc|gps)?(?:timestamp|time|t|)(?:utc)?", _TIMES),
    "speed": (r"(?:vehicle|leader|target)?(?:speed|velocity|v|)\d{0,2}", _SPEEDS),
    "distance": ("(?:cum|cumulative|total)?(?:distance|dist|chainage|position|s|x|)", _LENGTHS),
    "elevation": ("elevation|elev|ele|altitude|alt|height|z|h", _HEIGHTS),
    "grade": ("(?:road)?(?:gradient|grade|grad|slope|incline)", _GRADES),
    "limit": ("speedlimit|limit|maxspeed|vmax", _SPEEDS),
    "latitude": ("latitude|lat", _ANGLES),
    "longitude": ("longitude|long|lon|lng", _ANGLES),
    "ahead": ("ahead|range", _HEIGHTS),
    "left": ("left|lateral|aside", _HEIGHTS),
    "relative speed": ("relativespeed|rangerate", _SPEEDS),
    "track": ("slot|track|trackid|object|objectid", {}),
    "other speed": ("otherspeed", _SPEEDS),
    "case": ("case", {}),
    "yaw rate": ("yawrate", _TURN_RATES),
    "brake": ("brake|brakeswitch|brakepedal", {}),
}
_STEMS = {
    "time": "t(ime|imestamp|utc)?$|timeutc",
    "speed": "speed|v(elocity)?\\d*$",
    "distance": ".",
}
_UNITS_ALONE = {"time": ("sec", "secs", "seconds"), "speed": _SPEEDS, "distance": ("km", "miles")}
"""These name a column by themselves."""


def find(names: list[str], kinds: Iterable[str]) -> dict[str, Column]:
    """The first column of each kind. A word goes before a single letter."""
    matches = []
    for index, name in enumerate(names):
        for kind in kinds:
            pattern, units = KINDS[kind]
            found = re.fullmatch(f"(?:cyc)?({pattern})(?:in)?({'|'.join(units)})?", word(name))
            if not found:
                continue
            if re.search(_STEMS.get(kind, "."), found[1]) or found[2] in _UNITS_ALONE.get(kind, ()):
                factor = 1.0 if units is _ANGLES else units.get(found[2])
                matches.append((len(found[1]) == 1, kind, Column(index, name, units, factor)))
                break
    columns: dict[str, Column] = {}
    for _, kind, column in sorted(matches, key=lambda match: match[0]):
        columns.setdefault(kind, column)
    return columns


def described(names: list[str], columns: Mapping[str, Column]) -> str:
    used = ", ".join(f"{column.name!r} as the {kind}" for kind, column in columns.items())
    places = {column.index for column in columns.values()}
    others = [repr(name[:40]) for index, name in enumerate(names) if name and index not in places]
    more = f" and {len(others) - 8} more" * (len(others) > 8)
    return f"Read {used}." + f" Not used: {', '.join(others[:8])}{more}." * bool(others)
