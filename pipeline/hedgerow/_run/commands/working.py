"""Places to work in, for the commands that write no model."""

import re
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from hedgerow._io import InputError, Location
from hedgerow._io.access import PRIVATE
from hedgerow._io.lock import is_lock
from hedgerow._io.stores import COPY_BYTES
from hedgerow._io.writing import claiming
from hedgerow._model.storage.listing import Listing

_WORK = re.compile(r"\.hedgerow-work-[0-9a-f]{32}")


def drained(parts: Iterable[Location]) -> Iterator[bytes]:
    """A peer reads one file, so the driver joins the parts. Each is deleted once it is read."""
    for part in parts:
        with part.open_stream() as stream:
            while block := stream.read(COPY_BYTES):
                yield block
        part.delete()


@contextmanager
def _work_in(folder: Location) -> Iterator[Location]:
    """Takes a folder that this run has locked, so any other work in it was cut off."""
    for name in filter(_WORK.fullmatch, folder.names()):
        (folder / name).delete()
    try:
        yield (work := folder / f".hedgerow-work-{uuid.uuid4().hex}")
    finally:
        work.delete()


@contextmanager
def working_beside(out: Location | None, sources: Sequence[Location | None]) -> Iterator[Location]:
    """Where tasks can write if they can at `out`. With no `out`, it is a folder of this host."""
    if out is None or (out.local and out.local.is_relative_to("/dev")):
        with tempfile.TemporaryDirectory(prefix="hedgerow-") as temporary:
            yield Location(temporary).with_access(PRIVATE)
        return
    place = out.pinned().parent / f".{out.name}.hedgerow"
    with claiming(place, sources) as (folder, _), _work_in(folder) as work:
        yield work


@contextmanager
def listed_folder(
    out: Location, sources: Sequence[Location | None], maker: str, names: re.Pattern[str]
) -> Iterator[tuple[Listing, Location]]:
    """For files with such `names`, which "an export" makes. Yields a listing, and a work folder."""
    with claiming(out, sources) as (folder, _):
        listing = Listing(folder, folder / f".hedgerow-{maker.split()[-1]}.json")
        held = [name for name in folder.names() if not (is_lock(name) or _WORK.fullmatch(name))]
        if held and not listing.file.exists():
            raise InputError(
                f"{out} holds files that are not listed as {maker}'s. Give a new or empty folder."
            )
        for name in filter(names.fullmatch, held):
            if listing.is_users(name):
                raise InputError(
                    f"{out / name} is not as {maker} wrote it, and would be lost. Move it away, "
                    "or give another folder."
                )
        with _work_in(folder) as work:
            yield listing, work
