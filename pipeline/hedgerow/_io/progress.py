"""Progress on standard error: bars on a terminal, and plain lines in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("hedgerow")


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        clock = "" if sys.stderr.isatty() else time.strftime("%H:%M:%S ")
        level = "warning: " if record.levelno >= logging.WARNING else ""
        # While a bar is shown, sys.stderr is a proxy that prints above it.
        print(f"{clock}{level}{record.getMessage()}", file=sys.stderr, flush=True)


_HANDLER = _Handler()


def show_progress(quiet: bool = False) -> None:
    """Sends the log to standard error. A program that imports Hedgerow sets up its own."""
    log.addHandler(_HANDLER)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    log.propagate = False


LogLine = tuple[int, str]  # With its level.


@contextmanager
def captured_log() -> Iterator[list[LogLine]]:
    """For a task, whose own log the user does not see."""
    lines, level = list[LogLine](), log.level

    def take(record: logging.LogRecord) -> bool:
        lines.append((record.levelno, record.getMessage()))
        return False

    log.setLevel(logging.INFO)
    log.addFilter(take)
    try:
        yield lines
    finally:
        log.removeFilter(take)
        log.setLevel(level)


@contextmanager
def progress_bar(title: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yields a function that takes the number of steps done so far."""
    if not (_HANDLER in log.handlers and log.isEnabledFor(logging.INFO) and sys.stderr.isatty()):
        yield lambda done: None
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    screen = console.Console(stderr=True)
    with progress.Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bars:
        task = bars.add_task(title, total=total)
        yield lambda done: bars.update(task, completed=done)


class Stopwatch:
    """Shows the stages of a run, and keeps the time that each took."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(
        self, name: str, title: str, total: int | None = None
    ) -> Iterator[Callable[[int], None]]:
        start = time.perf_counter()
        with progress_bar(title, total) as advance:
            yield advance
        self.seconds[name] = round(time.perf_counter() - start, 2)
        log.info("%s took %.1f s", title, self.seconds[name])
