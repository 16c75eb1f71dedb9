"""Whoever may write in an inbox must not get at what only the user who runs `batch` may read."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from hedgerow._io import InputError, Location


class UntrustedLinkError(InputError):
    pass


def _links_to(path: Path) -> Iterator[Path]:
    """Each link that opening the path follows."""
    for step in *reversed(path.parents), path:
        if step.is_symlink():
            yield step.parent.resolve() / step.name
            yield from _links_to(step.parent / step.readlink())


def _check_links(inbox: Path, file: Path, opened: int) -> None:
    real = inbox.resolve()
    if Path(os.readlink(f"/proc/self/fd/{opened}")).is_relative_to(real):
        return
    facts, links = os.fstat(opened), list(_links_to(real / file.relative_to(inbox)))
    trusted = os.geteuid(), facts.st_uid
    # The system's own links, such as /home on some hosts, may lie on the way.
    owners = (o for link in links if (o := link.lstat().st_uid) or link.is_relative_to(real))
    is_still_there = links and os.path.samestat(facts, file.stat())
    if not is_still_there or any(owner not in trusted for owner in owners):
        raise UntrustedLinkError(
            f"{file} is a link out of the inbox, and its owner does not own what it leads to. "
            "Put the file itself in the inbox."
        )


@contextmanager
def open_in(inbox: Location, name: str) -> Iterator[BinaryIO]:
    with (inbox / name).open_stream() as stream:
        if inbox.local:
            _check_links(inbox.local, inbox.local / name, stream.fileno())
        yield stream
