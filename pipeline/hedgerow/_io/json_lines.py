"""One line of a JSON Lines file."""

import json
from collections.abc import Callable
from typing import Any


def is_text(value: str) -> bool:
    """JSON can hold a NUL, or half of a surrogate pair."""
    return "\0" not in value and value == value.encode(errors="ignore").decode()


def read_object(line: str, numbers: Callable[[str], object]) -> dict[str, Any]:
    """Raises ValueError with the cause and the remedy."""
    remedy = "Write one JSON object on each line"
    try:
        found = json.loads(line, parse_int=numbers, parse_float=numbers, strict=False)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not JSON ({getattr(error, 'msg', error)})", remedy) from None
    if not isinstance(found, dict):
        raise ValueError("it is not a JSON object", remedy)
    return found
