"""The server as a child of the bench. `__main__.py` is the other end."""

import contextlib
import json
import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

EXIT_TIMEOUT_S = 5.0


class ConsoleProcess:
    """It ends when its standard input closes, so even a killed bench leaves none behind."""

    def __init__(self, listener: socket.socket) -> None:
        self._process = subprocess.Popen(
            # Without -P, a json.py in the user's folder would be imported in place of Python's.
            [sys.executable, "-P", "-m", "onboard.console", str(listener.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            bufsize=0,
            pass_fds=[listener.fileno()],
            start_new_session=True,
        )

    def serve(self, sockets: Mapping[int, Path], token: str, names: Sequence[str]) -> None:
        """Through the pipe, since every user can read a command line."""
        assert self._process.stdin is not None
        paths = {vehicle: str(path) for vehicle, path in sockets.items()}
        line = json.dumps({"sockets": paths, "token": token, "names": names})
        with contextlib.suppress(BrokenPipeError):  # `ended` tells
            self._process.stdin.write(f"{line}\n".encode())

    @property
    def ended(self) -> bool:
        return self._process.poll() is not None

    def close(self) -> None:
        try:
            self._process.communicate(timeout=EXIT_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
