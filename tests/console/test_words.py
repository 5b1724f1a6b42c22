"""What the page says of a status, and where it keeps its place."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from onboard.console.listener import links, listen
from onboard.console.process import ConsoleProcess
from tests.browser import PHONE
from tests.console.rig import TappedNode
from tests.console.test_page import LISTEN, SIZES, live
from tests.support import wait_for

DRIVING = {"mode": "platoon", "reason": "", "speed_mps": 20.0, "guarantee_holds": True}
HELD = {"mode": "stop", "reason": "an emergency stop", "take_over": True, "speed_mps": 0.0}
CUT_OFF = """(selector) => [...document.querySelectorAll(selector)].filter((part) => {
    const inner = part.getBoundingClientRect();
    const outer = part.closest("main, header, #banner").getBoundingClientRect();
    const spills = inner.right > outer.right + 1 || inner.bottom > outer.bottom + 1;
    return spills || part.scrollHeight > part.clientHeight + 4;
}).map((part) => part.textContent)"""


def peers(silent=(), ids=(1, 3), **changes):
    usual = {"mode": "platoon", "speed_mps": 20.0, "gap_m": 20.0, "length_m": 16.5}
    return [usual | {"id": n, "live": n not in silent, "age_s": 0.1} | changes for n in ids]


def test_each_banner_says_what_has_happened_and_what_to_do(node, console, open_page):
    page = live(open_page(console.url))
    by_radar = DRIVING | {"mode": "radar"}
    for changes, title, detail in [
        (by_radar | {"peers": peers(silent=[1])}, "Radio lost", "Truck 1 is not heard. We follow"),
        (by_radar | {"peers": peers(silent=[1, 3])}, "Radio lost", "check our own radio"),
        (HELD | {"speed_mps": 15.0}, "Stopping", "keep steering"),
        (HELD | {"speed_mps": 15.0, "reason": "no radar"}, "Take over", "No radar."),
        (HELD | {"shadow": True}, "In shadow", "sends nothing"),
        (HELD, "Truck is held", "Engage to go on. Disengage releases the brakes."),
    ]:
        node.changes = changes
        expect(page.locator("#reason")).to_contain_text(detail)
        expect(page.locator("#mode")).to_have_text(title)
        assert page.evaluate(CUT_OFF, "#reason") == []
    assert "take-over" not in page.get_attribute("body", "class")


def test_a_lost_radio_chimes_once_and_another_trucks_call_outranks_our_tag(
    node, console, open_page
):
    node.changes = DRIVING | {"peers": peers()}
    page = live(open_page(console.url))
    page.evaluate(LISTEN)
    page.tap("#name")
    expect(page.locator("#mute")).to_be_hidden()
    node.changes = DRIVING | {"mode": "radar", "peers": peers(silent=[1]), "brake_warning": True}
    expect(page.locator("#notice")).to_have_text("Brake warning")
    assert page.evaluate("beeps") == 1
    node.changes = node.changes | {"peers": peers(silent=[1], take_over=True, mode="blind")}
    expect(page.locator("#notice")).to_have_text("Truck 3 needs its driver")
    wait_for(lambda: page.evaluate("beeps") > 2)


def test_it_says_why_engage_is_refused_and_which_gap_it_keeps(node, console, open_page):
    page = live(open_page(console.url))
    page.click("#engage")
    expect(page.locator("#orders p")).to_contain_text("Truck 2 cannot engage: no wheel speed")
    page.click("#orders .dismiss")
    expect(page.locator("#orders li")).to_have_count(0)
    node.changes = DRIVING | {"gap_widened": True, "target_gap_m": 22.0, "gap_m": 22.0}
    page.get_by_label("Shorter gap").click()
    expect(page.locator("#orders p")).to_have_text("Time gap confirmed")
    expect(page.locator("#set-gap small")).to_have_text("keeps 0.95 s")
    expect(page.locator("#notice")).to_contain_text("to stop in time")
    expect(page.locator("#gap output")).to_have_text("22.0")


def test_a_wrong_token_in_a_second_tab_does_not_replace_the_good_one(node, console, open_page):
    page = live(open_page(console.url))
    second = page.context.new_page()
    second.goto(console.origin + "/#wrong")
    expect(second.locator("#mode")).to_have_text("No access")
    page.reload()
    live(page)


def test_a_silent_vehicle_shows_no_figure_of_the_one_before(stack, node, open_page):
    silent, listener = TappedNode(stack, vehicle=1), stack.enter_context(listen(":0"))
    node.changes, silent.answers_polls, token = DRIVING, False, "x" * 22
    stack.enter_context(closing(ConsoleProcess(listener))).serve(
        {1: silent.path, 2: node.path}, token, []
    )
    page = live(open_page(links(listener, token)[0]))
    expect(page.locator("#speed output")).to_have_text("72")
    page.select_option("#vehicle", "1")
    expect(page.locator("#mode")).to_have_text("Node silent")
    for figure in ("#speed output", "#set-gap output"):
        expect(page.locator(figure)).to_have_text("\N{EN DASH}")
    expect(page.locator("#members li")).to_have_count(0)


@pytest.mark.parametrize("size", [PHONE, (1024, 768)])
def test_five_cars_fit_and_the_header_is_clear_before_the_first_touch(
    node, console, open_page, size
):
    node.become("model-car")
    node.changes = DRIVING | {"peers": peers(ids=(1, 3, 4, 5), length_m=0.4, gap_m=0.3)}
    page = live(open_page(console.url, size))
    expect(page.locator("#mute")).to_be_visible()
    for width, height in [*SIZES, size]:
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate(CUT_OFF, "header > :not([hidden])") == []
    page.tap("#all")
    expect(page.locator("#fleet .gauge")).to_have_count(10)
    expect(page.locator("#members li")).to_have_count(5)
    expect(page.locator("#mute")).to_be_hidden()
    assert page.evaluate(CUT_OFF, "#fleet .gauge, #members li") == []


def test_in_firefox_it_shows_the_state_and_its_stop_is_judged(node, console, firefox):
    node.changes = DRIVING | {"peers": peers(mode="stop"), "gap_m": 21.0}
    firefox.open(console.url)
    firefox.expect("#gap output", "21.0")
    assert firefox.evaluate(f"({CUT_OFF})('#reason, #members li, header > :not([hidden])')") == []
    node.changes = node.changes | HELD
    firefox.click("#halt")
    firefox.expect("#orders", "Stop confirmed")
    firefox.expect("#mode", "Truck is held")
    assert "halt" in node.commands()
