"""`onboard gaps` against MED V, its search against trying every platoon, and its speed."""

import json
import resource
import subprocess
import sys
import time
from concurrent.futures import Executor

from onboard.commissioning.gaps.bounds import Case, bounds, drive_worst
from onboard.commissioning.gaps.laws import controls
from onboard.commissioning.gaps.model import Link
from onboard.commissioning.gaps.trucks import from_ranges
from onboard.gains import Gains

GAINS = {"θ1": (1.0,), "θ2": (0.9, 1.1)}
# Computed apart from this code, from MED's equations: its figures cannot be read to this precision.
REFERENCE = {
    ("θ1", "cs1", 0.03): (1.15, 1.09, 1.04, 1.03),
    ("θ1", "cs1", 0.08): (1.40, 1.21, 1.09, 1.06),
    ("θ1", "cs2", 0.03): (1.15, 1.52, 1.58, 1.64),
    ("θ1", "cs3", 0.03): (16.33, 16.88, 21.37, 28.02),
    ("θ2", "cs1", 0.03): (3.63, 3.63, 3.63, 3.63),
    ("θ2", "cs3", 0.03): (19.95, 21.46, 28.16, 36.82),
}
SEARCHED_LAWS = ("cs1", "cs2", "cs3", "preview")
SEARCHED_SETS = (("θ1", 10), ("θ2", 6))  # 2,048 and 16,384 platoons
TIMED = "--tau 0.6,0.8 --gain 0.9,1.1 --delay 0.03 --umax 2 --followers 10 --json"


def against_reference(name: str, law: str, delay_s: float) -> tuple[list[float], float]:
    """The peaks, and the least share of one that its worst input reaches."""
    case = Case(controls(law, 0.8, Gains())[0], Link(0.1, delay_s), 2.0)
    peaks = bounds(case, [from_ranges((0.6, 0.8), GAINS[name], (0,), 0, 6)] * 5).peaks
    reached = (-drive_worst(case, peak.platoon).error_m.min() / peak.worst_m for peak in peaks)
    return [peak.worst_m for peak in peaks], min(reached)


def search_shortfall(name: str, followers: int, law: str) -> float:
    """The most by which the search stays under the true worst case, as a share of that."""
    case = Case(controls(law, 0.8, Gains())[0], Link(), 2.0)
    places = [from_ranges((0.6, 0.8), GAINS[name], (0,), 0, 6)] * (followers + 1)
    found, true = (bounds(case, places, every_platoon).peaks for every_platoon in (False, True))
    return max(1 - a.worst_m / b.worst_m for a, b in zip(found, true, strict=True))


def ten_followers(law: str) -> tuple[float, float]:
    """The whole command's time on the clock and on the processor."""
    command = [sys.executable, "-m", "onboard", "gaps", "--law", law, *TIMED.split()]
    start, used = time.monotonic(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(command, capture_output=True, check=True)
    assert len(json.loads(done.stdout)["peak_error_m"]) == 10
    return time.monotonic() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def report(pool: Executor) -> None:
    print("| set | law | delay s | peak errors m | most off the reference | worst input reaches |")
    print("|---|---|---|---|---|---|")
    results = pool.map(against_reference, *zip(*REFERENCE, strict=True))
    for ((name, law, delay), wanted), (peaks, share) in zip(
        REFERENCE.items(), results, strict=True
    ):
        off = max(abs(a / b - 1) for a, b in zip(peaks, wanted, strict=True))
        listed = ", ".join(f"{peak:.2f}" for peak in peaks)
        print(f"| {name} | {law} | {delay} | {listed} | {off:.2%} | {share:.2%} |")
    print("\n| set | followers | law | search under the true worst case by |\n|---|---|---|---|")
    keys = [(*each, law) for each in SEARCHED_SETS for law in SEARCHED_LAWS]
    for key, short in zip(keys, pool.map(search_shortfall, *zip(*keys, strict=True)), strict=True):
        print("| {} | {} | {} | {:z.2%} |".format(*key, short))
    print("\n| law, ten followers | elapsed s | processor s |\n|---|---|---|")
    for law in (*SEARCHED_LAWS, "lqr"):
        print("| {} | {:.1f} | {:.1f} |".format(law, *ten_followers(law)))
