"""Has tasks read the user's files. The driver reads those that are small, or that only it sees."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from hedgerow._io import InputError, Location, log
from hedgerow._io.lines import is_pipe
from hedgerow._io.progress import LogLine, captured_log
from hedgerow._io.threads import on_each_file
from hedgerow._run.spark.cluster import Cluster, name_of

Item = TypeVar("Item")
Result = TypeVar("Result")

# The driver is through these before a JVM is up, so a fault in them is reported at once.
READ_HERE_BYTES = 4 << 20

_UNSEEN = logging.INFO, "The executors do not see these files, so the driver reads them"
_Stamp = tuple[int | None, int | None]


def _stamp(file: Location) -> _Stamp:
    info = file.info()
    return (info.size, info.mtime_ns) if info.is_file and not is_pipe(file) else (None, None)


def _is_as_stamped(file: Location, stamp: _Stamp) -> bool:
    """An executor may have another file of this name, or no right to read it."""
    with suppress(OSError, InputError):
        if _stamp(file) == stamp:
            file.open_stream().close()
            return True
    return False


def described(files: Sequence[Location]) -> list[dict[str, object]]:
    """For a model's record of its inputs."""
    sizes = (size for size, _ in on_each_file(_stamp, files))
    return [{"path": str(file), "bytes": size} for file, size in zip(files, sizes, strict=True)]


class FileReader:
    def __init__(self, connect: Callable[[], Cluster], files: Sequence[Location]) -> None:
        self._connect, self._files, self._said = connect, files, set[LogLine]()
        self._stamps = dict(zip(map(str, files), on_each_file(_stamp, files), strict=True))
        sizes = [size for size, _ in self._stamps.values()]
        self._uses_tasks = None not in sizes and sum(filter(None, sizes)) > READ_HERE_BYTES

    def _stamp_of(self, file: Location) -> _Stamp:
        if str(file) not in self._stamps:
            raise InputError(f"{file} came while its folder was being read. Run again.")
        return self._stamps[str(file)]

    def size(self, file: Location) -> int:
        """It is 0 for a pipe."""
        return self._stamp_of(file)[0] or 0

    def __call__(
        self,
        task: Callable[[Item], Result],
        items: Sequence[Item],
        needs: Callable[[Item], Sequence[Location]],
    ) -> list[Result]:
        def attempt(
            given: tuple[Item, list[_Stamp]],
        ) -> tuple[Result | InputError, list[LogLine]] | None:
            if not all(map(_is_as_stamped, needs(given[0]), given[1])):
                return None
            with captured_log() as lines:
                try:
                    return task(given[0]), lines
                except InputError as error:
                    return error, lines

        is_copied = not any(map(needs, items))  # Tasks can read what is in scratch.
        if not (self._uses_tasks or is_copied) or not items:
            return list(map(task, items))
        attempt.__name__ = name_of(task)
        stamped = [(item, list(map(self._stamp_of, needs(item)))) for item in items]
        answers, results = self._connect().map(attempt, stamped), list[Result]()
        for item, answer in zip(items, answers, strict=True):
            result, lines = answer or (task(item), [_UNSEEN])
            for line in (line for line in lines if line not in self._said):
                self._said.add(line)
                log.log(line[0], "%s", line[1])
            if isinstance(result, InputError):
                raise result
            results.append(result)
        return results

    def check_unchanged(self) -> None:
        """Lines that were counted before a change would no longer match."""
        for file, stamp in zip(self._files, on_each_file(_stamp, self._files), strict=True):
            if stamp != self._stamps[str(file)]:
                raise InputError(f"{file} changed while it was being read. Run again.")
