"""Numbers as the page spells them."""

from collections.abc import Sequence


def count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'s' * (number != 1)}"


def times(number: int) -> str:
    return {1: "once", 2: "twice"}.get(number, f"{number:,} times")


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def span(seconds: float) -> str:
    if seconds < 119.95:
        return f"{seconds:.2f} s" if seconds < 0.995 else f"{seconds:.1f} s"
    if (whole := round(seconds)) < 3600:
        return f"{whole // 60} min {whole % 60} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min"


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(max(seconds, 0.0) * 10), 600)
    head = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
    return f"{head}:{tenths / 10:04.1f}"


def length(metres: float) -> str:
    if abs(metres) >= 2000:
        return f"{metres / 1000:,.1f} km"
    return f"{metres:.{2 if abs(metres) < 2 else 1 if abs(metres) < 100 else 0}f} m"


def speed(mps: float) -> str:
    return f"{mps:.1f} m/s ({mps * 3.6:.0f} km/h)" if mps >= 3 else f"{mps:.2f} m/s"


def hits(whom: str, own_mps: float | None, closing_mps: float) -> str:
    at = "" if own_mps is None else f" at {speed(own_mps)}"
    return f"Hits {whom}{at}, closing at {closing_mps:.{1 if closing_mps >= 1 else 2}f} m/s"
