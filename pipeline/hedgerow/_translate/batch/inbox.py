"""What an inbox holds. Each entry is a file, a marker, or something that cannot be translated."""

import os
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from hedgerow._io import InputError, Location
from hedgerow._io.errors import is_storage_fault
from hedgerow._io.spark_output import (
    SINK_LOG,
    SUCCESS,
    committed_by_sink,
    is_marker,
    logged_table,
    logged_table_around,
    writer_of,
)
from hedgerow._model.storage.records import key_of

STATE_FOLDER = ".hedgerow"
# It changes whenever the file does: the size, and the times of the last write and the last change.
Stamp = tuple[int, int, int]

_JOB_FOLDERS = ("_temporary", ".spark-staging-", ".hive-staging", "__magic")
ABANDONED_SECONDS = 24 * 3600  # After this, what looks unfinished is no longer waited for.
_USE_TABLE = "Translate it with --table and --output-table"


class _Folder(NamedTuple):
    modified: float


# Or why it can be neither.
_Children = dict[str, Stamp | _Folder | str]


@dataclass
class Listing:
    """By paths relative to the inbox."""

    files: dict[str, Stamp] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)
    refused: dict[str, str] = field(default_factory=dict)  # With the reason.
    finished: set[str] = field(default_factory=set)  # The folders that have a _SUCCESS.
    being_written: set[str] = field(default_factory=set)  # Tables whose job is still running.


def stamp_of(file: Location) -> Stamp | None:
    """Returns the file's stamp, or None if it is not a regular file."""
    if not file.local:
        info = file.info()
        return (info.size, info.mtime_ns, 0) if info.is_file else None
    with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
        if stat.S_ISREG((found := file.local.stat()).st_mode):
            return found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return None


def marks_of(inbox: Location, outbox: Location) -> list[str]:
    """An inbox is the same one if it has not moved, or has moved together with its outbox."""
    return [key_of(inbox.identity), key_of(os.path.relpath(inbox.identity, outbox.identity))]


def _local_children(folder: str) -> _Children:
    found: _Children = {}
    with os.scandir(folder) as entries:
        for entry in entries:
            try:
                facts = entry.stat()
            except OSError as error:
                if is_storage_fault(error):
                    raise
                if entry.is_symlink() or not isinstance(error, FileNotFoundError):
                    found[entry.name] = f"cannot be opened: {error.strerror}. Mend or remove it"
                continue
            if stat.S_ISREG(facts.st_mode):
                found[entry.name] = facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns
            elif not stat.S_ISDIR(facts.st_mode):
                found[entry.name] = "is a pipe, a socket or a device. Remove it"
            elif entry.is_symlink():
                found[entry.name] = (
                    "is a link to a folder, which could bring the same rows twice. Put the folder "
                    "itself there, or make it the inbox of another run"
                )
            else:
                found[entry.name] = _Folder(facts.st_mtime)
    return found


def _remote_children(inbox: Location) -> Callable[[str], _Children]:
    """One listing serves for every folder. A folder is as new as the newest file in it."""
    folders: dict[str, _Children] = {}
    files = [(name, entry) for name, entry in inbox.entries(True).items() if entry.is_file]
    for path, entry in sorted(files, key=lambda each: each[1].mtime_ns):
        found: Stamp | _Folder = entry.size, entry.mtime_ns, 0
        while path:
            path, _, name = path.rpartition("/")
            folders.setdefault(path, {})[name], found = found, _Folder(entry.mtime_ns / 1e9)
    return lambda folder: folders.get(folder, {})


def list_inbox(inbox: Location, outbox: Location) -> Listing:
    if inbox.local and not inbox.is_folder():
        raise InputError(f"the inbox {inbox} is not a folder. Check the path.")
    if cause := logged_table_around(inbox):
        raise InputError(f"{cause}. {_USE_TABLE}.")
    root, own = inbox.local, outbox.identity.removeprefix(f"{inbox.identity}/")
    children = (lambda at: _local_children(f"{root}/{at}")) if root else _remote_children(inbox)
    listing = Listing()

    def is_outbox(folder: str, names: _Children) -> bool:
        if folder and STATE_FOLDER in names:
            with suppress(PermissionError, NotADirectoryError):
                return bool({"state.json", "journal"} & {*children(f"{folder}/{STATE_FOLDER}")})
            return True
        return False

    def walk(folder: str, committed: set[str] | None) -> None:
        names, place = children(folder), inbox / folder if folder else inbox
        if is_outbox(folder, names):
            return listing.passed_over.append(folder)
        if cause := logged_table(place, names):
            raise InputError(f"{cause}. {_USE_TABLE}.")
        if SINK_LOG in names:
            committed = committed_by_sink(place)
        if SUCCESS in names:
            listing.finished.add(folder)
        for name, found in sorted(names.items()):
            path = f"{folder}/{name}" if folder else name
            if is_marker(name) or path == own:
                listing.passed_over.append(path)
                is_job = isinstance(found, _Folder) and name.startswith(_JOB_FOLDERS)
                if is_job and SUCCESS not in names and time.time() - found[0] < ABANDONED_SECONDS:  # type: ignore[operator]
                    listing.being_written.add(folder)
            elif (shown := os.fsencode(path).decode(errors="backslashreplace")) != path:
                listing.refused[shown] = f"the name {shown} is not UTF-8. Rename it."
            elif isinstance(found, str):
                listing.refused[path] = f"{inbox / path} {found}."
            elif isinstance(found, _Folder):
                try:
                    walk(path, committed)
                except InputError as error:
                    listing.refused[path] = str(error)
                except FileNotFoundError:
                    pass
                except PermissionError as error:
                    remedy = "Let this user read it"
                    listing.refused[path] = f"{inbox / path}: {error.strerror}. {remedy}."
            elif committed is not None and writer_of(name) and name not in committed:
                listing.passed_over.append(path)
            else:
                listing.files[path] = found

    walk("", None)
    return listing
