"""What the server allows. docs/console.md states the same numbers."""

import time

MAX_MESSAGE_BYTES = 512
MAX_HEADER_BYTES = 4096
MAX_HEADERS = 40
MAX_PAGES = 8
MAX_OTHER_CONNECTIONS = 64
MESSAGES_PER_S = 100  # a page sends up to 50, with two thumbs down
REQUESTS_PER_S = 50  # loading the page takes a dozen
BURST_S = 2.0
TOKEN_WAIT_S = 3.0
SILENT_PAGE_S = 10.0

POLL_S = 0.1
# Both count from the newest state that the page had seen, so delay in either direction is in them.
HOLD_S = 0.5
COMMAND_S = 1.0
# A command has failed if a vehicle does not show it by then. A stop is announced at once.
STOP_CONFIRMED_S = 0.5
CONFIRMED_S = 2.0  # four beats of a model car's radio
DONE_SHOWN_S = 3.0


class Rate:
    """A token bucket."""

    def __init__(self, per_s: float) -> None:
        self._per_s = per_s
        self._left = per_s * BURST_S
        self._at = time.monotonic()

    def allows(self) -> bool:
        now = time.monotonic()
        self._left = min(self._left + (now - self._at) * self._per_s, self._per_s * BURST_S)
        self._at = now
        if self._left < 1:
            return False
        self._left -= 1
        return True
