"""The one way to write where a user says.

Each function is given the command's inputs. It refuses before any work starts, never writes over an
input, and makes nothing more readable than the inputs that it came from.
"""

import os
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hedgerow._io.access import PRIVATE, Access
from hedgerow._io.compression import compressing
from hedgerow._io.errors import InputError, describe, is_storage_fault
from hedgerow._io.location import Location
from hedgerow._io.lock import Check, locked

STANDARD_INPUT, _STANDARD_OUTPUT = Location("/dev/stdin"), Location("/dev/stdout")

Inputs = Iterable[Location | None]


def is_same(one: Location, other: Location) -> bool:
    if not (one.local and other.local):
        return one.identity == other.identity
    with suppress(OSError):
        return one.local.is_file() and one.local.samefile(other.local)
    return False


def _refuse_inputs(out: Location, shown: object, inputs: Inputs) -> None:
    for file in inputs:
        if file and is_same(out, file):
            what = "an input" if str(file) == str(shown) else f"the input {file}"
            raise InputError(f"{shown} is {what}, which would be lost. Write to another file.")


def as_private_as(out: Location, sources: Inputs) -> Location:
    """`out`, with an access that lets in nobody whom one of the sources keeps out.

    A file that is there already keeps its owner and its mode, within that limit.
    """
    given = [file for file in sources if file]
    paths, remote = [f.local for f in given if f.local], [f for f in given if not f.local]
    own = [] if out.local else out.store_permissions()
    if path := out.local:
        access = Access.of(path) if path.is_file() else out.access or Access.of(path)
        access = access.limited_by([*paths, path] if path.is_file() else paths, path)
    elif own:
        access = out.access or Access(0o666, 0o777)
        access = PRIVATE if access.limited_by(paths, Path("/")).is_private else access
    else:
        return out
    passed = {name for name, mode, _ in own if stat.S_ISDIR(mode)}
    gates = {*own, *(gate for file in remote for gate in file.store_permissions())}
    # In HDFS a new file gets the group of its folder.
    group = next((group for name, _, group in own if name in passed), None)
    return out.with_access(
        access.limited_in_store((gate[1:] for gate in gates if gate[0] not in passed), group)
    )


def check_replaceable(place: Location) -> None:
    """A rename would pass over the file's own mode, and fails late in a folder such as /tmp."""
    if not (place.local and place.local.exists()):
        return
    facts, folder = place.local.stat(), place.local.parent.stat()
    if not facts.st_mode & stat.S_IWUSR:
        raise InputError(f"{place} is read-only. Make it writable, or write elsewhere.")
    is_guarded = folder.st_mode & stat.S_ISVTX and not place.local.is_dir()
    if is_guarded and os.geteuid() not in (0, facts.st_uid, folder.st_uid):
        raise InputError(f"{place} is another user's, and cannot be replaced. Write elsewhere.")


@contextmanager
def refusing_unwritable(place: Location) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_storage_fault(error):
            raise
        raise InputError(f"{place} cannot be written: {describe(error)}") from None


def _is_stream(path: Path) -> bool:
    """A pipe, a device, or a file that the caller has opened, such as /dev/stdout."""
    is_opened = path.parent in (Path("/dev"), Path("/dev/fd")) or path.is_relative_to("/proc")
    return is_opened or (path.exists() and not path.is_file())


def _stamp(file: Location) -> tuple[int | None, int | None]:
    return (info := file.info()).size, info.mtime_ns


def check_output(file: Location, inputs: Inputs) -> None:
    """For a command that works long before it opens its output."""
    if file.is_folder():
        raise InputError(f"{file} is a folder. Give a file to write.")
    _refuse_inputs(file, file, inputs)
    if not (file.local and _is_stream(file.local)):
        check_replaceable(file.pinned())


@contextmanager
def open_output(
    file: Location | None,
    sources: Sequence[Location | None],
    others: Inputs = (),
    *,
    holds: Location | None = None,
    is_compressed: bool = False,
) -> Iterator[BinaryIO]:
    """Standard output, or a file that appears only when it is whole.

    `sources` are the inputs whose text the result shows, and `others` the rest. The result has all
    that is in `holds`, and so may take that one's place.
    """
    if file is None:
        _refuse_inputs(_STANDARD_OUTPUT, "standard output", [*sources, *others])
        yield sys.stdout.buffer
        sys.stdout.flush()
        return
    is_stream = bool(file.local and _is_stream(file.local))
    is_in_place = bool(holds and not is_stream and is_same(file, holds))
    with ExitStack() as stack:
        with refusing_unwritable(file):
            check_output(file, (f for f in (*sources, *others) if not (is_in_place and f is holds)))
            if file.local and is_stream:
                stream: BinaryIO = stack.enter_context(file.local.open("ab"))
            else:
                sink = stack.enter_context(as_private_as(file.pinned(), sources).create())
                stream = stack.enter_context(compressing(sink, "" if is_compressed else file.name))
        before = _stamp(file) if is_in_place else None
        yield stream
        if is_in_place and _stamp(file) != before:
            raise InputError(f"{file} changed while it was being translated. Run again.")


@contextmanager
def claiming(folder: Location, sources: Inputs, lock: str = "") -> Iterator[tuple[Location, Check]]:
    """Keeps other runs out of a folder. Yields it with its access, and a check of the lock.

    `lock` names a folder inside it to hold the lock. One that is made and stays empty is removed.
    """
    if folder.exists() and not folder.is_folder():
        raise InputError(f"{folder} is a file. Give a new or empty folder.")
    check_replaceable(folder)
    claimed = as_private_as(folder.pinned(), sources)
    with ExitStack() as stack:
        for each in (claimed, claimed / lock) if lock else (claimed,):
            if not each.exists():
                stack.callback(_remove_if_empty, each)
        with refusing_unwritable(folder):
            check = stack.enter_context(locked(each))
        yield claimed, check


def _remove_if_empty(folder: Location) -> None:
    with suppress(OSError):
        folder.delete_if_empty()


def is_taken(file: Location) -> bool:
    return file.exists() or bool(file.local and file.local.is_symlink())


def keep_aside(file: Location, place: Location) -> Location:
    """Moves a file that is the user's to `place`, or to a free name like it."""
    free, number = place, 1
    while is_taken(free):
        free = place.parent / f"{place.name}.{(number := number + 1)}"
    file.move(free)
    return free
