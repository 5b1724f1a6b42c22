"""The list of what a node in shadow would have done, from tables, logs and recordings."""

import gzip

import pytest

from onboard import read
from onboard.logs import Log
from onboard.logs.timeline import Timeline
from onboard.logs.track_table import END_OF_SCAN_ID, TRACK_ID
from onboard.recording.files import Files
from onboard.recording.recorder import RecordedNode
from tests.support import SAMPLES, config, frame, onboard, onboard_json, shared

HEADER = "time_s,speed_mps,yaw_rate_radps,brake,slot,ahead_m,left_m,relative_speed_mps"


def table(path, track, pedal=lambda t: False, yaw_rate=lambda t: 0.0, seconds=12):
    """We drive at 20 m/s. `track` gives the gap, the offset and the relative speed, or None."""
    rows = [HEADER]
    for t in (n / 10 for n in range(10 * seconds)):
        seen = track(t)
        cells = "7,{:.2f},{:.2f},{:.2f}".format(*seen) if seen else ",,,"
        rows.append(f"{t:.1f},20,{yaw_rate(t):.3f},{pedal(t):d},{cells}")
    path.write_text("\n".join(rows))
    return path


def car_that_brakes(t):
    """From 4 s on, at 4 m/s² and for 2 s. Then it leaves to the left."""
    braked, after = min(max(t - 4, 0), 2), max(t - 6, 0)
    gap = 60 - 2 * braked**2 - 8 * after
    return (gap, 3 * max(t - 7, 0), -4 * braked) if t < 9 else None


def test_a_braking_for_a_car_on_our_path_is_listed_with_its_object_and_is_not_needless(tmp_path):
    summary = onboard_json("brakings", table(tmp_path / "drive.csv", car_that_brakes))
    (found,) = summary["findings"]
    assert (found["kind"], found["cause"], found["object"]) == ("braking", "guard", 7)
    assert 4 < found["time_s"] < 6
    assert found["object_speed_mps"] < 17
    assert (found["vehicle_near"], found["driver_braked"], found["needless"]) == (
        True,
        False,
        False,
    )
    assert summary["distance_m"] == pytest.approx(240, abs=20)
    assert summary["hard_brakings"]["per_1000_km"] == pytest.approx(1e6 / summary["distance_m"])
    assert summary["hard_brakings"]["needless"] == summary["calls"]["count"] == 0


def test_time_on_the_brake_pedal_is_not_counted_and_justifies_the_braking(tmp_path):
    path = table(tmp_path / "drive.csv", car_that_brakes, pedal=lambda t: 6 <= t < 9)
    summary = onboard_json("brakings", path)
    assert summary["findings"][0]["driver_braked"]
    assert summary["distance_m"] == pytest.approx(180, abs=20)


def test_a_braking_for_a_vehicle_off_the_path_that_was_then_driven_is_needless(tmp_path):
    def slow_car(t):
        return (90 - 15 * (t - 3), 0.0, -15.0) if 3 <= t < 4.2 else None

    straight = onboard_json("brakings", table(tmp_path / "a.csv", slow_car))
    bend = table(tmp_path / "b.csv", slow_car, yaw_rate=lambda t: 0.1 * (t > 4.2))
    assert straight["firm_brakings"]["needless"] == 0
    assert onboard_json("brakings", bend)["firm_brakings"]["needless"] == 1


def test_a_table_becomes_these_frames(tmp_path):
    path = tmp_path / "drive.csv"
    path.write_text(f"{HEADER}\n5.0,20,0,1,7,38.5,-0.6,-1.9\n5.1,10,0,0,,,,\n")
    frames = [
        (round(t, 2), m.arbitration_id, m.data.hex()) for t, m in Timeline(Log(path, (), True))
    ]
    assert (0.0, TRACK_ID, "07000a0f42ffc4ff") in frames
    assert [t for t, number, _ in frames if number == END_OF_SCAN_ID] == [0.0, 0.1]
    speeds = [(t, data[:4]) for t, number, data in frames if number >> 8 & 0xFFFF == 0xFEBF]
    assert speeds == [(0.0, "0048"), (0.05, "0036"), (0.1, "0024")]


def test_a_table_as_a_spreadsheet_saves_it_gives_the_same(tmp_path):
    clean = table(tmp_path / "drive.csv", car_that_brakes, seconds=7)
    text = "Drive 3\r\n" + clean.read_text().upper().replace(",", ";").replace(".", ",")
    saved = tmp_path / "saved.csv.gz"
    saved.write_bytes(gzip.compress(text.encode("utf-16")))
    first, second = (onboard_json("brakings", path)["findings"] for path in (clean, saved))
    assert first
    assert [x | {"file": ""} for x in first] == [x | {"file": ""} for x in second]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_s,speed_mps,ahead_m\n0,1,2", "has no column for the relative speed"),
        (f"{HEADER}\n1,20,0,0,,,,\n0.9,20,0,0,,,,", "line 3: the time goes back"),
        (f"{HEADER}\n0,85,0,0,,,,", "line 2: speed_mps comes to 85"),
        (f"{HEADER}\n0,20,0,0,7,far,0,0", "line 2: ahead_m is 'far'"),
        (f"{HEADER}\n0,20,0,0,,,,\n100,20,0,0,,,,", "name the column time_ms"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(tmp_path, text, words):
    (path := tmp_path / "drive.csv").write_text(text)
    done = onboard("brakings", path)
    assert done.returncode == 2
    assert done.stderr.startswith(f"{path}: ")
    assert words in done.stderr


def test_a_command_that_needs_real_frames_refuses_a_table(tmp_path):
    done = onboard("identify", table(tmp_path / "drive.csv", car_that_brakes, seconds=1))
    assert (done.returncode, "is a table of radar tracks" in done.stderr) == (2, True)


def test_in_a_folder_it_names_what_it_leaves_out_and_the_report_has_the_same_list(tmp_path):
    (folder := tmp_path / "drives").mkdir()
    path = table(folder / "a.csv", car_that_brakes)
    (folder / "notes.txt").write_text("It rained.")
    done = onboard("brakings", folder)
    assert (done.returncode, "notes.txt" in done.stderr) == (0, True)
    assert "guard: object 7" in done.stdout
    assert onboard_json("report", path, "--out", tmp_path / "a.html")["events"]["shadow"] == 1
    assert "guard: object 7" in (tmp_path / "a.html").read_text()


def test_replay_takes_a_real_table():
    summary = onboard_json("replay", shared("radar/toyota-highway.csv.gz"))
    assert summary["speed_max_mps"] == pytest.approx(19.0, abs=0.3)
    assert summary["demand_rms_difference_mps2"] is not None


def test_a_shadow_recording_gives_the_cause_at_each_tick_and_the_same_list(tmp_path):
    path = table(tmp_path / "drive.csv", car_that_brakes, pedal=lambda t: 6 <= t < 9)
    (tmp_path / "shadow").mkdir()
    files, ticks = Files(tmp_path / "shadow", 2, 2**30, print), 0
    node = RecordedNode(config(can={"radar": "acc1"}), 1, files.add, shadow=True)
    for t, message in Timeline(Log(path, (), True)):
        while ticks / 100 < t:
            node.tick(ticks / 100)
            node.flush()
            ticks += 1
        if message.arbitration_id == END_OF_SCAN_ID and (car := car_that_brakes(t)):
            data = bytes([round((20 + car[2]) * 3.6), round(car[0])]).hex()
            node.on_frame(t, frame(f"10FE6F2A#{data}FFFFFFFFFFFF"))
        elif message.is_extended_id:
            node.on_frame(t, message)
    files.close()
    first = onboard_json("brakings", tmp_path / "shadow")["findings"][0]
    assert (first["cause"], first["driver_braked"]) == ("guard", True)
    assert 4 < first["time_s"] < 6
    assert set(read(tmp_path / "shadow").series[2]["limited_by"]) >= {"driver", "law", "guard"}
    report = onboard_json("report", tmp_path / "shadow", "--out", tmp_path / "a.html")
    assert report["events"]["shadow"] >= 1


def test_a_recording_in_which_the_node_drove_is_refused():
    done = onboard("brakings", SAMPLES / "recording-0.2.0.mcap")
    assert (done.returncode, "was not recorded by a truck in shadow" in done.stderr) == (2, True)
