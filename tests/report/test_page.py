"""The page in a real browser. `open_page` fails on any script error or request."""

import re

import pytest
from playwright.sync_api import expect

from onboard.report.drive import Drive
from onboard.report.page import render
from onboard.report.target import Target
from tests.browser import PHONE, TABLET
from tests.report import rig
from tests.support import scenario, wait_for

# How many pixels of a figure have a colour, and the place of the lowest, as shares of the canvas.
INK = """([id, name]) => {
  const canvas = document.querySelector(`#${id} canvas`), pen = canvas.getContext("2d");
  const { data } = pen.getImageData(0, 0, canvas.width, canvas.height);
  const hex = getComputedStyle(canvas).getPropertyValue(name);
  const rgb = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  let count = 0, last = 0;
  for (let i = 0; i < data.length; i += 4) {
    if (data[i + 3] > 150 && rgb.every((c, n) => Math.abs(data[i + n] - c) < 8)) {
      count++;
      last = i / 4;
    }
  }
  return { count, x: (last % canvas.width) / canvas.width, y: last / canvas.width / canvas.height };
}"""
SWATCHES = """[...document.querySelectorAll("#focus i")].map(
  (swatch) => getComputedStyle(swatch).backgroundColor)"""


@pytest.fixture
def show(open_page, tmp_path):
    def show(drive, size=TABLET, **options):
        Target(tmp_path / "report.html").write(render(drive))
        return open_page((tmp_path / "report.html").as_uri(), size, **options)

    return show


def view(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return [float(page.get_attribute("#view", f"data-{end}")) for end in ("from", "to")]


def test_events_lead_to_their_place_and_the_mouse_zooms_and_reads(show, eventful):
    page = show(eventful[2])
    expect(page.locator("#findings")).to_contain_text("truck 2 goes from platoon to radar")
    expect(page.locator("#events li:visible", has_text="engage")).to_have_count(0)
    page.click("#kinds [value=ticks]")
    expect(page.locator("#events li:visible")).to_have_count(1)
    page.click("#events li:visible button")
    expect(page.locator("#gap h3")).to_have_text("Gap ahead of truck 3, m")
    for figure in ("gap", "speed", "demand", "fuel"):
        assert page.evaluate(INK, [figure, "--vehicle-2"])["count"] > 500

    page.keyboard.press("Escape")
    box = page.locator("#speed canvas").bounding_box()
    left, width, y = box["x"] + 56, box["width"] - 62, box["y"] + 50
    page.mouse.move(left + 0.2 * width, y)
    view(page)
    assert float(page.locator("#speed output").first.inner_text()) == pytest.approx(16.7, abs=0.1)
    page.mouse.down()
    page.mouse.move(left + 0.6 * width, y)
    page.mouse.up()
    assert view(page) == pytest.approx([2, 6], abs=0.05)
    page.keyboard.press("+")
    assert view(page) == pytest.approx([3, 5], abs=0.05)
    page.click("#zoom [aria-label=Later]")
    assert view(page) == pytest.approx([3.6, 5.6], abs=0.05)
    page.dblclick("#speed canvas")
    assert view(page) == pytest.approx([0, 10], abs=0.05)


def test_on_a_phone_it_fits_and_two_fingers_zoom(show, eventful):
    page = show(eventful[2], PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE[0]
    page.locator("#speed").scroll_into_view_if_needed()
    y = page.locator("#speed canvas").bounding_box()["y"] + 60
    touch = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 30), ("touchMove", 60), ("touchMove", 120)):
        points = [{"x": 220 + side * apart, "y": y, "id": side + 1} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    begin, end = view(page)
    assert end - begin == pytest.approx(2.5, abs=0.1)


def test_what_a_file_says_stays_text(show):
    text = '</script><img src=x onerror="document.body.remove()"> $data &amp; <!--'
    drive = rig.driven((1, {}), (1, {"mode": text, "reason": text, "take_over": True}))
    drive.title, drive.files, drive.notes, drive.remarks = text, [text, "\udcff"], [text], [text]
    page = show(drive, PHONE)
    for part in ("title", "findings", "events", "notes", "remarks", "files"):
        expect(page.locator(f"#{part}")).to_contain_text(text)
    assert (page.locator("img").count(), page.locator("canvas").count()) == (0, 5)
    assert page.title().startswith(text)


def test_one_tick_in_ten_hours_shows_without_zooming(show):
    page = show(rig.ten_hours(trucks=1))
    place = (56 + rig.PEAK_S / 36_000 * 1028) / 1090
    gap = page.evaluate(INK, ["gap", "--vehicle-0"])
    assert (gap["x"], gap["y"]) == (pytest.approx(place, abs=0.01), pytest.approx(0.83, abs=0.06))
    assert page.evaluate(INK, ["modes", "--blind"])["x"] == pytest.approx(place, abs=0.01)


@pytest.mark.parametrize("source", ["simulation", "recording"])
def test_the_view_from_above_shows_why_it_braked(show, swerve, source):
    page = show(swerve[source])
    page.click("#focus button:has-text('Truck 2')")
    box = page.locator("#gap canvas").bounding_box()
    for t, words in ((3, r"first lead at 3\d\.\d m, at 22"), (11.5, r"first lead at .*, at -?0\.")):
        page.locator("#gap canvas").hover(
            position={"x": 56 + t / 12 * (box["width"] - 62), "y": 50}
        )
        expect(page.locator("#scene output")).to_contain_text(re.compile(words))
        assert page.evaluate(INK, ["scene", "--bad"])["count"] > 50


def test_a_click_on_a_braking_pins_its_moment_and_its_cause_and_the_link_hands_that_on(
    show, swerve
):
    page = show(swerve["recording"])
    link = page.locator("#events [data-kind=envelope] button", has_text="demand of 6.0").first
    expect(link).to_contain_text(re.compile(r"The cause is .*object \d+, .*m ahead"))
    link.click()
    page.mouse.move(600, 500)

    def shows_the_finding():
        expect(page.locator("#demand output").first).to_have_text("\N{MINUS SIGN}6.00")
        expect(page.locator("#scene output")).to_contain_text("6.0 m/s² of braking. The cause is")
        for figure in ("scene", "gap", "demand"):
            expect(page.locator(f"#{figure}")).to_be_in_viewport(ratio=0.99)
        assert page.evaluate(INK, ["scene", "--cause"])["count"] > 50

    shows_the_finding()
    expect(page).to_have_url(re.compile("#vehicle=2&from=.*&at="))
    pinned, shown = page.inner_text("#view"), view(page)
    page.reload()
    shows_the_finding()
    assert (page.inner_text("#view"), view(page)) == (pinned, pytest.approx(shown, abs=0.001))
    page.keyboard.press("Shift+ArrowLeft")
    expect(page.locator("#view")).not_to_have_text(pinned)


def test_with_the_radar_dead_the_scene_is_blind_and_no_gap_is_claimed(show):
    faults = [{"at_s": 2, "truck": 2, "fault": name} for name in ("radar", "radio")]
    simulation, drive = rig.simulate(scenario(5, 60, event=faults), None)
    status = simulation.statuses[2]
    assert (status.gap_m, status.safe_gap_m) == (None, None)
    page = show(drive)
    page.goto(page.url.partition("#")[0] + "#vehicle=2&at=4.5")
    expect(page.locator("#scene output")).to_contain_text("blind, with no scan from the radar. It")
    expect(page.locator("#gap output").first).to_have_text("\N{EN DASH}")


def test_each_of_ten_trucks_has_its_colour_in_the_dark_and_on_paper(show):
    drive = Drive("ten")
    for vehicle in range(1, 11):
        run = rig.start(drive, vehicle)
        for n in range(100):
            run.add(n / 100, rig.STEADY._replace(speed_mps=10.0 + vehicle, demand_mps2=n % 2), None)
    drive.finish()
    page = show(drive, color_scheme="dark")
    dark = page.evaluate(SWATCHES)
    assert page.evaluate(INK, ["demand", "--text"])["count"] > 50
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    on_paper = page.evaluate(SWATCHES)
    assert len({*dark, *on_paper}) == 20
    assert page.evaluate(INK, ["demand", "--text"])["count"] > 50


def test_in_firefox_a_click_shows_the_braking_and_its_cause(swerve, firefox, tmp_path):
    Target(tmp_path / "report.html").write(render(swerve["simulation"]))
    firefox.open((tmp_path / "report.html").as_uri())
    firefox.click("#findings [data-kind=envelope] button")
    firefox.expect("#demand output", "\N{MINUS SIGN}6.00")
    firefox.expect("#scene output", "The cause is")
    assert firefox.evaluate(f"({INK})(['scene', '--cause'])")["count"] > 50
    wait_for(lambda: "&at=" in firefox.evaluate("location.hash"))
