"""The margins of a sweep, drawn."""

import random
from collections.abc import Callable, Iterable
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onboard.files.pictures import save
from onboard.simulation.sweep.campaign import Result

SHOWN_M = (-2.0, 6.0)  # what lies beyond is drawn on the edge


def draw_margins(results: list[Result], title: str, path: Path) -> None:
    inside = [result for result in results if not result.case.broken]
    crashes = [result for result in results if result.case.broken and result.contact]
    figure = Figure(figsize=(11, 8), layout="constrained")
    figure.suptitle(title)
    panels = figure.subplot_mosaic(
        [["law", "tactic"], ["outside", "outside"]], height_ratios=(3, 2)
    )
    _margins(panels["law"], inside, lambda result: [result.case.law], "law")
    _margins(panels["tactic"], inside, lambda result: [result.case.tactic], "tactic")
    figure.legend(*panels["law"].get_legend_handles_labels(), loc="outside upper right", ncols=3)

    outside = panels["outside"]
    rows = _rows(outside, crashes, lambda result: result.case.broken)
    outside.scatter([r.outcome.impact_mps or 0.0 for r, _ in rows], [y for _, y in rows], 14, "C3")
    count = len(results) - len(inside)
    outside.set_title(f"Outside the guarantee: a contact in {len(crashes)} of {count} runs")
    outside.set_xlabel("impact speed, m/s")
    outside.set_xlim(left=0)
    save(figure, path)


def _margins(
    panel: Axes, results: list[Result], groups: Callable[[Result], Iterable[str]], by: str
) -> None:
    size = 0.1 if results and "car" in results[0].case.table else 1.0
    low, high, edge = SHOWN_M[0] * size, SHOWN_M[1] * size, 0.2 * size
    rows = _rows(panel, results, groups)
    for varied, label, colour in ((False, "random", "C0"), (True, "varied", "C1")):
        shown = [(r.outcome.min_gap_m, y) for r, y in rows if bool(r.round) == varied]
        gaps = [min(max(gap, low), high) for gap, _ in shown]
        panel.scatter(gaps, [y for _, y in shown], 10, colour, alpha=0.6, label=label, linewidths=0)
    panel.axvspan(low - edge, 0, color="C3", alpha=0.1, label="contact")
    panel.set_xlim(low - edge, high + edge)
    panel.set_xlabel(f"least gap of the run, m, cut off at {low:g} and {high:g}")
    panel.set_title(f"Inside the guarantee, by {by}")


def _rows(
    panel: Axes, results: list[Result], groups: Callable[[Result], Iterable[str]]
) -> list[tuple[Result, float]]:
    """Give each group a row, and scatter its runs across that so that they do not hide another."""
    names = sorted({name for result in results for name in groups(result)}, reverse=True)
    panel.set_yticks(range(len(names)), names)
    panel.set_ylim(-0.6, max(len(names), 1) - 0.4)
    panel.grid(axis="x", alpha=0.3)
    rng = random.Random(0)
    return [(r, names.index(name) + rng.uniform(-0.3, 0.3)) for r in results for name in groups(r)]
