"""Asks a remote store about many files at once, since each answer is mostly a wait."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from hedgerow._io.location import Location

Result = TypeVar("Result")

_REQUESTS = 16


def on_each_file(action: Callable[[Location], Result], files: Sequence[Location]) -> list[Result]:
    if len(files) < _REQUESTS or files[0].local:
        return list(map(action, files))
    with ThreadPoolExecutor(_REQUESTS) as pool:
        return list(pool.map(action, files))
