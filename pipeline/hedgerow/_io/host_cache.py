"""This host's private folders, and files that one of its processes builds and all then map."""

import atexit
import fcntl
import functools
import mmap
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from hedgerow._io.access import PRIVATE, Access
from hedgerow._io.errors import HedgerowError
from hedgerow._io.location import Location, PathLike

_BUILT = re.compile(r"\.(.+)\.built")
_mappings = weakref.WeakSet[mmap.mmap]()


def is_writable(folder: Path) -> bool:
    """Whether files can be made in the folder, which need not exist yet."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def private_folder(folder: Path, *, may_be_link: bool = False) -> Path:
    """Makes the folder, or closes the one that is there."""
    folder.mkdir(0o700, parents=True, exist_ok=True)
    if folder.stat().st_uid != os.geteuid() or (folder.is_symlink() and not may_be_link):
        raise HedgerowError(f"{folder} is not this user's own folder. Set XDG_CACHE_HOME.")
    folder.chmod(0o700)
    return folder


def user_cache() -> Path:
    """Spark's images and YARN's containers have no writable home, and get a temporary folder."""
    if (own := platformdirs.user_cache_path("hedgerow")).is_absolute() and is_writable(own):
        with suppress(HedgerowError):  # As under sudo, with another user's home.
            return private_folder(own, may_be_link=True)
    return private_folder(Path(tempfile.gettempdir(), f"hedgerow-cache-{os.geteuid()}"))


@functools.cache
def process_folder(parent: str) -> Path:
    """A private folder that lasts until this process ends."""
    os.makedirs(parent, exist_ok=True)
    folder = tempfile.mkdtemp(prefix="hedgerow-", dir=parent)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def map_file(path: PathLike, *, all_used: bool = False) -> memoryview:
    """With `all_used`, asks for huge pages, which make lookups all over the file faster."""
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size == 0:
            return memoryview(b"")
        mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    if all_used:
        with suppress(AttributeError, OSError):  # Not every system has them.
            mapping.madvise(mmap.MADV_HUGEPAGE)
    _mappings.add(mapping)
    return memoryview(mapping)


def resident_file_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[2]) * mmap.PAGESIZE


def let_go_of_pages() -> None:
    """Of the files that `map_file` has mapped. They stay in the host's cache."""
    for mapping in list(_mappings):
        mapping.madvise(mmap.MADV_DONTNEED)


def _delete_built(folder: Path, kind: str, name: str) -> None:
    if name.startswith(f"{kind}-") and "/" not in name:
        for stale in folder.iterdir():
            is_begun = stale.name.startswith(f".{name[:50]}.") and stale.suffix == ".tmp"
            if stale.name == name or is_begun:
                Location(stale).delete()


def can_cache(folder: Path) -> bool:
    """Another user's notes may be closed to this one, even in a folder that both write in."""
    return is_writable(folder) and all(os.access(f, os.W_OK) for f in folder.glob(".*.built"))


def cached_file(
    folder: Path, kind: str, version: str, build: Callable[[Path], None], access: Access = PRIVATE
) -> Location:
    """The file of this kind and version, built if it is missing. The last one built is removed."""
    place = Location(folder).with_access(access)
    file = place / f"{kind}-{version}"
    if not file.exists():
        place.make_folder()
        # It is the lock, and holds the name of what was built, so that nothing else is deleted.
        built = folder / f".{kind}.built"
        is_new = not built.exists()
        with open(os.open(built, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600), "r+") as note:
            if is_new:
                Access.of(folder).give(note.fileno())
            fcntl.flock(note, fcntl.LOCK_EX)
            if not file.exists():
                _delete_built(folder, kind, note.read())
                os.truncate(note.fileno(), os.pwrite(note.fileno(), file.name.encode(), 0))
                with file.replacing() as temporary:
                    build(temporary)
    return file


def clear_cache(folder: Path) -> None:
    """Deletes what `cached_file` has built there."""
    for name in Location(folder).names():
        if kind := _BUILT.fullmatch(name):
            _delete_built(folder, kind[1], (folder / name).read_text(errors="replace"))
            (folder / name).unlink()
    Location(folder).delete_if_empty()


@contextmanager
def local_copy(file: Location) -> Iterator[Location]:
    """The file itself if it is on this host, and otherwise a copy that lasts for the block."""
    if file.local:
        yield file
        return
    with tempfile.TemporaryDirectory(prefix="hedgerow-") as folder:
        file.download(Path(folder, file.name))
        yield Location(folder) / file.name
