"""The time limit on a law or a radar of the user's own."""

import dataclasses
import signal
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from onboard.config import Config
from onboard.files.own_code import OwnCode

BUDGET_S = 0.004  # of each tick; a law and a radar together then leave 2 ms to the node
REAL_TIME_S = 0.04  # twice this is still short of the 0.1 s at which a tick's outputs are dropped
VIRTUAL_TIME_S = 1.0  # a busy computer must not change a simulation's result
REPEAT_S = 0.005


class Overrun(BaseException):
    """No Exception, which the user's code might catch."""


class Watchdog:
    """What calls take beyond the budget adds up, and quicker ones pay it back."""

    def __init__(self, patience_s: float) -> None:
        self._patience_s = self._left_s = patience_s

    def __call__(self, work: Callable[[], Any]) -> Any:
        allowed, began = self._left_s + BUDGET_S, time.monotonic()
        result = _interrupted(work, allowed) if _may_use_alarm() else work()
        self._left_s = min(allowed - (time.monotonic() - began), self._patience_s)
        if self._left_s < 0:
            _overrun()
        return result


def timed(config: Config, patience_s: float) -> Config:
    def limited(code: OwnCode | None) -> OwnCode | None:
        return code and code._replace(watchdog=partial(Watchdog, patience_s))

    if not (config.platoon.own_law or config.can.own_radar):
        return config
    return dataclasses.replace(
        config,
        platoon=dataclasses.replace(config.platoon, own_law=limited(config.platoon.own_law)),
        can=dataclasses.replace(config.can, own_radar=limited(config.can.own_radar)),
    )


def _may_use_alarm() -> bool:
    main = threading.current_thread() is threading.main_thread()
    return main and signal.getsignal(signal.SIGALRM) is not None


def _interrupted(work: Callable[[], Any], after_s: float) -> Any:
    armed = True
    handler = signal.signal(signal.SIGALRM, lambda *_: _overrun() if armed else None)
    timer = signal.getitimer(signal.ITIMER_REAL)
    try:
        signal.setitimer(signal.ITIMER_REAL, after_s, REPEAT_S)
        return work()
    finally:
        armed = False
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)


def _overrun() -> None:
    raise Overrun(f"it takes more than its {BUDGET_S * 1000:g} ms of a tick")
