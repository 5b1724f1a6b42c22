"""The one place that turns users' text files into text, however they were saved."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from onboard.errors import InputError

MAX_SETTINGS_BYTES = 1 << 20
STRAY_BYTES = "onboard-cp1252"
"""The `errors` argument that goes with `guess_encoding`."""

MAX_KEY_PARTS = 32
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?<![\w\\-])(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{MAX_KEY_PARTS}}}")
_FENCED = re.compile(r"(\s*)```\w*(\n.*\n)```\s*", re.DOTALL)
_TOML_HINTS = (
    (r"=\s*-?\d+,\d", "Write decimals with a point."),
    ("[\u2018\u2019\u201c-\u201e]", "Use straight quotes."),
    (r"[^\0-\x7f]\\", "Save the file as UTF-8."),  # half of a Shift JIS letter reads as a backslash
    (r"\\", "Write paths with forward slashes."),
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def guess_encoding(head: bytes) -> str:
    """The encoding of a file that starts with these bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Mostly-ASCII text in UTF-16 has a zero in every other byte.
    for zeros, text, encoding in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in text:
            return encoding
    return "utf-8-sig"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", "replace") if error.encoding == "utf-8" else "\ufffd", error.end


codecs.register_error(STRAY_BYTES, _as_windows)


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be read: {error.strerror or error}.")


def read_text(path: Path, max_bytes: int) -> str:
    """The whole file, with plain line feeds."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    return decode_text(path, data, max_bytes)


def decode_text(path: Path, data: bytes, max_bytes: int) -> str:
    if len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes >> 20} MiB.")
    text = data.decode(guess_encoding(data), STRAY_BYTES)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file.")
    text = re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")
    if fenced := _FENCED.fullmatch(text):  # as pasted from a page of Markdown
        text = fenced[1] + fenced[2]
    if not text.strip():
        raise InputError(f"{path}: is empty.")
    return text


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_SETTINGS_BYTES).replace("\xa0", " ")
    if deep := _DEEP_KEY.search(text):  # the parser's work grows with the square of it
        line = str(text.count("\n", 0, deep.start()) + 1)
        raise InputError(f"{path}: line {line}: a key has over the limit of {MAX_KEY_PARTS} parts.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be settings.") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        line = re.sub("[0-9a-fA-F]{32,}", "…", line)[:80]  # it may be the platoon's key
        quoted = f" The line is {line!r}." if line else ""
        hint = next((f" {hint}" for sign, hint in _TOML_HINTS if re.search(sign, line)), "")
        raise InputError(f"{path}: is not valid TOML: {error}.{quoted}{hint}") from None
