"""A sweep's figures, its table of runs, and the scenario files of its contacts."""

import csv
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import tomli_w

from onboard.simulation.sweep.campaign import Result
from onboard.simulation.sweep.journal import name_of
from onboard.simulation.sweep.trial import Outcome

TABLE_VERSION = 1
MOST_TOLD = 5


def summarise(results: list[Result]) -> dict[str, Any]:
    inside = [result for result in results if not result.case.broken]
    outside = [result for result in results if result.case.broken]
    return _figures(inside) | {
        "needless": _needless([result.outcome for result in inside]),
        "failures": dict(Counter(r.outcome.failure for r in results if r.outcome.failure)),
        "refused": sum(result.outcome.refused for result in inside),
        "out_of_reach": sum(result.outcome.out_of_reach for result in inside),
        "by_invariant": _grouped(inside, lambda result: result.outcome.invariants.split()),
        "by_mode": _grouped(inside, lambda result: [_mode(result)]),
        "by_law": _grouped(inside, lambda result: [result.case.law]),
        "by_tactic": _grouped(inside, lambda result: [result.case.tactic]),
        "by_search": _grouped(inside, lambda result: ["climbed" if result.round else "random"]),
        "outside": _figures(outside)
        | {"by_assumption": _grouped(outside, lambda result: result.case.broken)},
    }


def _mode(result: Result) -> str:
    return "hostile" if result.case.hostile else "honest"


def _figures(results: list[Result]) -> dict[str, Any]:
    impacts = [r.outcome.impact_mps for r in results if r.outcome.impact_mps is not None]
    return {
        "runs": len(results),
        "contacts": len(impacts),
        "broken_invariants": sum(bool(result.outcome.invariants) for result in results),
        "min_gap_m": min((round(r.outcome.min_gap_m, 6) for r in results), default=None),
        "max_impact_mps": round(max(impacts), 6) if impacts else None,
    }


def _needless(outcomes: list[Outcome]) -> dict[str, Any]:
    return {
        "sound_m": round(sum(x.sound_m for x in outcomes), 1),
        "brakings": sum(x.needless_brakings for x in outcomes),
        "calls": sum(x.needless_calls for x in outcomes),
        "faulty_m": round(sum(x.faulty_m for x in outcomes), 1),
        "fault_brakings": sum(x.fault_brakings for x in outcomes),
    }


def _needless_lines(found: dict[str, Any]) -> list[str]:
    def line(name: str, count: int, metres: float) -> str:
        rate = f", or {count / metres * 1e6:.3g} per 1,000 km" if metres else ""
        return f"  {name}: {count} in {metres / 1000:.1f} km{rate}"

    return [
        "not explained by the traffic, inside the guarantee",
        line("hard brakings with no fault", found["brakings"], found["sound_m"]),
        line("calls to the driver with no fault", found["calls"], found["sound_m"]),
        line("hard brakings after a fault", found["fault_brakings"], found["faulty_m"]),
    ]


def _grouped(results: list[Result], groups: Callable[[Result], Iterable[str]]) -> dict[str, Any]:
    names = sorted({name for result in results for name in groups(result)})
    return {name: _figures([r for r in results if name in groups(r)]) for name in names}


def as_text(summary: dict[str, Any]) -> str:
    def row(name: str, figures: dict[str, Any]) -> str:
        gap, impact = figures["min_gap_m"], figures["max_impact_mps"]
        line = f"{name:<43}{figures['runs']:>6}{figures['contacts']:>10}"
        line += f"{figures['broken_invariants']:>12}"
        line += "" if gap is None else f"{gap:>9.2f} m"
        return line + ("" if impact is None else f"{impact:>10.1f} m/s")

    lines = [f"{'':<43}  runs  contacts  invariants  least gap  worst impact"]
    lines.append(row("inside the guarantee", summary))
    for group in ("invariant", "mode", "law", "tactic", "search"):
        lines += [row(f"  {group} {name}", x) for name, x in summary[f"by_{group}"].items()]
    lines.append(row("outside it", summary["outside"]))
    lines += [row(f"  {name}", x) for name, x in summary["outside"]["by_assumption"].items()]
    if summary["refused"]:
        lines.append(f"In {summary['refused']} runs a node refused to engage, which ended the run.")
    if count := summary["out_of_reach"]:
        lines.append(
            f"In {count} runs a truck stopped out of sight and unheard, which ended the run."
        )
    lines += _needless_lines(summary["needless"])
    lines += [f"In {count} runs, {text}" for text, count in summary["failures"].items()][:MOST_TOLD]
    return "\n".join(lines)


def save_scenario(result: Result, folder: Path, kind: str) -> Path:
    case, outcome = result.case, result.outcome
    what = f"comes within {outcome.min_gap_m:.2f} m"
    if outcome.impact_mps is not None:
        what = f"touches at {outcome.impact_mps:.1f} m/s"
    if outcome.invariants:
        what += f", and breaks the invariants: {outcome.invariants}"
    where = f"Outside the guarantee: {'; '.join(case.broken)}." if case.broken else ""
    description = f"Tactic {case.tactic}: truck {outcome.truck} {what}. {where}".strip()
    table = case.table | {"description": description, "duration_s": outcome.duration_s}
    path = folder / f"{kind}-{name_of(case.table)}.toml"
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(tomli_w.dumps(table), "utf-8")
    return path


def _fault(event: dict[str, Any]) -> str | None:
    return f"{event['signal']} {event['error']}" if "signal" in event else event.get("fault")


def write_table(results: list[Result], path: Path) -> None:
    rows = [
        {
            "version": TABLE_VERSION,
            "scenario": name_of(result.case.table),
            "round": result.round,
            "law": result.case.law,
            "tactic": result.case.tactic,
            "trucks": result.case.table["trucks"],
            "speed_kmh": result.case.table["speed_kmh"],
            "trust_radio": result.case.table["platoon"].get("trust_radio", False),
            "faults": "; ".join(filter(None, map(_fault, result.case.table["event"]))),
            "outside": "; ".join(result.case.broken),
            "truck": result.outcome.truck,
            "min_gap_m": f"{result.outcome.min_gap_m:.3f}",
            "impact_mps": f"{result.outcome.impact_mps:.2f}" if result.contact else "",
            "needless_brakings": result.outcome.needless_brakings,
            "needless_calls": result.outcome.needless_calls,
            "fault_brakings": result.outcome.fault_brakings,
            "mode": _mode(result),
            "broken_invariants": result.outcome.invariants,
        }
        for result in results
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
