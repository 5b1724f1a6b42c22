"""A python-can interface, `onboard-serial`: a model car's board on a serial port.

Each packet is a message with an 11-bit id. The bytes are in docs/firmware.md.
"""

import binascii
import collections
import contextlib
import errno
import math
import os
import select
import termios
import time
from typing import Any, NamedTuple

import can
import serial
from cobs import cobs

from onboard.runtime.complaints import Complaints

VERSION = 1
BAUD = 38400
MAX_ID, MAX_DATA = 0xFF, 8
MAX_FRAME = 255  # far more than ours, so that a later version's packets are still recognised
READ_BYTES = 512  # at a time, so that a flood cannot hold up the tick
MAX_QUEUED_BYTES = 16  # one packet may still be on its way out
SILENT_S = 0.5  # every board speaks at least each 0.1 s
BOOT_S = 3.0  # opening the port resets an Arduino, and its bootloader may take 2 s

PORT_ERRORS = (OSError, termios.error)  # pyserial's own are OSErrors


class Packet(NamedTuple):
    sequence: int
    id: int
    data: bytes
    version: int = VERSION


def encode(packet: Packet) -> bytes:
    body = bytes([packet.version, packet.sequence, packet.id]) + packet.data
    return b"\0" + bytes(cobs.encode(body + _crc(body))) + b"\0"


class Decoder:
    """Finds the packets in a stream. Every zero byte starts afresh, so no garbage outlasts one."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, chunk: bytes) -> list[Packet]:
        *frames, rest = (self._rest + chunk).split(b"\0")
        self._rest = rest[: MAX_FRAME + 1]
        return [packet for frame in frames if (packet := _decode(frame)) is not None]


def _decode(frame: bytes) -> Packet | None:
    try:
        raw = cobs.decode(frame)
    except cobs.DecodeError:
        return None
    body, crc = raw[:-2], raw[-2:]
    if len(body) < 3 or len(frame) > MAX_FRAME or crc != _crc(body):
        return None
    return Packet(version=body[0], sequence=body[1], id=body[2], data=body[3:])


def _crc(body: bytes) -> bytes:
    return binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "little")


class SerialBus(can.BusABC):
    """`send` never waits, whatever its time-out: a command that is late is a wrong one."""

    def __init__(self, channel: str, baud: int = BAUD, **kwargs: Any) -> None:
        self._port = open_port(str(channel), baud)
        self._opened = time.monotonic()
        self._heard = -math.inf
        self._decoder = Decoder()
        self._inbox: collections.deque[can.Message] = collections.deque(maxlen=READ_BYTES)
        self._last: Packet | None = None
        self._sequence = 0
        self._complaints = Complaints(f"the board on {channel}")
        self.channel_info = f"serial {channel}"
        super().__init__(channel, **kwargs)

    def fileno(self) -> int:
        return self._port.fileno()

    def send(self, msg: can.Message, timeout: float | None = None) -> None:
        special = msg.is_extended_id or msg.is_remote_frame or msg.is_error_frame
        if special or msg.arbitration_id > MAX_ID or len(msg.data) > MAX_DATA:
            raise can.CanOperationError(
                f"a packet needs a standard id up to {MAX_ID:#x} and up to {MAX_DATA} data bytes"
            )
        if self._board_listens():
            self._write(encode(Packet(self._sequence, msg.arbitration_id, bytes(msg.data))))
            self._sequence = (self._sequence + 1) % 256

    def shutdown(self) -> None:
        super().shutdown()
        if self._port.is_open:
            with contextlib.suppress(*PORT_ERRORS):
                self._clear_backlog()  # closing would wait for it
            self._port.close()

    def _board_listens(self) -> bool:
        """Commands to a silent board could queue where we cannot see, or reach its bootloader."""
        if time.monotonic() - self._heard > SILENT_S:
            self._read()
        now = time.monotonic()
        if now - self._heard <= SILENT_S:
            return True
        if now - self._opened > BOOT_S:
            raise can.CanOperationError("the board is silent. Check its power, firmware and baud")
        return False

    def _write(self, wire: bytes) -> None:
        try:
            # Not pyserial's write, which retries a full port.
            if self._clear_backlog() and os.write(self.fileno(), wire) == len(wire):
                return
        except BlockingIOError:
            pass
        except PORT_ERRORS as error:
            raise gone(error) from error
        with contextlib.suppress(*PORT_ERRORS):
            self._port.reset_output_buffer()
        raise can.CanOperationError("the port takes no more bytes", errno.ENOBUFS)

    def _clear_backlog(self) -> bool:
        """False if it stays: not every driver can take bytes back."""
        if self._port.out_waiting <= MAX_QUEUED_BYTES:
            return True
        self._port.reset_output_buffer()
        return self._port.out_waiting <= MAX_QUEUED_BYTES

    def _recv_internal(self, timeout: float | None) -> tuple[can.Message | None, bool]:
        if not self._inbox:
            if timeout != 0:
                select.select([self], [], [], timeout)
            self._read()
        return self._inbox.popleft() if self._inbox else None, False

    def _read(self) -> None:
        try:
            chunk = self._port.read(READ_BYTES)
        except PORT_ERRORS as error:
            raise gone(error) from error
        for packet in self._decoder.feed(chunk):
            if packet.version != VERSION:
                self._complaints.add(
                    f"it speaks protocol version {packet.version}, and this program {VERSION}. "
                    "Flash the firmware that came with this program."
                )
            # A wire cannot reorder, so any other step in the sequence is a loss or a reset.
            elif packet != self._last and len(packet.data) <= MAX_DATA:
                self._last, self._heard = packet, time.monotonic()
                self._inbox.append(_message(packet))


def open_port(path: str, baud: int) -> serial.Serial:
    if type(baud) is not int or baud <= 0:
        raise can.CanInitializationError(f"baud = {baud!r} is not a rate such as {BAUD}")
    try:
        return serial.Serial(path, baud, timeout=0, exclusive=True)
    except (*PORT_ERRORS, ValueError) as error:
        advice: dict[object, str] = {
            errno.ENOENT: "no such port. Plug the board in, and see /dev/serial/by-id for its name",
            errno.EACCES: "permission denied. Join the group that owns the port, often dialout",
            errno.EAGAIN: "another program has the port",
        }
        problem = advice.get(getattr(error, "errno", None), str(error))
        raise can.CanInitializationError(problem) from error


def gone(error: Exception) -> can.CanOperationError:
    return can.CanOperationError(f"the port is gone: {error}", errno.ENODEV)


def _message(packet: Packet) -> can.Message:
    return can.Message(
        timestamp=time.time(), arbitration_id=packet.id, is_extended_id=False, data=packet.data
    )
