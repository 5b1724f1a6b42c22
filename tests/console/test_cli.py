import contextlib
import json
import socket
import subprocess
import sys
from http.client import HTTPConnection

import pytest

from onboard.console.access import make_token
from onboard.console.listener import listen
from onboard.console.process import ConsoleProcess
from onboard.errors import InputError
from tests.console.rig import Served
from tests.runtime.rig import Rig
from tests.support import onboard, wait_for


def refuses(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) != 0


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["console", "--listen", ":0"], 1, "No node runs here"),
        (["console", "--listen", "cab"], 2, "write an IPv4 address"),
        (["bench", "--listen", ":0"], 2, "Add --console"),
        (["bench", "--console", "--trucks", "1", "--outside", "1=virtual:0"], 2, "outside boards"),
    ],
)
def test_a_mistake_is_explained(arguments, status, said):
    done = onboard(*arguments)
    assert (done.returncode, done.stdout) == (status, "")
    assert said in done.stderr
    assert "Traceback" not in done.stderr


def test_a_bad_or_busy_address_is_bad_input():
    with listen(":0") as taken:
        for text in (f":{taken.getsockname()[1]}", ":65536", "1.2.3", "9000"):
            with pytest.raises(InputError, match="--listen"):
                listen(text)


def test_a_kept_token_is_private_and_stays_out_of_a_journal(tmp_path, node, stack):
    path = tmp_path / "token"
    console = Served(stack, "console", "--token-file", path)
    console.token = make_token(path)
    assert console.token not in console.said
    assert path.stat().st_mode & 0o777 == 0o600
    assert console.page().vehicles == [2]
    path.chmod(0o644)
    with pytest.raises(InputError, match="open to all"):
        make_token(path)
    path.write_text("short")
    with pytest.raises(InputError, match="22 to 128"):
        make_token(path)
    with pytest.raises(InputError, match="directory"):
        make_token(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_token_file_may_come_from_windows(tmp_path, encoding):
    path, token = tmp_path / "token", "Zx3_k9-AbCdEfGh1234567"
    path.touch(0o600)
    with pytest.raises(InputError, match="token: is empty"):
        make_token(path)
    path.write_text(f"{token}\r\n", encoding)
    assert make_token(path) == token


def test_localhost_is_an_address():
    with listen("localhost:0") as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_the_benchs_server_imports_nothing_from_the_users_folder(tmp_path, monkeypatch):
    (tmp_path / "json.py").write_text("raise SystemExit('my own script')")
    monkeypatch.chdir(tmp_path)
    with listen(":0") as listener, contextlib.closing(ConsoleProcess(listener)) as server:
        server.serve({}, make_token(None), [])
        with contextlib.closing(HTTPConnection(*listener.getsockname(), timeout=20)) as client:
            client.request("GET", "/")
            assert client.getresponse().status == 200


def test_it_finds_the_running_node_and_outlives_it(tmp_path, stack):
    (rig := Rig(tmp_path, stack)).start()
    console = Served(stack, "console")
    page = console.page()
    wait_for(lambda: (page.look()["status"] or {}).get("mode") == "standby")
    rig.end()
    assert json.loads(console.halt().text)["missed"] == [1, 2, 3]  # no node tells of any
    rig.state = None
    rig.start(platoon={"time_gap_s": 1.5})
    wait_for(lambda: page.look()["status"]["time_gap_s"] == 1.5)


def test_run_imports_none_of_the_console():
    command = [sys.executable, "-X", "importtime", "-m", "onboard", "run", "none.toml"]
    imported = subprocess.run(command, capture_output=True, text=True).stderr
    assert "onboard.node" in imported
    assert "onboard.console" not in imported
    assert "aiohttp" not in imported


def test_the_bench_outlasts_its_scenario_and_sums_up_on_ctrl_c(tmp_path, stack):
    (tmp_path / "short.toml").write_text("duration_s = 0.1\ntrucks = 1")
    bench = Served(stack, "bench", tmp_path / "short.toml", "--console", "--json")
    page = bench.page()
    wait_for(lambda: (page.look()["status"] or {}).get("mode") == "lead")
    status, text = bench.end()
    summary = json.loads(text.splitlines()[-1])
    assert (status, summary["contacts"]) == (0, 0)
    assert summary["duration_s"] >= 0.5
    assert summary["rss_bytes"] > 0
    assert refuses(bench.port)


def test_a_killed_bench_leaves_no_server_behind(stack):
    bench = Served(stack, "bench", "--trucks", 1, "--console")
    assert bench.page().vehicles == [1]
    bench.process.kill()
    wait_for(lambda: refuses(bench.port))
