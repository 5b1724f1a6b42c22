"""The page in Chromium, with `onboard run` processes that drive simulated vehicles."""

import re

from playwright.sync_api import expect

from tests.browser import TABLET
from tests.console.rig import Served
from tests.console.test_page import LISTEN
from tests.support import wait_for

TRUCKS = """
speed_kmh = 60
[[event]]
at_s = 2
truck = 1
fault = "radio"
"""


def true_states(bench, key):
    """From each vehicle's own node."""
    page = bench.page()
    return [[page.look(vehicle=n) for _ in range(3)][-1]["status"][key] for n in page.vehicles]


def test_trucks_on_a_tablet(tmp_path, stack, open_page):
    (tmp_path / "trucks.toml").write_text(TRUCKS)
    bench = Served(stack, "bench", tmp_path / "trucks.toml", "--console")
    page = open_page(bench.url, TABLET)
    modes = page.locator("#members .mode")
    expect(modes).to_have_text([re.compile("no radio|not heard"), "radar", "predecessor"])
    expect(page.locator("#speed output")).to_have_text(re.compile(r"^[56]\d$"))
    expect(page.locator("#gap .trace")).to_have_attribute("d", re.compile(r"(L[\d. ]+){5}"))
    expect(page.locator("#steer")).to_be_hidden()

    page.select_option("#vehicle", "3")
    expect(page.locator("#mode")).to_have_text("Radio lost")
    expect(page.locator("#reason")).to_have_text("Truck 1 is not heard. We follow truck 2.")
    page.get_by_label("Longer gap").tap()
    page.get_by_label("Longer gap").tap()
    expect(page.locator("#set-gap output")).to_have_text("1.0 s")
    page.tap("#disengage")
    expect(page.locator("#mode")).to_have_text("Not engaged")

    page.evaluate(LISTEN)
    page.tap("#halt")
    failure = "Stop NOT confirmed. Truck 3 is not engaged: brake yourself."
    expect(page.locator("#orders p").first).to_have_text(failure)
    wait_for(lambda: page.evaluate("beeps") > 1)
    assert true_states(bench, "mode") == ["stop", "stop", "standby"]
    page.reload()
    expect(page.locator("#members .own b")).to_have_text("3")
    expect(page.locator("#orders p").first).to_have_text(failure)
    page.select_option("#vehicle", "2")
    expect(page.locator("#set-gap output")).to_have_text("0.8 s")
    expect(page.locator("#reason")).to_contain_text("An emergency stop. ")


def test_model_cars_on_a_phone(tmp_path, stack, open_page):
    (tmp_path / "cars.toml").write_text(
        'kind = "model-car"\ntrucks = 3\n[platoon]\ntime_gap_s = 0\nstandstill_gap_m = 0.3'
    )
    page = open_page(Served(stack, "bench", tmp_path / "cars.toml", "--console").url)
    expect(page.locator("#mode")).to_have_text("In the platoon")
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
    expect(page.locator("#members .mode")).to_have_text(["stopped"] * 3)
    expect(page.locator("#mode")).to_have_text("Stopped")
    expect(page.locator("body")).not_to_have_class(re.compile("take-over"))
    expect(page.locator("#speed output")).to_have_text("0.00")


def test_one_tablet_sets_stops_and_starts_all_the_cars(tmp_path, stack, open_page):
    (tmp_path / "cars.toml").write_text(
        'kind = "model-car"\ntrucks = 3\n[platoon]\ntime_gap_s = 0\nstandstill_gap_m = 0.3'
    )
    bench = Served(stack, "bench", tmp_path / "cars.toml", "--console")
    page = open_page(bench.url, TABLET)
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
    expect(page.locator("#set-speed output")).to_have_text("0.20 m/s")  # the first car's
    page.reload()
    expect(page.locator("#members .own b")).to_have_text("3")
    page.get_by_text("Stop all", exact=True).tap()
    expect(modes).to_have_text(["standby"] * 3)
    page.get_by_text("Start all", exact=True).tap()
    expect(page.locator("#orders")).to_contain_text("Start all confirmed")
    page.tap("#halt")
    page.get_by_text("Start all", exact=True).tap()
    expect(page.locator("#orders")).to_contain_text(re.compile(r"Start all refused\..* Wait \d s"))
    assert true_states(bench, "mode") == ["stop"] * 3


DEAF_CAR = """
kind = "model-car"
trucks = 3
platoon = { time_gap_s = 0, standstill_gap_m = 0.3 }
drive = [{ at_s = 1, speed_kmh = 1.08 }]
event = [{ at_s = 2, truck = 1, fault = "radio" }]
"""


def test_a_console_on_one_car_names_the_car_that_has_missed_a_command(tmp_path, stack, open_page):
    (tmp_path / "cars.toml").write_text(DEAF_CAR)
    bench = Served(stack, "bench", tmp_path / "cars.toml", "--console")
    watcher = bench.page()
    wait_for(lambda: (watcher.look()["status"] or {}).get("set_speed_mps"))
    page = open_page(Served(stack, "console", "--socket", bench.socket_of(2)).url)
    expect(page.locator("#members .mode").first).to_have_text(re.compile("no radio|not heard"))
    page.tap("#all")
    expect(page.get_by_label("Faster")).to_be_disabled()  # nothing tells car 1's set speed
    page.get_by_label("Longer gap").tap()
    missed = page.locator("#orders [data-state=missed] p")
    expect(missed).to_have_text("Gap for all NOT confirmed. Car 1 has not confirmed the gap.")
    page.tap("#halt")
    expect(missed.first).to_have_text(
        "Stop NOT confirmed. Car 1 has not confirmed: stop it by hand."
    )
    assert true_states(bench, "mode") == ["lead", "stop", "stop"]
    assert true_states(bench, "standstill_gap_m") == [0.3, 0.35, 0.35]
