import shutil

import pytest

from onboard import InputError, Node, load_config
from tests.support import KEY, SAMPLES, config

TEXT = (SAMPLES / "config-v1.toml").read_text()


@pytest.fixture
def path(tmp_path):
    shutil.copy(SAMPLES / "platoon.key", tmp_path)
    return tmp_path / "truck.toml"


def test_version_1_opens_whole():
    loaded = load_config(SAMPLES / "config-v1.toml")
    assert (loaded.vehicle.id, loaded.vehicle.mass_kg, loaded.vehicle.length_m) == (2, 36000, 16.5)
    assert (loaded.platoon.order, loaded.platoon.time_gap_s) == ((1, 2, 3), 0.8)
    assert (loaded.can.interface, loaded.can.channel) == ("socketcan", "can0")
    assert loaded.key == KEY


def test_a_key_file_given_as_the_config_is_not_shown(tmp_path):
    (path := tmp_path / "platoon.key").write_text(f"{KEY.hex()}\n")
    with pytest.raises(InputError, match="is not valid TOML") as refusal:
        load_config(path)
    assert KEY.hex()[:16] not in str(refusal.value)


def test_the_key_is_never_shown():
    shown = repr(load_config(SAMPLES / "config-v1.toml"))
    assert repr(KEY) not in shown
    assert KEY.hex() not in shown


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_on_windows_gives_the_same_config(path, encoding):
    text = "# Lkw für München\n" + TEXT.replace("mass_kg", "Mass_KG").replace("ars408", "ARS408")
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    (path.parent / "platoon.key").write_bytes((KEY.hex().upper() + "\r\n").encode(encoding))
    assert load_config(path) == load_config(SAMPLES / "config-v1.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_a_stray_byte_in_a_comment_leaves_the_rest_as_it_is(path, encoding):
    path.write_bytes(TEXT.replace("can0", "büs").encode(encoding) + b"# 20 \xb0C\n")
    assert load_config(path).can.channel == "büs"


def test_a_file_pasted_with_its_code_fence_is_read_and_keeps_its_line_numbers(path):
    path.write_text(f"```toml\n{TEXT}```\n")
    assert load_config(path) == load_config(SAMPLES / "config-v1.toml")
    path.write_text(f"```toml\n{TEXT.replace('0.8', '0,8')}```\n")
    with pytest.raises(InputError, match="line 11"):
        load_config(path)


def test_a_code_page_that_breaks_the_syntax_is_named(path):
    path.write_bytes(TEXT.replace("can0", "表示").encode("cp932"))
    with pytest.raises(InputError, match="Save the file as UTF-8"):
        load_config(path)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("time_gap_s", "time_gap", "time_gap is not a known key. Did you mean time_gap_s?"),
        ("[safety]", "[safty]", "Did you mean safety?"),
        ("trust_radio = false", "law = 'path'", "law is not a known key. It belongs in [platoon]"),
        ("id = 2", "id = 4", "order = [1, 2, 3] lacks this vehicle's id, 4"),
        ("[1, 2, 3]", "[1, 2, 2]", "names a vehicle twice"),
        ("[1, 2, 3]", "[1, 2, 'x']", '[platoon] order holds "x"'),
        ("36000", "36", "Is it in tonnes?"),
        ("36000", '"36 t"', "[vehicle] mass_kg = \"36 t\": it must be a number"),
        ("0.8", "nan", "time_gap_s = NaN: it must be from 0 to 5"),
        ("0.8", "0,8", "line 10"),
        ("false", "1", "trust_radio = 1: it must be true or false"),
        ("ars408", "ars480", "Did you mean ars408?"),
        ("length_m = 16.5", "", "[vehicle] length_m is missing"),
        ("[vehicle]", "version = 2\n[vehicle]", "version = 2: it must be 1."),
        ('"can0"', "\u201ccan0\u201d", "Use straight quotes"),
        ("platoon.key", r"keys\platoon.key", "forward slashes"),
        ('"truck"', '"Lastzüge"', 'kind = "Lastzüge": no such choice'),
        ("platoon.key", "other.key", "other.key: cannot be read"),
        ("platoon.key", "truck.toml", "must hold 64 hex digits"),
        ("[safety]", "[radio]\naddress = 'lab'\n[safety]", "not an IPv4 address"),
    ],
)  # fmt: skip
def test_a_wrong_setting_is_refused_by_name(path, old, new, said):
    path.write_text(TEXT.replace(old, new), "utf-8")
    with pytest.raises(InputError) as refusal:
        load_config(path)
    assert str(refusal.value).startswith(f"{path}: ")
    assert said in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "said"),
    [(b"", "is empty"), (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text"), (b"#" * 2**21, "limit")],
    ids=["empty", "picture", "huge"],
)
def test_what_is_no_config_says_so(path, content, said):
    path.write_bytes(content)
    with pytest.raises(InputError, match=said):
        load_config(path)


def test_pinning_an_unknown_message_is_refused():
    with pytest.raises(InputError, match="Did you mean CCVS1"):
        Node(config(j1939={"sources": {"ccvs": 0}}))
