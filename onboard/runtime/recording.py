"""The loop's end of the pipe to the process that writes the recording."""

import contextlib
import fcntl
import marshal
import os
import select
import subprocess
import sys
from pathlib import Path
from typing import Any

from onboard.config import Config
from onboard.recording.format import LENGTH, PIPE_BYTES, prepare_folder
from onboard.runtime.complaints import Complaints

BATCH = 10  # ticks; a node that is killed loses these
MAX_BACKLOG_BYTES = 4 << 20  # half a minute of a busy truck, for a disk that stalls
EXIT_TIMEOUT_S = 2.0


class RecorderPipe:
    def __init__(self, folder: Path, config: Config) -> None:
        prepare_folder(folder)
        arguments = (folder, config.vehicle.id, config.runtime.record_budget_bytes)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "onboard.recording.writer", *map(str, arguments)],
            stdin=subprocess.PIPE,
            bufsize=0,
        )
        assert self._process.stdin is not None
        self._pipe = self._process.stdin
        self._batch: list[tuple[Any, ...]] = []
        self._backlog = bytearray()
        self._complaints = Complaints(f"recorder {folder}")
        self.pid = self._process.pid
        os.set_blocking(self._pipe.fileno(), False)
        with contextlib.suppress(OSError):  # a smaller pipe only makes the backlog start sooner
            fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)

    def add(self, record: tuple[Any, ...]) -> None:
        self._batch.append(record)
        if len(self._batch) >= BATCH:
            self._send()

    def close(self) -> None:
        self._send()
        while self._backlog and select.select([], [self._pipe], [], EXIT_TIMEOUT_S)[1]:
            self._write()
        self._pipe.close()
        try:
            self._process.wait(EXIT_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()

    def _send(self) -> None:
        batch, self._batch = self._batch, []
        if len(self._backlog) < MAX_BACKLOG_BYTES:
            data = marshal.dumps(batch)
            self._backlog += LENGTH.pack(len(data)) + data
        else:
            self._complaints.add("the disk does not keep up. The recording has a gap.")
        self._write()

    def _write(self) -> None:
        try:
            del self._backlog[: os.write(self._pipe.fileno(), self._backlog)]
        except BlockingIOError:
            pass
        except OSError:
            self._backlog.clear()
            self._complaints.add("its process has ended, and nothing is recorded.")
