"""The server's checks and limits, with a scripted page."""

import contextlib
import itertools
import json
import select
import socket
import time

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from onboard.console import limits
from onboard.runtime import control
from tests.console.rig import Served
from tests.support import wait_for

PRESSES = itertools.count(1)


def close_code(page_socket):
    with pytest.raises(ConnectionClosed) as closed:  # noqa: PT012
        while True:
            page_socket.recv(20)
    return closed.value.rcvd and closed.value.rcvd.code


def hold(page, node, command="hold-join"):
    """Returns the press that reached the node. On a busy computer one may lapse on the way."""
    for press in itertools.islice(PRESSES, 20):
        since = page.look()["now_s"]
        for _ in range(4):
            page.send("hold", press=press, command=command)
            if command in node.commands(since):
                return press
            page.look()
    raise AssertionError(f"{command} never reached the node")


def commands_from_now(page, node):
    """All that reaches the node in six polls, once any that is under way has ended."""
    page.look()
    since = page.look()["now_s"]
    for _ in range(6):
        page.look()
    return node.commands(since)


def test_it_serves_only_its_own_files_under_its_own_names(node, stack):
    console = Served(stack, "console", "--name", "cab.test")
    assert console.host.startswith("127.0.0.1:")
    page = console.request("GET", "/")
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert "unsafe" not in page.headers["Content-Security-Policy"]
    for path in ("/../server.py", "/%2e%2e/server.py", "/server.py", "/..", "/page/main.js"):
        assert console.request("GET", path).status == 404
    hosts = {"localhost:1": 200, "CAB.test": 200, "[::1]:80": 200, "other.test": 403, "": 403}
    hosts |= {"127.0.0.1.other.test": 403, "localhost@other.test": 403}
    assert {host: console.request("GET", "/", Host=host).status for host in hosts} == hosts


def test_nothing_reaches_the_node_without_the_token_and_the_origin(node, console):
    before = len(node.requests)
    for origin in (None, "null", "http://other.test", "http://127.0.0.1:1"):
        with pytest.raises(InvalidStatus, match="403"):
            console.socket(origin)
        assert console.halt(Origin=origin or "").status == 403
    assert console.halt(Host="other.test", Origin="http://other.test").status == 403
    for token in ("", "é", console.token[:-1], json.dumps({"type": "halt"})):
        assert console.halt(Authorization=f"Bearer {token}").status == 403
        (page := console.socket()).send(token)
        assert close_code(page) == 4401
    assert len(node.requests) == before
    assert json.loads(console.halt().text)["missed"] == [1, 2, 3]  # none is engaged, or heard
    assert node.commands() == ["halt"]


def test_bad_messages_are_refused_and_nothing_is_logged(node, console):
    page = console.page()
    page.look()
    for text in ("", "[]", "{", "[" * 500, '{"type": []}', '{"type": "look", "vehicle": [2]}'):
        page.socket.send(text)
        assert page.receive("refused")["text"]
    for kind, fields, said in [
        ("look", {"vehicle": 9}, "does not reach vehicle 9"),
        ("command", {"command": "order 2 1"}, "is one of"),
        ("command", {"command": "hold-join"}, "is one of"),
        ("command", {"command": "speed nan"}, "one number"),
        ("command", {"command": "engage", "seen_s": float("nan")}, "seen_s"),
        ("command", {"command": "engage", "seen_s": page.seen_s + 1000}, "seen_s"),
        ("command", {"command": "engage", "seen_s": page.seen_s - 1.1}, "too late"),
        ("hold", {"command": "engage", "press": 1}, "is one of"),
        ("hold", {"command": "hold-join", "press": "1"}, "press"),
    ]:
        page.send(kind, **fields)
        assert said in page.receive("refused")["text"]
    assert node.commands() == []
    assert console.halt(Authorization=console.token + "x" * limits.MAX_HEADER_BYTES).status == 400
    assert console.request("GET", "/", **{f"X-{n}": "1" for n in range(50)}).status == 400
    assert console.request("POST", "/halt", "body").status == 400
    assert console.end() == (0, "")


def test_floods_and_idle_connections_do_not_lock_the_stop_out(node, console, stack):
    large, fast = console.page(), console.page()
    large.socket.send("x" * (limits.MAX_MESSAGE_BYTES + 1))
    assert close_code(large.socket) == 1009
    with contextlib.suppress(ConnectionClosed):
        for _ in range(2000):
            fast.send("release", press=1)
    assert close_code(fast.socket) in (1008, None)

    pages = [console.page() for _ in range(limits.MAX_PAGES)]
    (extra := console.socket()).send(console.token)
    assert close_code(extra) == 4429
    idle = [
        stack.enter_context(socket.create_connection(("127.0.0.1", console.port)))
        for _ in range(limits.MAX_OTHER_CONNECTIONS + 10)
    ]
    wait_for(lambda: len(select.select(idle, [], [], 0)[0]) >= 9)
    assert pages[0].look()["status"]["id"] == 2
    assert any(console.request("GET", "/icon.svg").status == 429 for _ in range(2000))
    assert [console.halt().status for _ in range(5)] == [200] * 5


def test_a_node_is_polled_at_10_hz_for_all_pages_and_not_for_none(node, console):
    pages = [console.page() for _ in range(5)]
    assert len(node.requests) == 1  # for its id
    start = time.monotonic()
    for _ in range(10):
        for page in pages:
            page.send("look")
        for page in pages:
            page.receive("state")
    assert 5 <= len(node.requests) - 1 <= (time.monotonic() - start) * 10 + 1


def test_the_stop_does_not_wait_for_a_poll(node, console):
    page = console.page()
    node.answers_polls = False
    page.look()
    wait_for(lambda: len(node.requests) == 2)
    page.send("halt")
    page.receive("halted")
    (polled_s, _), (halted_s, _) = node.requests[1:3]
    assert halted_s - polled_s < control.PATIENCE_S  # the poll had not given up yet


def test_no_earlier_command_undoes_the_stop(node, console):
    page = console.page()
    page.look()
    node.gate.clear()
    page.look()
    page.send("command", command="engage")
    page.send("command", command="speed 20")
    page.look()
    page.send("halt")
    page.look()
    since = time.monotonic()
    node.gate.set()
    page.receive("halted")
    assert node.commands(since) == ["engage", "halt", "halt"]
    page.send("command", command="speed 20", seen_s=since - 0.3)
    assert "emergency stop came first" in page.receive("refused")["text"]


def test_a_hold_that_has_ended_stays_ended(node, console):
    page = console.page()
    endings = [
        lambda press: page.send("release", press=press),
        lambda _: time.sleep(limits.HOLD_S + 0.1),
        lambda _: console.halt(),
    ]
    for end in endings:
        press = hold(page, node)
        end(press)
        page.look()
        page.send("hold", press=press, command="hold-join")
        assert page.receive("refused")["press"] == press
        assert commands_from_now(page, node) == []
    page.send("hold", press=next(PRESSES), command="hold-join", seen_s=page.seen_s - limits.HOLD_S)
    assert "too slow" in page.receive("refused")["text"]


def test_one_page_steers_at_a_time_and_its_loss_centres_the_wheels(node, console):
    node.become("model-car")
    first, second = console.page(), console.page()
    press = hold(first, node, command="steer 0.5")
    first.send("hold", press=press, command="steer 0.5", seen_s=time.monotonic())
    second.send("hold", press=1, command="steer -1", seen_s=time.monotonic())
    assert "Another page" in second.receive("refused")["text"]
    first.socket.close()
    wait_for(lambda: node.commands()[-1] == "steer 0")
    assert commands_from_now(second, node) == []
    assert "steer -1" not in node.commands()
