"""The server's line to one node, which all pages share.

A poll, a command and an emergency stop each have a thread, and at most one of each is under way.
So nothing piles up in the node's socket, and the stop waits here for neither of the others.
"""

import asyncio
import contextlib
import json
import math
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from onboard.console.holds import Hold, Holds
from onboard.console.limits import COMMAND_S, POLL_S
from onboard.errors import InputError, OnboardError
from onboard.runtime import control

WATCHED_S = 1.0
_OVERTAKEN = "An emergency stop came first."


class Link:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._threads = ThreadPoolExecutor(3)
        self._holds = Holds()
        self._commanding = asyncio.Lock()
        self._polled = asyncio.Event()
        self._halting: asyncio.Task[None] | None = None
        self._halted_s = self._looked_s = self._answered_s = -math.inf
        self.status: dict[str, Any] | None = None
        self.asked_s = -math.inf
        """When we asked for that status, so it is no older."""

    async def run(self) -> None:
        """Poll while anyone watches. A held command rides on the poll, and adds no request."""
        while True:
            began, held = time.monotonic(), self._holds.next_command()
            if held or began - self._looked_s < WATCHED_S:
                try:
                    await self._ask(held)
                except OnboardError as error:
                    self._holds.end(str(error))
                else:
                    self._polled.set()
                    self._polled.clear()
            await asyncio.sleep(began + POLL_S - time.monotonic())

    def watch(self) -> None:
        """Keep the polls going for a while."""
        self._looked_s = time.monotonic()

    async def look(self) -> dict[str, Any]:
        """The next status, or the last one if the next is late."""
        self.watch()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(2 * POLL_S):
                await self._polled.wait()
        age = None if self.status is None else time.monotonic() - self._answered_s
        return {"status": self.status, "age_s": age}

    def hold(self, hold: Hold) -> None:
        if hold.seen_s <= self._halted_s:
            raise InputError(_OVERTAKEN)
        self._holds.add(hold)

    async def command(self, text: str, seen_s: float) -> None:
        async with self._commanding:
            if seen_s <= self._halted_s:
                raise InputError(_OVERTAKEN)
            if time.monotonic() - seen_s > COMMAND_S:
                raise InputError("That arrived too late, and was dropped.")
            await self._ask(text)

    async def halt(self) -> None:
        """Whatever was asked before must not undo it."""
        self._halted_s = time.monotonic()
        self._holds.end(_OVERTAKEN)
        if self._halting is None or self._halting.done():
            self._halting = asyncio.create_task(self._halt())
        await asyncio.shield(self._halting)

    async def _halt(self) -> None:
        raced = self._commanding.locked()
        with contextlib.suppress(OnboardError):  # the vehicle's state tells whether it has worked
            await self._ask("halt")
            if raced:  # an engage on the other thread may have reached the node after us
                async with self._commanding:
                    await self._ask("halt")

    async def _ask(self, command: str | None) -> None:
        ask, asked_s = partial(control.ask, self._path, command, timing=False), time.monotonic()
        status = await asyncio.get_running_loop().run_in_executor(self._threads, ask)
        if asked_s > self.asked_s:
            # A browser's JSON has no NaN or Infinity.
            self.status = json.loads(json.dumps(status), parse_constant=lambda _: None)
            self.asked_s, self._answered_s = asked_s, time.monotonic()
