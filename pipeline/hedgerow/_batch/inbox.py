"""Which files an inbox holds, and whether their writers have finished."""

import hashlib
import os
import stat
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hedgerow._errors import InputError
from hedgerow._io.location import COPY_BYTES, Location

# It changes whenever the file does: the size, and the times of the last write and the last change.
Stamp = tuple[int, int, int]

_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "._COPYING_", "~")


def _is_hidden(path: str) -> bool:
    return any(name.startswith((".", "_SUCCESS", "_temporary")) for name in path.split("/"))


def stamp_of(file: Location) -> Stamp | None:
    """Returns the file's stamp, or None if it is not a regular file."""
    if not file.local:
        info = file.info()
        return (info.size, info.mtime_ns, 0) if info.is_file else None
    with suppress(FileNotFoundError):
        if stat.S_ISREG((found := file.local.stat()).st_mode):
            return found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return None


def _walk(root: Path, outbox: str) -> Iterator[str]:
    for folder, folders, names in os.walk(root):
        folders[:] = [
            name
            for name in folders
            if not _is_hidden(name) and os.path.realpath(Path(folder, name)) != outbox
        ]
        yield from (str(Path(folder, name).relative_to(root)) for name in names)


def list_files(inbox: Location, outbox: Location) -> dict[str, Stamp]:
    """Returns the inbox's files, keyed by their paths relative to it."""
    if inbox.local and not inbox.is_folder():
        raise InputError(f"the inbox {inbox} is not a folder. Check the path.")
    if f"{inbox.identity}/".startswith(f"{outbox.identity}/"):
        raise InputError(f"the outbox {outbox} is the inbox, or holds it. Give another folder.")
    stamps: dict[str, Stamp | None]
    if inbox.local:
        stamps = {name: stamp_of(inbox / name) for name in _walk(inbox.local, outbox.identity)}
    else:
        stamps = {
            name: (entry.size, entry.mtime_ns, 0)
            for name, entry in inbox.entries(recursive=True).items()
            if entry.is_file and not (inbox / name).identity.startswith(f"{outbox.identity}/")
        }
    return {name: s for name, s in sorted(stamps.items()) if s and not _is_hidden(name)}


def _open_for_writing() -> set[str]:
    """Finds the files that are open for writing.

    It sees only the processes of this host that this user may inspect.
    """
    paths = set()
    for process in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError):
            for link in os.scandir(f"/proc/{process}/fd"):
                with suppress(OSError):
                    if link.stat(follow_symlinks=False).st_mode & stat.S_IWUSR:
                        paths.add(os.readlink(link))
    return paths


def settled(inbox: Location, stamps: dict[str, Stamp], seconds: float) -> list[str]:
    """Waits until the newest file is this old, and returns those that are whole by every sign."""
    names = [name for name in stamps if not name.endswith(_UNFINISHED)]
    if not (names and inbox.local):
        return names  # An object appears only once it is whole.
    newest = max(stamps[name][1] for name in names) / 1e9
    time.sleep(min(seconds, max(0, newest + seconds - time.time())))
    busy = _open_for_writing()
    return [
        n for n in names if stamp_of(inbox / n) == stamps[n] and (inbox / n).identity not in busy
    ]


def take_copy(file: Location, copy: Path) -> str:
    """Returns a hash of the content."""
    digest = hashlib.sha256()
    with file.open_stream() as source, copy.open("wb") as sink:
        while block := source.read(COPY_BYTES):
            digest.update(block)
            sink.write(block)
    return digest.hexdigest()
