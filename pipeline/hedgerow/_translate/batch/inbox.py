"""Which files an inbox holds, and whether their writers have finished."""

import hashlib
import os
import stat
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hedgerow._io import InputError, Location, describe, log
from hedgerow._io.errors import is_storage_fault
from hedgerow._io.spark_output import is_marker, warn_of_table_logs
from hedgerow._io.stores import COPY_BYTES
from hedgerow._model.storage.records import key_of

# It changes whenever the file does: the size, and the times of the last write and the last change.
Stamp = tuple[int, int, int]

_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "._COPYING_", "~")
# HDFS lists a file that is still open with the size of its finished blocks, and Azure with none.
# Such a size is believed once the file is as old as a lease of HDFS can get without its writer.
_BLOCK_BYTES, _LEASE_SECONDS = 1 << 20, 3600


def stamp_of(file: Location) -> Stamp | None:
    """Returns the file's stamp, or None if it is not a regular file."""
    if not file.local:
        info = file.info()
        return (info.size, info.mtime_ns, 0) if info.is_file else None
    with suppress(FileNotFoundError):
        try:
            found = file.local.stat()
        except PermissionError:  # A link to a closed folder. Reading it will say so.
            found = file.local.lstat()
        if stat.S_ISREG(found.st_mode) or stat.S_ISLNK(found.st_mode):
            return found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return None


def _walk(root: Path, outbox: str) -> Iterator[str]:
    def fail(error: OSError) -> None:
        if is_storage_fault(error):
            raise error
        log.warning("a folder of the inbox is left out: %s", describe(error))

    for folder, folders, names in os.walk(root, onerror=fail):
        warn_of_table_logs(folder, folders)
        folders[:] = [
            name
            for name in folders
            if not is_marker(name) and os.path.realpath(Path(folder, name)) != outbox
        ]
        yield from (str(Path(folder, name).relative_to(root)) for name in names)


def marks_of(inbox: Location, outbox: Location) -> list[str]:
    """An inbox is the same one if it has not moved, or has moved together with its outbox."""
    return [key_of(inbox.identity), key_of(os.path.relpath(inbox.identity, outbox.identity))]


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
        warn_of_table_logs(inbox, stamps)
    return {name: s for name, s in sorted(stamps.items()) if s and not is_marker(name)}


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


def _may_be_open(stamp: Stamp) -> bool:
    return stamp[0] % _BLOCK_BYTES == 0 and time.time() - stamp[1] / 1e9 < _LEASE_SECONDS


def settled(inbox: Location, stamps: dict[str, Stamp], seconds: float) -> list[str]:
    """Waits until the newest file is this old, and returns those that are whole by every sign."""
    names = [name for name in stamps if not name.endswith(_UNFINISHED)]
    if not (names and inbox.shows_unfinished_files):
        return names
    if inbox.local:
        newest = max(stamps[name][1] for name in names) / 1e9
        time.sleep(min(seconds, max(0, newest + seconds - time.time())))
        busy = _open_for_writing()
        names = [name for name in names if (inbox / name).identity not in busy]
    else:
        time.sleep(seconds)  # The store's clock is not this host's.
        names = [name for name in names if not _may_be_open(stamps[name])]
    return [name for name in names if stamp_of(inbox / name) == stamps[name]]


def _links_to(path: Path) -> Iterator[Path]:
    """Each link that opening the path follows."""
    for step in *reversed(path.parents), path:
        if step.is_symlink():
            yield step.parent.resolve() / step.name
            yield from _links_to(step.parent / step.readlink())


def _check_links(inbox: Path, file: Path, opened: int) -> None:
    """Whoever may write in the inbox must not get at what only this user may read."""
    real = inbox.resolve()
    if Path(os.readlink(f"/proc/self/fd/{opened}")).is_relative_to(real):
        return
    facts, links = os.fstat(opened), list(_links_to(real / file.relative_to(inbox)))
    trusted = os.geteuid(), facts.st_uid
    # The system's own links, such as /home on some hosts, may lie on the way.
    owners = (o for link in links if (o := link.lstat().st_uid) or link.is_relative_to(real))
    is_still_there = links and os.path.samestat(facts, file.stat())
    if not is_still_there or any(owner not in trusted for owner in owners):
        raise InputError(
            f"{file} is a link out of the inbox, and its owner does not own what it leads to. "
            "Put the file itself in the inbox."
        )


def take_copy(inbox: Location, name: str, copy: Path) -> str:
    """Returns a hash of the content."""
    digest = hashlib.sha256()
    with (inbox / name).open_stream() as source, copy.open("wb") as sink:
        if inbox.local:
            _check_links(inbox.local, inbox.local / name, source.fileno())
        while block := source.read(COPY_BYTES):
            digest.update(block)
            sink.write(block)
    return digest.hexdigest()
