"""The on-board controller for truck platoons."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from onboard import _moved

if TYPE_CHECKING:
    from onboard.config import Config, load_config
    from onboard.control.laws.base import Following, Law
    from onboard.errors import InputError, OnboardError
    from onboard.node import Node, Output
    from onboard.runs import Run, read, simulate
    from onboard.status import Mode, Status
    from onboard.vehicle.radar.base import Radar, Scan, Target

_moved.install()

__all__ = [
    "Config",
    "Following",
    "InputError",
    "Law",
    "Mode",
    "Node",
    "OnboardError",
    "Output",
    "Radar",
    "Run",
    "Scan",
    "Status",
    "Target",
    "load_config",
    "read",
    "simulate",
]

# Imported on first use, so that `onboard --help` does not wait for python-can.
_HOMES = {
    "Config": "config",
    "load_config": "config",
    "InputError": "errors",
    "OnboardError": "errors",
    "Node": "node",
    "Output": "node",
    "Law": "control.laws.base",
    "Following": "control.laws.base",
    "Radar": "vehicle.radar.base",
    "Scan": "vehicle.radar.base",
    "Target": "vehicle.radar.base",
    "Run": "runs",
    "read": "runs",
    "simulate": "runs",
    "Mode": "status",
    "Status": "status",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'onboard' has no attribute {name!r}")
    return getattr(import_module(f"onboard.{_HOMES[name]}"), name)
