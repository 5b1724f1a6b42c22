"""A CAN bus that never blocks the loop, and opens itself again after a fault."""

import asyncio
import contextlib
import errno
import functools
import logging
import time
from collections.abc import Callable, Sequence
from typing import Any

import can

from onboard.errors import InputError, nearest
from onboard.runtime.complaints import Complaints
from onboard.runtime.rawcan import RawReader
from onboard.vehicle.canid import EXTENDED, ID_MASK, Filter, can_id

BATCH = 200  # frames at a time, so that a flooded bus cannot starve the tick
REOPEN_S = 0.5
MAX_READ_ERRORS = 3
MAX_KERNEL_FILTERS = 512  # CAN_RAW_FILTER_MAX
BUS_OFF = 0x40  # CAN_ERR_BUSOFF of linux/can/error.h
RAW_INTERFACES = ("socketcan", "onboard-loopback")
MAX_UNSENT_BYTES = 400  # the slcan lines of some five ticks
EVERYTHING = (Filter(0, 0),)


def open_bus(interface: str, channel: str, options: dict[str, Any]) -> can.BusABC:
    if interface not in can.VALID_INTERFACES:
        hint = nearest(interface, sorted(can.VALID_INTERFACES))
        raise InputError(f'"{interface}" is not a python-can interface. {hint}')
    logging.getLogger("can.interfaces.socketcan").setLevel(logging.CRITICAL)  # it would say so too
    try:
        return can.Bus(channel, interface, ignore_config=True, **options)
    except Exception as error:  # each interface raises what its vendor's library does
        raise InputError(f'cannot open {interface} channel "{channel}": {error}') from None


class CanPort:
    """Call `read` before each tick. It delivers the frames that pass `filters`."""

    def __init__(
        self,
        interface: str,
        channel: str,
        options: dict[str, Any],
        deliver: Callable[[float, can.Message], None],
        filters: Sequence[Filter] = EVERYTHING,
    ) -> None:
        self._interface, self._channel = interface, channel
        if interface in RAW_INTERFACES and len(filters) <= MAX_KERNEL_FILTERS:
            options = {"can_filters": [_for_python_can(each) for each in filters], **options}
        self._options = options
        self._deliver = deliver
        self._wanted = functools.lru_cache(4096)(lambda n: any(f.passes(n) for f in filters))
        self._complaints = Complaints(f"CAN channel {channel}")
        self._loop = asyncio.get_running_loop()
        self._read_errors = 0
        self._reopening: asyncio.Task[None] | None = None
        self._bus: can.BusABC | None = None
        self._raw: RawReader | None = None
        self._fd = -1
        self._attach(self._open())

    def read(self) -> None:
        if self._bus is None:
            return
        try:
            errors = self._raw.read(self._deliver, BATCH) if self._raw else self._read(self._bus)
        except OSError as error:
            self._read_errors += 1
            self._fail(f"cannot receive: {error}", self._read_errors >= MAX_READ_ERRORS)
            return
        self._read_errors = 0
        if errors & BUS_OFF:
            self._fail("bus-off", reopen=True)

    def send(self, message: can.Message) -> None:
        """A frame that cannot go now is dropped: later it would be a stale demand."""
        try:
            if self._bus is not None:
                self._bus.send(message, timeout=0)
        except Exception as error:  # see open_bus
            unplugged = getattr(error, "error_code", None) in (errno.ENXIO, errno.ENODEV)
            self._fail(f"cannot send: {error}", reopen=unplugged)

    def close(self) -> None:
        if self._reopening is not None:
            self._reopening.cancel()
        shut(self._detach())

    def _read(self, bus: can.BusABC) -> int:
        errors = 0
        for _ in range(BATCH):
            try:
                message = bus.recv(0)
            except Exception as error:  # see open_bus
                raise OSError(str(error)) from None
            if message is None:
                break
            errors |= message.arbitration_id if message.is_error_frame else 0
            if message.is_error_frame or self._wanted(can_id(message)):
                message.channel = self._channel
                self._deliver(time.monotonic(), message)
        return errors

    def _open(self) -> can.BusABC:
        return open_bus(self._interface, self._channel, self._options)

    def _attach(self, bus: Any) -> None:
        self._bus, self._read_errors = bus, 0
        if self._interface == "slcan":
            _never_wait(bus.serialPortOrig)
        # The listening end of a loopback cable learns its peer in `recv`.
        if self._interface in RAW_INTERFACES and not self._channel.startswith("listen:"):
            # The kernel notes when each frame came, so none needs to wake us.
            self._raw = RawReader(bus.socket, self._channel, self._wanted)
            return
        try:
            self._fd = bus.fileno()
            self._loop.add_reader(self._fd, self.read)
        except (NotImplementedError, ValueError, OSError, can.CanError):
            self._fd = -1

    def _detach(self) -> can.BusABC | None:
        if self._fd >= 0:
            self._loop.remove_reader(self._fd)
        bus, self._bus, self._raw, self._fd = self._bus, None, None, -1
        return bus

    def _fail(self, problem: str, reopen: bool) -> None:
        self._complaints.add(problem)
        if reopen:
            self._reopening = self._loop.create_task(self._reopen(self._detach()))

    async def _reopen(self, old: can.BusABC | None) -> None:
        # In a thread, since some adapters take seconds to open or close.
        await asyncio.to_thread(shut, old)
        while self._bus is None:
            await asyncio.sleep(REOPEN_S)
            try:
                self._attach(await asyncio.to_thread(self._open))
            except InputError as error:
                self._complaints.add(str(error))


def _never_wait(port: Any) -> None:
    """python-can waits for each slcan line to leave the port, and 1 ms for one to come."""

    def flush() -> None:
        if getattr(port, "out_waiting", 0) > MAX_UNSENT_BYTES:
            port.reset_output_buffer()
            port.write(b"\r")  # ends the line that was cut
            raise OSError("the adapter takes no more")

    port.flush, port.timeout = flush, 0


def _for_python_can(each: Filter) -> dict[str, int]:
    kind = {"extended": bool(each.can_id & EXTENDED)} if each.mask & EXTENDED else {}
    return {"can_id": each.can_id & ID_MASK, "can_mask": each.mask & ID_MASK, **kind}


def shut(bus: can.BusABC | None) -> None:
    with contextlib.suppress(Exception):  # it may be gone already
        if bus is not None:
            bus.shutdown()
