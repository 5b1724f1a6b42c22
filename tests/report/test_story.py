"""The report's words, against what the simulator knows to be true."""

import re

import pytest

from benchmarks.harness import variant
from onboard.recording.format import parse_scene, schemas
from onboard.report import story
from onboard.report.page import render
from onboard.report.recordings import files_of, read_recordings
from tests.report.rig import driven, simulate, told
from tests.support import scenario

FULL_BRAKE = {"at_s": 2, "truck": 1, "brake": 1.0}


def test_it_tells_the_time_gap_that_was_asked_for_the_one_that_was_kept_and_why():
    simulation, drive = simulate(scenario(4, 85, platoon={"time_gap_s": 0.5}), None)
    follower = simulation.world.vehicles[1]
    true_s = (follower.gap_m - 3) / follower.body.speed_mps
    ((_, _, text),) = told(drive, "gap")
    kept = re.fullmatch(r"Is asked for a time gap of 0.5 s, and keeps (.*) s: the guard .*", text)
    assert float(kept[1]) == pytest.approx(true_s, abs=0.03)
    totals = drive.totals[2]
    assert (totals.time_gap_asked_s, totals.time_gap_kept_s) == pytest.approx(
        (0.5, true_s), abs=0.03
    )


def test_a_crash_with_the_guard_off_is_told_as_that():
    events = [FULL_BRAKE, {"at_s": 2, "truck": 1, "fault": "radio"}]
    unguarded = scenario(8, 85, platoon={"time_gap_s": 0.3}, event=events, envelope=False)
    simulation, drive = simulate(unguarded, None)
    closing = simulation.score.impacts[0].closing_mps
    assert story.verdict(drive) == ("Vehicles touched once, with the guard off", "bad")
    assert re.fullmatch(
        rf"Hits truck 1 at .*, closing at {closing:.1f} m/s", told(drive, "contact")[0][2]
    )
    assert not re.search(r"within -|gap of -", render(drive))


def test_the_recordings_of_a_crash_tell_who_hit_whom_when_and_how_fast(tmp_path):
    events = [FULL_BRAKE, {"at_s": 1.5, "truck": 2, "fault": "brakes"}]
    simulation, seen = simulate(scenario(7, 60, event=events), tmp_path)
    drive = read_recordings(files_of([tmp_path]), "crash")
    ((when, _, text),) = told(drive, "contact")
    assert when == pytest.approx(told(seen, "contact")[0][0], abs=0.2)
    closing = float(
        re.fullmatch(r"Hits truck 1 at .*, closing at (.*) m/s, by its own .*", text)[1]
    )
    assert closing == pytest.approx(simulation.score.impacts[0].closing_mps, abs=1.5)
    assert story.verdict(drive) == ("By the nodes' own gaps, vehicles touched once", "bad")


def test_what_a_leaders_radar_shows_is_no_near_miss():
    drive = driven((1, {"mode": "lead", "gap_m": 0.86}), (1, {"mode": "lead", "gap_m": -1.0}))
    assert (told(drive, "closest"), told(drive, "contact")) == ([], [])


def test_a_lapse_has_its_own_reason_and_events_keep_their_order():
    _, drive = simulate(variant("model-car-rejoin", duration_s=20, trucks=3), None)
    lapses = [text for *_, text in told(drive, "guarantee")]
    assert lapses
    assert not any("hears" in text for text in lapses)
    listed = render(drive).partition('id="events"')[2]
    times = [float(t) for t in re.findall(r'data-at="([\d.]+)"', listed)]
    assert times == sorted(times)


def test_a_scene_has_named_fields_and_the_old_form_still_opens():
    objects = schemas()["/scene"]["properties"]["objects"]["items"]
    assert list(objects["properties"]) == ["ahead_m", "left_m", "speed_mps", "role", "id"]
    named = {"ahead_m": 30.0, "left_m": 0.1, "speed_mps": 20.0, "role": "first", "id": 7}
    listed = [[30.0, 0.1, 20.0, "first"]]
    assert parse_scene({"objects": [named]}) == {"objects": listed, "ids": [7]}
    assert parse_scene({"objects": listed}) == {"objects": listed, "ids": [None]}
