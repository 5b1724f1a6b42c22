"""The page in Chromium, with `onboard run` processes that drive simulated vehicles."""

import re

from playwright.sync_api import expect

from tests.browser import TABLET
from tests.console.rig import Served

TRUCKS = """
speed_kmh = 60
[[event]]
at_s = 2
truck = 1
fault = "radio"
"""


def test_trucks_on_a_tablet(tmp_path, stack, open_page):
    (tmp_path / "trucks.toml").write_text(TRUCKS)
    page = open_page(Served(stack, "bench", tmp_path / "trucks.toml", "--console").url, TABLET)
    modes = page.locator("#members .mode")
    expect(modes).to_have_text([re.compile("no radio|not heard"), "radar", "predecessor"])
    expect(page.locator("#speed output")).to_have_text(re.compile(r"^[56]\d$"))
    expect(page.locator("#gap .trace")).to_have_attribute("d", re.compile(r"(L[\d. ]+){5}"))
    expect(page.locator("#steer")).to_be_hidden()

    page.select_option("#vehicle", "3")
    expect(page.locator("#mode")).to_have_text("predecessor")
    page.get_by_label("Longer gap").tap()
    page.get_by_label("Longer gap").tap()
    expect(page.locator("#set-gap output")).to_have_text("1.0 s")
    page.tap("#disengage")
    expect(page.locator("#mode")).to_have_text("standby")
    page.tap("#engage")
    expect(page.locator("#mode")).not_to_have_text("standby")

    page.tap("#halt")
    expect(page.locator("#toast")).to_have_text("Stop confirmed")
    expect(page.locator("#mode")).to_have_text("Take over")
    page.select_option("#vehicle", "2")
    expect(page.locator("#set-gap output")).to_have_text("0.8 s")
    expect(page.locator("#reason")).to_contain_text("emergency stop")


def test_model_cars_on_a_phone(tmp_path, stack, open_page):
    (tmp_path / "cars.toml").write_text(
        'kind = "model-car"\ntrucks = 3\n[platoon]\ntime_gap_s = 0\nstandstill_gap_m = 0.3'
    )
    page = open_page(Served(stack, "bench", tmp_path / "cars.toml", "--console").url)
    expect(page.locator("#mode")).to_have_text("platoon")
    expect(page.locator("#steer")).to_be_visible()
    page.get_by_label("Longer gap").tap()
    expect(page.locator("#set-gap output")).to_have_text("35 cm")

    page.select_option("#vehicle", "1")
    expect(page.locator("#members .own b")).to_have_text("1")
    for speed in ("0.05", "0.10", "0.15", "0.20"):
        page.get_by_label("Faster").tap()
        expect(page.locator("#set-speed output")).to_have_text(f"{speed} m/s")
    page.select_option("#vehicle", "3")
    expect(page.locator("#members .own b")).to_have_text("3")
    expect(page.locator("#speed output")).to_have_text(re.compile(r"0\.[12]"))

    page.tap("#halt")
    expect(page.locator("#members .mode")).to_have_text([re.compile("stop|take over")] * 3)
    expect(page.locator("#speed output")).to_have_text("0.00")


def test_one_tablet_sets_stops_and_starts_all_the_cars(tmp_path, stack, open_page):
    (tmp_path / "cars.toml").write_text(
        'kind = "model-car"\ntrucks = 3\n[platoon]\ntime_gap_s = 0\nstandstill_gap_m = 0.3'
    )
    page = open_page(Served(stack, "bench", tmp_path / "cars.toml", "--console").url, TABLET)
    modes = page.locator("#members .mode")
    expect(modes).to_have_text(["lead", "platoon", "platoon"])
    page.tap("#all")
    for _ in range(4):
        page.get_by_label("Faster").tap()
    page.get_by_label("Longer gap").tap()
    page.tap("#law")
    expect(page.locator("#fleet output").nth(4)).to_have_text(re.compile(r"0\.[12]\d"))
    expect(page.locator("#fleet h2").last).to_have_text("Car 3 gap")
    expect(page.locator("#fleet .trace").last).to_have_attribute("d", re.compile(r"(L[\d. ]+){5}"))
    page.select_option("#vehicle", "3")
    expect(page.locator("#set-gap output")).to_have_text("35 cm")
    expect(page.locator("#law")).to_have_text("Law: mpc")
    page.get_by_text("Stop all").tap()
    expect(modes).to_have_text(["standby"] * 3)
    page.get_by_text("Start all").tap()
    expect(modes.first).to_have_text("lead")
