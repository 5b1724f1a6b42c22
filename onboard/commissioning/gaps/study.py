"""Puts bounds, emergency gaps and the order together into what `onboard gaps` reports."""

import itertools
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from onboard.commissioning.gaps.bounds import Bounds, Case, Drive, bounds, drive_worst
from onboard.commissioning.gaps.emergency import emergency_gap
from onboard.commissioning.gaps.laws import controls
from onboard.commissioning.gaps.model import Link
from onboard.commissioning.gaps.order import best_order
from onboard.commissioning.gaps.trucks import Places, Truck
from onboard.config import PlatoonConfig
from onboard.errors import InputError
from onboard.gains import Gains, beyond_defaults
from onboard.numeric import KMH
from onboard.status import Mode

SPEEDS_KMH = (30, 50, 70, 80, 90)
MAX_CASES = 100


@dataclass(frozen=True)
class Question:
    places: Places
    laws: Sequence[str]
    links: Sequence[Link]
    time_gap_s: float
    umax_mps2: float
    speed_mps: float
    trust_radio: bool
    may_reorder: bool
    gains: Gains = field(default_factory=Gains)


class Study:
    """The first law in its first mode, over the worst of the links, gives the headline figures."""

    def __init__(self, question: Question) -> None:
        self.question = q = question
        every = [control for law in q.laws for control in controls(law, q.time_gap_s, q.gains)]
        cases = [Case(control, link, q.umax_mps2) for control in every for link in q.links]
        if len(cases) > MAX_CASES:
            raise InputError(
                f"The laws, their modes, --period and --delay combine into {len(cases)} cases, "
                f"and the limit is {MAX_CASES}."
            )
        self.results: dict[Case, Bounds] = {}
        for case in cases:
            deaf = case.control.mode is Mode.RADAR
            same = replace(case, link=_first_like(case, q)) if deaf else case
            self.results[case] = self.results.get(same) or bounds(case, q.places)
        self._headline = cases[: len(q.links)]
        self.worst: tuple[Case, int, Drive] | None = None
        """The largest headline bound's case and follower, and the drive that reaches it."""
        peaks = [(c, peak) for c in self._headline for peak in self.results[c].peaks]
        if peaks:
            case, peak = max(peaks, key=lambda each: each[1].worst_m)
            self.worst = case, len(peak.platoon) - 1, drive_worst(case, peak.platoon)

    def emergency_gaps(self, speed: float, trust_radio: bool) -> list[float]:
        """For each follower, the most that any pair of trucks there needs."""
        return [
            max(emergency_gap(ahead, own, speed, trust_radio) for ahead in front for own in back)
            for front, back in itertools.pairwise(self.question.places)
        ]

    def stranger_gaps(self, speed: float) -> list[float]:
        places = self.question.places[1:]
        return [max(emergency_gap(None, own, speed, False) for own in place) for place in places]

    def summary(self) -> dict[str, Any]:
        q, rows = self.question, [self._row(case) for case in self.results]
        headline = rows[: len(self._headline)]
        gaps = _worst(headline, "recommended_gap_m")
        standstill = PlatoonConfig.standstill_gap_m
        return {
            "law": q.laws[0],
            "gains": beyond_defaults(q.gains),
            "umax_mps2": q.umax_mps2,
            "speed_mps": q.speed_mps,
            "trust_radio": q.trust_radio,
            "stable": all(row["unstable"] is None for row in rows),
            "peak_error_m": _worst(headline, "peak_error_m"),
            "emergency_gap_m": headline[0]["emergency_gap_m"],
            "recommended_gap_m": gaps,
            "recommended_time_gap_s": [g and max(g - standstill, 0) / q.speed_mps for g in gaps],
            "worst_input": self._worst_input(),
            "cases": rows,
            "emergency_by_speed": [
                {
                    "speed_mps": speed,
                    "gap_m": self.emergency_gaps(speed, False),
                    "trusted_radio_gap_m": self.emergency_gaps(speed, True),
                    "stranger_gap_m": self.stranger_gaps(speed),
                }
                for speed in (kmh * KMH for kmh in SPEEDS_KMH)
            ],
            "best_order": self._order() if q.may_reorder else None,
        }

    def _trusts(self, case: Case) -> bool:
        return self.question.trust_radio and case.control.mode is not Mode.RADAR

    def _row(self, case: Case) -> dict[str, Any]:
        found = self.results[case]
        emergency = self.emergency_gaps(self.question.speed_mps, self._trusts(case))
        none = [None] * (len(emergency) - len(found.peaks))
        gaps = [peak.worst_m + gap for peak, gap in zip(found.peaks, emergency, strict=False)]
        return {
            "law": case.control.law,
            "mode": str(case.control.mode),
            "time_gap_s": case.control.time_gap_s,
            **asdict(case.link),
            "peak_error_m": [peak.worst_m for peak in found.peaks] + none,
            "best_peak_error_m": [peak.best_m for peak in found.peaks] + none,
            "emergency_gap_m": emergency,
            "recommended_gap_m": gaps + none,
            "unstable": found.unstable,
            "exhaustive": found.exhaustive,
        }

    def _worst_input(self) -> dict[str, Any] | None:
        if self.worst is None:
            return None
        case, follower, drive = self.worst
        peak = self.results[case].peaks[follower - 1]
        return {
            "follower": follower,
            "bound_m": peak.worst_m,
            "reached_m": -float(drive.error_m.min()),
            "platoon": [asdict(plant) for plant in peak.platoon],
        }

    def _order(self) -> dict[str, Any] | None:
        def emergency(ahead: Truck, own: Truck) -> float:
            trusted = self._trusts(self._headline[0])
            return emergency_gap(ahead, own, self.question.speed_mps, trusted)

        order = best_order(self._headline, [place[0] for place in self.question.places], emergency)
        return order and {
            "names": [truck.name for truck in order.trucks],
            "total_gap_m": order.total_gap_m,
            "exhaustive": order.exhaustive,
        }


def _first_like(case: Case, question: Question) -> Link:
    """Without the radio its delay cannot matter, so one link of each period is enough."""
    return next(link for link in question.links if link.period_s == case.link.period_s)


def _worst(rows: list[dict[str, Any]], key: str) -> list[float | None]:
    columns = zip(*(row[key] for row in rows), strict=True)
    return [None if None in column else max(column) for column in columns]
