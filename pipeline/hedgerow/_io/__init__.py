"""Paths and stores, writing, lines of text, Arrow columns, errors and progress."""

from hedgerow._io.errors import (
    DamagedError,
    HedgerowError,
    InputError,
    bad_line,
    describe,
    quoted,
    suggestion,
)
from hedgerow._io.location import Location, PathLike
from hedgerow._io.progress import log

# What nearly every module needs.
__all__ = [
    "DamagedError",
    "HedgerowError",
    "InputError",
    "Location",
    "PathLike",
    "bad_line",
    "describe",
    "log",
    "quoted",
    "suggestion",
]
