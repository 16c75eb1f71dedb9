"""Where results are written."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from hedgerow._errors import InputError
from hedgerow._io.compression import compressing
from hedgerow._io.location import Location


@contextmanager
def open_output(file: Location | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that appears only when it is whole."""
    if file is None:
        yield sys.stdout.buffer
    elif file.is_folder():
        raise InputError(f"{file} is a folder. Give a file to write.")
    elif (path := file.local) and (path.is_symlink() or (path.exists() and not path.is_file())):
        # Replacing a link, a pipe or a device would not reach what it stands for.
        with path.open("wb") as stream:
            yield stream
    else:
        with file.create() as sink, compressing(sink, file.name) as stream:
            yield stream
