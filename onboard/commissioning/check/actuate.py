"""Runs the trial on the real bus, under a dead-man control."""

import contextlib
import itertools
import os
import select
import signal
import sys
import time
from collections.abc import Callable

import can

from onboard.commissioning.check.trial import Trial
from onboard.config import AlarmConfig, Config
from onboard.errors import InputError
from onboard.numeric import TICK_S

KEY_S = 0.25  # a held key repeats some 30 times a second
PATIENCE_S = 30.0
BATCH = 1000


def dead_man(config: AlarmConfig, stack: contextlib.ExitStack) -> tuple[str, Callable[[], bool]]:
    """Its name, and whether it is held."""
    if config.button is not None:
        from onboard.runtime.gpio import Panel

        panel = stack.enter_context(contextlib.closing(Panel(config)))
        released = False

        def pressed() -> bool:
            nonlocal released
            released |= not panel.pressed  # or it may be stuck
            return released and panel.pressed

        return "the dead-man button", pressed
    last = 0.0

    def typed() -> bool:
        nonlocal last
        while select.select([sys.stdin], [], [], 0)[0] and os.read(sys.stdin.fileno(), 1024):
            last = time.monotonic()
        return time.monotonic() - last < KEY_S

    return "Enter", typed


def try_demands(config: Config, bus: can.BusABC, say: Callable[[str], None]) -> Trial:
    trial, stopped = Trial(config), []
    with contextlib.ExitStack() as stack:
        name, held = dead_man(config.alarm, stack)
        for number in (signal.SIGINT, signal.SIGTERM):  # the demands must still be released
            stack.callback(
                signal.signal, number, signal.signal(number, lambda *_: stopped.append(1))
            )
        say(f"Hold {name} for some 6 s. The engine will rev, and the brakes will apply.")
        start = due = time.monotonic()
        while not trial.done:
            due = max(due + TICK_S, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0.0))
            t = time.monotonic() - start
            if stopped or t > PATIENCE_S:
                trial.give_up(t, "it was interrupted" if stopped else "nobody held the control")
            try:
                for message in itertools.islice(iter(lambda: bus.recv(0), None), BATCH):
                    trial.on_frame(t, message)
                for message in trial.tick(t, held()):
                    bus.send(message, timeout=TICK_S)
            except (can.CanError, OSError) as error:
                raise InputError(f"{config.can.channel}: {error}. Is it listen-only?") from None
    return trial
