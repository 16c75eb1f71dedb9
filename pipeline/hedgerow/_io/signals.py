"""Turns Ctrl-C, and the SIGTERM of a scheduler, into an exception that lets a run clean up."""

import io
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Stopped(BaseException):
    def __init__(self, number: int) -> None:
        self.signal = signal.Signals(number)


def _stop(number: int, _: object) -> None:
    # Spark's threads, and the call to it that this cuts off, would each print a traceback.
    sys.stderr = io.StringIO()
    raise Stopped(number)


def stop_on_signals() -> None:
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)


@contextmanager
def keeping_handler() -> Iterator[None]:
    """A SparkContext takes Ctrl-C for itself as it starts, and calls the JVM from its handler."""
    is_ours = signal.getsignal(signal.SIGINT) is _stop
    try:
        yield
    finally:
        if is_ours and signal.getsignal(signal.SIGINT) is not _stop:
            signal.signal(signal.SIGINT, _stop)
