"""Paths as the public functions take them."""

import os
from collections.abc import Sequence

from hedgerow._io import InputError, Location, PathLike


def optional(path: PathLike | None, encoding: str | None) -> Location | None:
    return None if path is None else Location(path, encoding)


def several(paths: PathLike | Sequence[PathLike], encoding: str | None) -> list[Location]:
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    return [Location(path, encoding) for path in given]


def both_sides(
    source: PathLike | None, target: PathLike | None, encoding: str | None
) -> list[Location]:
    if len(corpus := several([side for side in (source, target) if side], encoding)) == 1:
        raise InputError("give both --corpus-source and --corpus-target, or neither.")
    return corpus
