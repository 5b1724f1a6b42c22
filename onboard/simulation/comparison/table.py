"""One row of figures for each law."""

import math
from collections.abc import Callable
from typing import Any

from onboard.simulation.comparison.drives import Outcome

Results = dict[str, dict[str | float, Outcome]]
"""By law and by drive."""

_COLUMNS = {
    "configured_rms_error_m": ("RMS error", "m", ".2f"),
    "configured_too_close_m": ("too close", "m", ".2f"),
    "wave_growth": ("wave", "growth", ".2f"),
    "rms_jerk_mps3": ("RMS jerk", "m/s3", ".2f"),
    "brakings": ("brakings", "", "d"),
    "followers_fuel_l": ("fuel", "L", ".2f"),
    "envelope_acts": ("guard", "acts", "d"),
    "contacts": ("contacts", "", "d"),
}


def summarise(results: Results) -> dict[str, Any]:
    laws = {law: _row(outcomes) for law, outcomes in results.items()}
    return {"contacts": sum(row["contacts"] for row in laws.values()), "laws": laws}


def as_text(summary: dict[str, Any]) -> str:
    rows = [["law", *(x[0] for x in _COLUMNS.values())], ["", *(x[1] for x in _COLUMNS.values())]]
    for law, row in summary["laws"].items():
        cells = ("" if row[k] is None else format(row[k], x[2]) for k, x in _COLUMNS.items())
        rows.append([law + " (failed)" * bool(row["failures"]), *cells])
    width = max(len(row[0]) for row in rows)
    lines = (row[0].ljust(width) + "".join(x.rjust(11) for x in row[1:]) for row in rows)
    return "\n".join(line.rstrip() for line in lines)


def _row(outcomes: dict[str | float, Outcome]) -> dict[str, Any]:
    drives = {name: x.score for name, x in outcomes.items() if isinstance(name, str)}
    waves = [
        {"period_s": period, "growth": x.growth}
        for period, x in outcomes.items()
        if not isinstance(period, str)
    ]

    def over(key: str, combine: Callable[[list[Any]], Any]) -> Any:
        values = [score[key] for score in drives.values() if score[key] is not None]
        return combine(values) if values else None

    followers = [truck for score in drives.values() for truck in score["vehicles"][1:]]
    return {
        "configured_rms_error_m": over("configured_rms_error_m", _rms),
        "configured_too_close_m": over("configured_too_close_m", max),
        "wave_growth": max((max(x.growth) for x in outcomes.values() if x.growth), default=None),
        "rms_jerk_mps3": over("rms_jerk_mps3", _rms),
        "brakings": over("brakings", sum),
        "followers_fuel_l": sum(truck["fuel_l"] for truck in followers),
        "envelope_acts": over("envelope_acts", sum),
        "min_gap_m": over("min_gap_m", min),
        "contacts": sum(x.score["contacts"] for x in outcomes.values()),
        "failures": sorted({text for x in outcomes.values() for text in x.failures}),
        "drives": drives,
        "waves": waves,
    }


def _rms(values: list[float]) -> float:
    return math.sqrt(math.fsum(x * x for x in values) / len(values))
