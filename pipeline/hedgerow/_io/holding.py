"""Keeps a file readable after it has been deleted or replaced."""

import os
import resource
import weakref
from contextlib import suppress
from pathlib import Path
from typing import Any


def _has_room(descriptor: int) -> bool:
    """Held files take at most half of those that a process may have open."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if descriptor >= soft // 2 and soft < hard:
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    return descriptor < hard // 2


class Hold:
    """An open file, which this user's other processes on this host can read too."""

    def __init__(self, descriptor: int) -> None:
        self._process, self._descriptor = os.getpid(), descriptor
        self._facts = os.fstat(descriptor)
        self._closer: Any = weakref.finalize(self, os.close, descriptor)

    @classmethod
    def on(cls, path: Path) -> "Hold | None":
        with suppress(OSError):  # Whoever reads it reports the fault.
            if _has_room(descriptor := os.open(path, os.O_RDONLY | os.O_NONBLOCK)):
                return cls(descriptor)
            os.close(descriptor)
        return None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_closer": None}

    def is_at(self, path: str | Path) -> bool:
        with suppress(OSError):
            return os.path.samestat(os.stat(path), self._facts)
        return False

    @property
    def path(self) -> str | None:
        """None on another host, or once the process that held it has ended."""
        paths = (f"/proc/{process}/fd/{self._descriptor}" for process in ("self", self._process))
        return next(filter(self.is_at, paths), None)
