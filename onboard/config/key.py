"""The platoon's key file."""

import re
import secrets
from pathlib import Path

from onboard.errors import InputError
from onboard.files.text import MAX_SETTINGS_BYTES, read_text


def read_key(path: Path) -> bytes:
    try:
        digits = "".join(read_text(path, MAX_SETTINGS_BYTES).split())
    except InputError as error:
        raise InputError(f"[platoon] key_file: {error} `onboard init` makes a key.") from None
    if not re.fullmatch("[0-9a-fA-F]{64}", digits):
        found = f"{len(digits)} characters" if len(digits) != 64 else "other characters"
        raise InputError(f"[platoon] key_file: {path} must hold 64 hex digits, and has {found}.")
    return bytes.fromhex(digits)


def ensure_key(path: Path, new: bytes | None = None) -> bytes:
    """The key in that file, which is made first if there is none."""
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(mode=0o600)
            path.write_text((new or secrets.token_bytes(32)).hex() + "\n")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
    return read_key(path)
