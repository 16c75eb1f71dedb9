"""Keeps a second run out of a folder that one is writing."""

import fcntl
import os
import re
import socket
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from hedgerow._io.access import Access
from hedgerow._io.errors import HedgerowError, InputError
from hedgerow._io.location import Location

LOCK = ".lock"
LEASE_SECONDS = 120
_LEASE = re.compile(rf"\{LOCK}-[0-9a-f]{{32}}")

# Raises if the lock has been lost. Call it before each step that others can see.
Check = Callable[[], None]


def is_lock(name: str) -> bool:
    return name == LOCK or bool(_LEASE.fullmatch(name))


def _refusal(folder: Location, when: str) -> InputError:
    return InputError(
        f"another run is writing {folder}, and holds its lock. Wait for it to end, or give "
        f"another folder. If that run dies, the lock is free {when}."
    )


@contextmanager
def _file_lock(folder: Location, path: Path) -> Iterator[Check]:
    folder.make_folder()
    is_new = not os.path.lexists(path)
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW, 0o600), "ab") as file:
        if is_new:  # Whoever may write in the folder can take over from a run that was killed.
            Access.of(path.parent).give(file.fileno())
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The run before removes the file as it leaves, and may have just done so.
            is_current = os.path.samestat(os.fstat(file.fileno()), path.stat())
        except (BlockingIOError, FileNotFoundError):
            is_current = False
        if not is_current:
            raise _refusal(folder, "at once")
        try:
            yield lambda: None
        finally:
            if not os.fstat(file.fileno()).st_size:  # Else it is a file of the user's.
                path.unlink(missing_ok=True)


def _host() -> str:
    """Names the host, boot and PID namespace, within which a process id means one process."""
    boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return f"{socket.gethostname()}:{boot}:{os.stat('/proc/self/ns/pid').st_ino}"


def _has_died_here(lease: Location) -> bool:
    try:
        host, _, process = lease.read_bytes().decode(errors="replace").rpartition(" ")
    except FileNotFoundError:
        return True
    return host == _host() and not os.path.exists(f"/proc/{process}/exe")


@contextmanager
def _lease(folder: Location) -> Iterator[Check]:
    """Each run announces itself and then looks for others, so two can never both go on.

    Ages are measured on the store's own clock.
    """
    name, holder = f"{LOCK}-{uuid.uuid4().hex}", f"{_host()} {os.getpid()}".encode()
    lease_file, ended = folder / name, threading.Event()

    def renew() -> None:
        while not ended.wait(LEASE_SECONDS / 8):
            with suppress(OSError):
                if lease_file.exists():
                    lease_file.renew(holder)

    def check() -> None:
        if not lease_file.exists():
            raise HedgerowError(f"this run stalled, and another took over {folder}.")

    lease_file.renew(holder)
    renewing = threading.Thread(target=renew, daemon=True)
    renewing.start()
    try:
        leases = {n: e.mtime_ns / 1e9 for n, e in folder.entries().items() if _LEASE.fullmatch(n)}
        now = leases.pop(name)
        for other, renewed in leases.items():
            if now - renewed < LEASE_SECONDS and not _has_died_here(folder / other):
                raise _refusal(folder, f"after {LEASE_SECONDS} seconds")
            (folder / other).delete()
        yield check
    finally:
        ended.set()
        renewing.join()
        with suppress(OSError):
            lease_file.delete()


def locked(folder: Location) -> AbstractContextManager[Check]:
    return _file_lock(folder, folder.local / LOCK) if folder.local else _lease(folder)
