"""Rule tables as data: checking, mixing, comparing and tracing their rows."""
