"""The listening socket, and the addresses at which a browser finds it."""

import contextlib
import fcntl
import os
import re
import socket

from onboard.errors import InputError

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8470
_SIOCGIFADDR = 0x8915


def listen(text: str) -> socket.socket:
    """From ADDRESS, :PORT or ADDRESS:PORT."""
    found = re.fullmatch(r"(?:localhost|([\d.]*))(?::(\d{1,5}))?", text, re.ASCII)
    if found is None or int(found[2] or 0) > 0xFFFF:
        raise InputError(
            f"--listen {text}: write an IPv4 address, a port or both, "
            f"as in 192.168.4.1, :9000 or {DEFAULT_HOST}:{DEFAULT_PORT}."
        )
    host, port = found[1] or DEFAULT_HOST, int(found[2] or DEFAULT_PORT)
    try:
        socket.inet_pton(socket.AF_INET, host)
        return socket.create_server((host, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "not an IPv4 address"
        raise InputError(
            f"cannot listen on {host}:{port}: {cause}. Choose another with --listen."
        ) from None


def links(listener: socket.socket, token: str) -> list[str]:
    """The token is the fragment, which a browser puts in no request line and no Referer."""
    host, port = listener.getsockname()
    hosts = _own_addresses() if host == "0.0.0.0" else [host]
    return [f"http://{each}:{port}/#{token}" for each in hosts]


def _own_addresses() -> list[str]:
    found = []
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex():
            with contextlib.suppress(OSError):  # an interface with no address
                answer = fcntl.ioctl(probe, _SIOCGIFADDR, name.encode().ljust(40, b"\0"))
                found.append(socket.inet_ntoa(answer[20:24]))
    return found
