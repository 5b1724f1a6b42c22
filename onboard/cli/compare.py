"""Compare laws, your own among them, over the standard drives."""

import argparse
import os
from pathlib import Path

from onboard.cli.common import (
    Progress,
    add_gains,
    add_json,
    check_picture,
    number,
    print_json,
    warn,
)
from onboard.config import TRUCK_LAWS, PlatoonConfig
from onboard.errors import InputError
from onboard.simulation.scenario import MAX_SEED

PICTURE = Path("compare.png")
WAVES = "waves"


def describe(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    text = f"{', '.join(TRUCK_LAWS)}, an installed one, or FILE.py:CLASS (the built-in ones)"
    add("laws", nargs="*", metavar="LAW", help=text)
    add("--law", action="append", default=[], metavar="LAW,LAW", help="the same")
    add_gains(parser)
    text = f"scenarios, and `{WAVES}` for string stability (the standard ones, and {WAVES})"
    add("--drives", metavar="NAME,NAME", help=text)
    text = "the configured one (0.8, or that of your own scenario)"
    add("--time-gap", type=number(float, 0, 5), metavar="S", help=text)
    add("--seed", type=number(int, 0, MAX_SEED), help="of all noise and loss (each scenario's)")
    add("--no-envelope", action="store_true", help="leave the laws on their own")
    text = f"draw into this .png, .svg or .pdf file ({PICTURE}, or none with --json)"
    add("--picture", type=Path, metavar="FILE", help=text)
    add("--workers", type=number(int, 1, 1024), metavar="N", help="processes (one a core)")
    add_json(parser)


def main(arguments: argparse.Namespace) -> int:
    from onboard.simulation.comparison import drives, table
    from onboard.simulation.sweep.workers import processes

    picture = arguments.picture or (None if arguments.json else PICTURE)
    if picture:
        check_picture(picture)
    laws = _names([*arguments.laws, *arguments.law]) or list(TRUCK_LAWS)
    if len(laws) == 1:
        laws = _names([*laws, PlatoonConfig.law])
    if len(laws) > 1 and (bare := [key for key in arguments.gains if "." not in key]):
        raise InputError(f"--gains {bare[0]}: say whose it is, as in ploeg.kp or own.kp.")
    names = _names([arguments.drives or ""]) or [*drives.STANDARD, WAVES]
    chosen: list[str | float] = [name for name in names if name.lower() != WAVES]
    chosen += drives.PERIODS_S * (len(chosen) < len(names))
    settings = arguments.time_gap, arguments.gains, arguments.seed, not arguments.no_envelope
    jobs = [drives.Job(law, drive, *settings) for law in laws for drive in chosen]
    for job in jobs:  # bad input is refused before any work
        scenario = drives.scenario_of(job)
        scenario.config(scenario.specs()[0], b"")
    done = {}
    workers = min(arguments.workers or len(os.sched_getaffinity(0)), len(jobs))
    with processes(workers, drives.run) as run, Progress() as progress:
        for place, outcome in run(jobs):
            done[place] = outcome
            progress.say(f"{len(done)} of {len(jobs)} drives")
    results: table.Results = {law: {} for law in laws}
    for place, job in enumerate(jobs):
        results[job.law][job.drive] = done[place]
    summary = table.summarise(results)
    for law, row in summary["laws"].items():
        for failure in row["failures"][:1]:
            warn(f"{law}: {failure}. From there on, its figures are the fall-back's.")
    if picture:
        from onboard.simulation.comparison.picture import draw

        draw(results, picture)
    if arguments.json:
        print_json(summary)
    else:
        print(f"{table.as_text(summary)}\n\nDrew {picture}.")
    return 1 if summary["contacts"] else 0


def _names(texts: list[str]) -> list[str]:
    names = (name.strip() for text in texts for name in text.split(","))
    return list(dict.fromkeys(filter(None, names)))
