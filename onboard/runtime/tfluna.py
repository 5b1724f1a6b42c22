"""A python-can interface, `onboard-tf-luna`: Benewake's range sensor on a serial port.

It sends nine bytes a reading: 59 59, then distance in cm, strength and temperature as 16 bits
each, and the low byte of their sum. Distance and strength become the frame `Lidar`.
"""

import collections
import select
import time
from typing import Any

import can

from onboard.runtime.serialbus import PORT_ERRORS, READ_BYTES, gone, open_port

BAUD = 115200
FRAME_ID = 0x24
HEAD, LENGTH = b"YY", 9


class TfLunaBus(can.BusABC):
    def __init__(self, channel: str, baud: int = BAUD, **kwargs: Any) -> None:
        self._port = open_port(str(channel), baud)
        self._rest = b""
        self._inbox: collections.deque[bytes] = collections.deque(maxlen=READ_BYTES)
        self.channel_info = f"TF-Luna {channel}"
        super().__init__(channel, **kwargs)

    def fileno(self) -> int:
        return self._port.fileno()

    def send(self, msg: can.Message, timeout: float | None = None) -> None:
        raise can.CanOperationError("a TF-Luna takes no frames. Name it as radar_interface")

    def shutdown(self) -> None:
        super().shutdown()
        self._port.close()

    def _recv_internal(self, timeout: float | None) -> tuple[can.Message | None, bool]:
        if not self._inbox:
            if timeout != 0:
                select.select([self], [], [], timeout)
            self._read()
        if not self._inbox:
            return None, False
        return can.Message(time.time(), FRAME_ID, False, data=self._inbox.popleft()), False

    def _read(self) -> None:
        try:
            data = self._rest + self._port.read(READ_BYTES)
        except PORT_ERRORS as error:
            raise gone(error) from error
        while len(data) >= LENGTH:
            whole = data.startswith(HEAD) and sum(data[: LENGTH - 1]) & 0xFF == data[LENGTH - 1]
            if whole:
                self._inbox.append(data[2:6])
            data = data[LENGTH if whole else 1 :]
        self._rest = data
