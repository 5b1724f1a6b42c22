"""One vehicle's place on the bench: its CAN cable, its radio, and the node behind them."""

import contextlib
import ctypes
import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import can
import tomli_w

from onboard.config import CONFIG_VERSION, RadioConfig
from onboard.errors import InputError, OnboardError
from onboard.radio import message
from onboard.runtime import control
from onboard.runtime.buses import BATCH, open_bus
from onboard.runtime.complaints import Complaints
from onboard.runtime.loopback import HOST, LoopbackBus

EXIT_TIMEOUT_S = 3.0
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Outside:
    """A board that the user runs, on a CAN interface of this computer."""

    interface: str
    channel: str
    radio_address: str


class Station:
    def __init__(
        self,
        number: int,
        table: dict[str, Any],
        key: bytes,
        folder: Path,
        outside: Outside | None,
        stack: contextlib.ExitStack,
        options: Sequence[str] = (),
    ) -> None:
        """`options` are for `onboard run`."""
        self._number = number
        self._key = key
        self._options = options
        self._complaints = Complaints(f"truck {number}")
        self._peer: tuple[str, int] | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self.socket_path: Path | None = None
        self.state: message.State | None = None
        self.config_path = folder / f"truck-{number}.toml"
        self._log_path = folder / f"truck-{number}.log"

        self.radio = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self.radio.setblocking(False)
        # A board's port is fixed, so that its config stays good from run to run.
        address = (outside.radio_address, RadioConfig.port + number) if outside else (HOST, 0)
        try:
            self.radio.bind(address)
        except OSError as error:
            raise InputError(
                f"cannot listen on {address[0]}:{address[1]}: {error.strerror}."
            ) from None
        table["radio"] |= {"address": address[0], "port": self.radio.getsockname()[1]}
        table["radio"]["listen_port"] = 0
        if outside is None:
            cable = stack.enter_context(LoopbackBus("listen:0"))
            table["can"] |= {"interface": "onboard-loopback", "channel": str(cable.port)}
            self.bus: can.BusABC = cable
        else:
            self.bus = stack.enter_context(open_bus(outside.interface, outside.channel, {}))
            table["can"] = {"interface": "socketcan", "channel": "can0"} | table["can"]
        self.config_path.write_text(tomli_w.dumps({"version": CONFIG_VERSION, **table}), "utf-8")
        if outside is None:
            # Its own folder for the control socket keeps it apart from any real node here.
            self._sockets = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
            self.socket_path = self._sockets / f"{number}.sock"
            self._log = stack.enter_context(self._log_path.open("wb"))
            self._start()
            stack.callback(self._stop)

    def read_frames(self) -> list[can.Message]:
        frames: list[can.Message] = []
        try:
            while len(frames) < BATCH and (frame := self.bus.recv(0)) is not None:
                frames.append(frame)
        except can.CanError as error:
            self._complaints.add(f"cannot receive: {error}")
        return frames

    def send_frames(self, frames: list[can.Message]) -> None:
        try:
            for frame in frames:
                self.bus.send(frame, timeout=0.002)
        except can.CanError as error:
            self._complaints.add(f"cannot send: {error}")

    def read_datagrams(self) -> list[bytes]:
        payloads = []
        with contextlib.suppress(OSError):
            for _ in range(BATCH):
                payload, sender = self.radio.recvfrom(message.MAX_BYTES)
                datagram = message.decode(payload, self._key)
                if datagram is not None and datagram.sender == self._number:
                    self._peer, self.state = sender, datagram.state
                    payloads.append(payload)
                else:
                    self._complaints.add(f"{sender[0]} sends with another key or id")
        return payloads

    def send_datagram(self, payload: bytes) -> None:
        with contextlib.suppress(OSError):  # a radio loses datagrams
            if self._peer is not None:
                self.radio.sendto(payload, self._peer)

    def command(self, text: str) -> None:
        if self._process is None or self._process.stdin is None:
            self._complaints.add(f'the scenario says "{text}": tell the board so')
            return
        with contextlib.suppress(BrokenPipeError):  # `check` reports it
            self._process.stdin.write(f"{text}\n".encode())

    @property
    def pid(self) -> int | None:
        return None if self._process is None else self._process.pid

    def status(self) -> dict[str, Any] | None:
        """What `onboard status` says of a node that we started."""
        if self.socket_path is None:
            return None
        with contextlib.suppress(OnboardError):  # it has only just restarted
            return control.ask(self.socket_path)
        return None

    def failures(self) -> list[str]:
        """What its node has logged of a law, a radar or a stage that failed."""
        lines = self._log_path.read_text(errors="replace").splitlines() if self._process else []
        found = (line.partition(" the controller: ")[2] for line in lines)
        return [f"vehicle {self._number}: {text}" for text in found if text]

    def restart(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._stop()
            self._start()

    def check(self) -> None:
        if self._process is not None and (status := self._process.poll()) is not None:
            last = self._log_path.read_text(errors="replace").strip().rpartition("\n")[2]
            raise OnboardError(f"truck {self._number}'s node ended with status {status}: {last}")

    def _start(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "onboard", "run", str(self.config_path), *self._options],
            env={**os.environ, "RUNTIME_DIRECTORY": str(self._sockets)},
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            bufsize=0,
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )

    def _stop(self) -> None:
        assert self._process is not None
        with self._process as process:
            process.terminate()
            try:
                process.wait(EXIT_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                process.kill()


def _end_with_parent() -> None:
    """Even a killed bench leaves no node behind."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
