"""Files that one process of a host builds, and that all of them then map."""

import fcntl
import mmap
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hedgerow._errors import HedgerowError
from hedgerow._io.location import Location, replacing


def is_writable(folder: Path) -> bool:
    """Whether files can be made in the folder, which need not exist yet."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def user_cache() -> Path:
    """Spark's images and YARN's containers have no writable home, and get a temporary folder."""
    home = os.path.expanduser("~/.cache")  # It stays as it is for a user who has no home.
    for parent in os.environ.get("XDG_CACHE_HOME"), home if os.path.isabs(home) else None:
        if parent and is_writable(Path(parent, "hedgerow")):
            return Path(parent, "hedgerow")
    folder = Path(tempfile.gettempdir(), f"hedgerow-cache-{os.getuid()}")
    folder.mkdir(0o700, exist_ok=True)
    if folder.is_symlink() or folder.stat().st_uid != os.getuid():
        raise HedgerowError(f"{folder} is not this user's own folder. Set XDG_CACHE_HOME.")
    return folder


def map_file(path: Path, *, all_used: bool = False) -> memoryview:
    """With `all_used`, asks for huge pages, which make lookups all over the file faster."""
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size == 0:
            return memoryview(b"")
        mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    if all_used:
        with suppress(AttributeError, OSError):  # Not every system has them.
            mapping.madvise(mmap.MADV_HUGEPAGE)
    return memoryview(mapping)


def cached_file(folder: Path, kind: str, version: str, build: Callable[[Path], None]) -> Path:
    """The file of this kind and version, built if it is missing. Other versions are removed."""
    path = folder / f"{kind}-{version}"
    if path.exists():
        return path
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / f"{kind}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            for stale in [*folder.glob(f"{kind}-*"), *folder.glob(f".{kind}-*.tmp")]:
                Location(stale).delete()
            with replacing(path) as temporary:
                build(temporary)
    return path


@contextmanager
def local_copy(file: Location) -> Iterator[Path]:
    """The file itself if it is on this host, and otherwise a copy that lasts for the block."""
    if file.local:
        yield file.local
        return
    with tempfile.TemporaryDirectory(prefix="hedgerow-") as folder:
        file.download(Path(folder, file.name))
        yield Path(folder, file.name)
