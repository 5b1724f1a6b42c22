"""What the manual of each release names stays where it was."""

from importlib import import_module

import pytest

RELEASE_1 = {
    "onboard": "Config InputError Mode Node OnboardError Output Status load_config",
    "onboard.analysis.gaps.laws": "linear",
    "onboard.canid": "Filter any_sender standard",
    "onboard.config": "CanConfig LawName",
    "onboard.control.laws": "make_law",
    "onboard.control.laws.base": "Following Law Leader",
    "onboard.pilots.base": "Pilot",
    "onboard.routes": "load_route",
    "onboard.status": "Status",
    "onboard.vehicle.base": "Vehicle",
    "onboard.vehicle.radar": "make_radar",
    "onboard.vehicle.radar.base": "Radar Scan Target",
}


@pytest.mark.parametrize(("module", "names"), RELEASE_1.items())
def test_it_can_be_imported(module, names):
    assert set(names.split()) <= set(dir(import_module(module))) | set(
        getattr(import_module(module), "__all__", ())
    )


def test_an_old_name_gives_the_same_object():
    from onboard.files.routes import load_route

    assert import_module("onboard.routes").load_route is load_route
