"""Figures as the commands print them."""

import math
from collections.abc import Mapping
from typing import Any


def rounded(value: object, digits: int = 6) -> Any:
    if isinstance(value, Mapping):
        return {key: rounded(item, digits) for key, item in value.items()}
    if isinstance(value, list):
        return [rounded(item, digits) for item in value]
    if isinstance(value, float):
        return round(value, digits) if math.isfinite(value) else None  # JSON has no infinity
    return value
