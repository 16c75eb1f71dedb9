"""One line of a JSON Lines file."""

import json
from typing import Any

DECODER = json.JSONDecoder(parse_int=float, strict=False)
NUMBERS_AS_TEXT = json.JSONDecoder(parse_int=str, parse_float=str, strict=False)


def is_text(value: str) -> bool:
    """JSON can hold a NUL, or half of a surrogate pair."""
    return "\0" not in value and value == value.encode(errors="ignore").decode()


def read_object(line: str, decoder: json.JSONDecoder = DECODER) -> dict[str, Any]:
    """Raises ValueError with the cause and the remedy."""
    remedy = "Write one JSON object on each line"
    try:
        found = decoder.decode(line)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not JSON ({getattr(error, 'msg', error)})", remedy) from None
    if not isinstance(found, dict):
        raise ValueError("it is not a JSON object", remedy)
    return found
