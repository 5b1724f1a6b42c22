"""Trucks whose values the identification is not told."""

import dataclasses
import itertools
import math
import tracemalloc
from functools import cache

import can
import pytest

from benchmarks.identification import drive, errors, identify, independent, simulated
from onboard import load_config
from onboard.commissioning.identify.requests import Requests
from onboard.commissioning.identify.sampling import Sampler
from onboard.commissioning.identify.stretches import MOST_KEPT
from onboard.commissioning.identify.survey import Survey
from onboard.config import J1939Config
from onboard.files.vehicle import load_vehicle_file
from onboard.recording.format import parse_frame
from tests.contract.fleet import MODERN, SLUGGISH
from tests.support import SAMPLES, dump, frame, onboard, onboard_json, scenario, shared

LIMITS = (8, 0.1, 7, 0.1, 7)
XBR, EC1_PACKETS, CVW = 0x040B, 0xEBFF, "18FE700B#FFFF{}FFFFFFFF"
simulated = cache(simulated)


def within_limits(found, truth):
    """For each figure: True, False, or None where it is unknown."""
    pairs = zip(errors(found, truth), LIMITS, strict=True)
    return [None if error is None else abs(error) < limit for error, limit in pairs]


def kind(message):
    return message.arbitration_id >> 8 & 0xFFFF


@pytest.fixture
def bare():
    """A bare bus and an EBS that closes its loop, on hills."""
    return simulated(3, hilly=True)


def test_a_bare_bus_on_hills_gives_every_figure(bare):
    found = identify(bare[0])
    assert within_limits(found, bare[1]) == [True] * 5
    assert found.brake.closes_loop
    for part in (found.engine, found.brake):
        assert part.validation_stretches >= 1
        assert 0.01 < part.validation_peak_mps2 <= part.disturbance_mps2 < 0.3
        assert part.arx.gain == pytest.approx(part.gain, rel=0.15)
        assert part.arx.validation_covered > 0.8


def test_false_torque_passes_for_mass_until_the_truck_is_weighed():
    frames, truth = independent(SLUGGISH)
    unweighed, weighed = identify(frames), identify(frames, truth.mass_kg)
    assert unweighed.mass_kg == pytest.approx(truth.mass_kg / truth.engine_gain, rel=0.08)
    assert unweighed.engine.gain == pytest.approx(1, abs=0.02)
    assert "--mass" in unweighed.notes[0]
    assert weighed.mass_kg == truth.mass_kg
    assert within_limits(weighed, truth)[1:] == [True] * 4
    assert not weighed.brake.closes_loop


def test_pedals_alone_give_all_but_the_brakes_gain():
    frames, truth = independent(dataclasses.replace(MODERN, engine_gain=1), True, grade=0.005)
    found = identify(frames)
    assert within_limits(found, truth) == [True, True, True, True, None]
    assert (found.engine.demand, found.brake.demand) == ("driver", "pedal")
    assert "XBR" in found.brake.advice


def test_light_brakings_that_are_all_alike_give_no_wrong_gain():
    frames, truth = simulated(101, "alam-alternating")
    assert False not in within_limits(identify(frames), truth)


def test_steady_driving_gives_manoeuvres_and_no_number():
    found = identify(drive(scenario(20, trucks=1, truck=[{"omit": ["cvw"]}])))
    assert (found.mass_kg, found.engine.lag_s, found.brake.lag_s) == (None, None, None)
    assert all("hold-test" in part.advice for part in (found.mass, found.engine, found.brake))


def test_brakes_that_answer_otherwise_on_the_held_out_stretches_are_not_believed(bare):
    survey = Survey()
    survey.read(bare[0])
    for stretch in survey.stretches.kept["xbr"][1::3]:
        stretch.signals["demand"] *= 2
    brake = survey.result().brake
    assert brake.gain is None
    assert "not fitted to" in brake.advice


def test_requests_count_from_any_sender_but_not_those_to_a_retarder(bare):
    frames = []
    for t, message in bare[0]:
        if kind(message) in (0, XBR):
            message = can.Message(arbitration_id=message.arbitration_id | 0x91, data=message.data)
            frames.append((t, frame("0C000F03#C2FFFF32FFFFFFFF")))
        frames.append((t, message))
    assert identify(frames) == identify(bare[0])


def test_without_a_reference_torque_only_the_mass_is_unknown(bare):
    found = identify([(t, message) for t, message in bare[0] if kind(message) != EC1_PACKETS])
    assert within_limits(found, bare[1]) == [None, True, True, True, True]
    assert "EC1" in found.mass.advice


@pytest.mark.parametrize(("share", "source"), [(1.1, "cvw"), (2.0, "motion")])
def test_cvw_counts_unless_the_motion_belies_it(bare, share, source):
    raw = round(share * bare[1].mass_kg / 10).to_bytes(2, "little").hex()
    found = identify([(0.0, frame(CVW.format(raw))), *bare[0]])
    assert found.mass.source == source


def test_a_copy_of_a_log_adds_no_evidence(bare):
    survey = Survey()
    for _ in range(2):
        survey.read(bare[0])
    assert len(survey.stretches.kept["xbr"]) == 4


def test_a_long_log_keeps_a_bounded_number_of_stretches(bare):
    survey, config = Survey(), load_config(SAMPLES / "config-v1.toml")
    blocks = list(Sampler(config).blocks(bare[0]))
    tracemalloc.start()
    held = []
    for _ in range(2):
        for block in blocks * 20:
            block.signals["speed"] += 0.001
            survey.stretches.add(block)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert len(survey.stretches.kept["xbr"]) == MOST_KEPT
    assert held[1] < 1.1 * held[0]


def test_a_braking_across_the_edge_of_a_block_is_found_once(bare):
    frames, whole = bare[0], Survey()
    whole.read(frames)
    braked = next(t for t, m in frames if kind(m) == XBR and m.data[2] >> 4 & 3)
    for edge_s in (103, 105, 119):
        idle = frame("18FF0000#00")
        wait = edge_s - braked
        before = ((n / 10, idle) for n in range(math.floor(wait * 10)))
        survey = Survey()
        survey.read(itertools.chain(before, ((t + wait, m) for t, m in frames)))
        assert len(survey.stretches.kept["xbr"]) == len(whole.stretches.kept["xbr"]) == 4


def test_the_command_joins_logs_and_writes_a_file_only_once(bare, tmp_path):
    frames, truth = bare
    logs, out = [tmp_path / "a.log", tmp_path / "b.log"], tmp_path / "blue.toml"
    for log, half in zip(
        logs, (frames[: len(frames) // 2], frames[len(frames) // 2 :]), strict=True
    ):
        log.write_text("".join(f"({t:.3f}) can0 {dump(message)}\n" for t, message in half))
    found = onboard_json("identify", *logs, "--out", out)
    assert found["mass_kg"] == pytest.approx(truth.mass_kg, rel=0.08)
    assert found["brake"]["gain"] == pytest.approx(truth.brake_gain, rel=0.07)
    vehicle = load_vehicle_file(out)
    assert (vehicle.name, vehicle.length_m) == ("blue", None)
    assert vehicle.engine.lag_s == pytest.approx(found["engine"]["lag_s"], abs=0.001)
    written, again = out.read_text(), onboard("identify", *logs, "--out", out)
    assert (again.returncode, out.read_text()) == (2, written)
    assert "exists already" in again.stderr


def test_a_recording_has_the_requests_that_the_node_sent(tmp_path):
    assert onboard("sim", "identify", "--seconds", 48, "--record", tmp_path / "run").returncode == 0
    done = onboard("identify", tmp_path / "run")
    assert "answering the TSC1 torque" in done.stdout
    assert "answering XBR" in done.stdout
    assert "32000 kg, from CVW" in done.stdout


def test_a_log_without_a_truck_is_refused(tmp_path):
    (tmp_path / "car.log").write_text("(0.0) can0 123#00\n(0.1) can0 123#01\n")
    done = onboard("identify", tmp_path / "car.log")
    assert (done.returncode, done.stdout) == (2, "")
    assert "no truck is in it" in done.stderr


def test_the_kenworth_in_town_is_not_guessed_at():
    found = onboard_json("identify", shared("logs/kenworth-drive.log.gz"))
    assert (found["mass_kg"], found["engine"]["gain"], found["brake"]["gain"]) == (None,) * 3
    assert "neither XBR nor" in found["brake"]["advice"]
    assert "at once" in found["engine"]["advice"]


def test_an_error_frame_is_no_torque_request():
    # SocketCAN's class bits read as a TSC1 to the engine, and this lost bit as torque control.
    lost_arbitration = parse_frame("20000002#0200000000000000")
    requests = Requests(J1939Config())
    requests.on_frame(0.0, lost_arbitration)
    assert math.isnan(requests.torque(0.01)[0])


def test_recordings_of_several_trucks_are_not_mixed_in_silence(tmp_path):
    onboard_json("sim", "--seconds", 2, "--trucks", 2, "--record", tmp_path)
    files = sorted(tmp_path.iterdir())
    assert "of trucks 1, 2" in onboard_json("identify", *files)["notes"][0]
    assert onboard_json("identify", files[1])["notes"] == []
