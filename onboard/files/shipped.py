"""The folders of data that come with Onboard."""

from pathlib import Path

PACKAGE = Path(__file__).parent.parent


def shipped(name: str) -> Path:
    """The wheel carries it inside the package. A checkout has it alongside."""
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parent / name
