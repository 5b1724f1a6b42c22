"""A range that drifts too slowly for its own rate to show it."""

import pytest

from benchmarks import drift
from benchmarks.harness import simulate


@pytest.mark.parametrize("case", [("ars408", 8, 0.1), ("acc1", 8, 0.35), ("acc1", 90, 0.1)])
def test_it_stops_clear_and_calls_the_driver(case):
    run = simulate(drift.Case(*case).scenario())
    assert run.min_gap_m > 2
    assert any(s.status.take_over and "radar-implausible" in s.status.events for s in run.of(2))
