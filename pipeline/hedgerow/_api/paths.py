"""Paths as the public functions take them."""

import os
from collections.abc import Sequence

from hedgerow._io import InputError, Location, PathLike


def optional(path: PathLike | None, encoding: str | None) -> Location | None:
    return None if path is None else Location(path, encoding)


def several(paths: PathLike | Sequence[PathLike], encoding: str | None) -> list[Location]:
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    return [Location(path, encoding) for path in given]


def check_dev(source: PathLike | None, targets: PathLike | Sequence[PathLike]) -> None:
    if (source is None) == bool(targets):
        raise InputError("give both --dev-source and --dev-target, or neither.")
