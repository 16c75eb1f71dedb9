"""Brings a task's error to the driver, and turns a failure of Spark's into one line."""

import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from py4j.protocol import Py4JError, Py4JJavaError

from hedgerow._io import HedgerowError, InputError, describe
from hedgerow._io.columns import too_large

# Takes the number of a task, and its input.
Step = Callable[[int, Iterator[Any]], Iterable[Any]]

# What Arrow and the core say when a column's 32-bit offsets run out.
_OVERFLOW = re.compile(r"offset overflow|ArrowCapacityError|limit of 2 GiB a column")
_CARRIED = re.compile(r"hedgerow-(input|run)-error:([0-9a-f]+)")


def carrying_errors(step: Step) -> Step:
    """Spark hands the driver only the text of an exception, so ours travel inside it."""

    def run(index: int, items: Iterator[Any]) -> Iterator[Any]:
        try:
            yield from step(index, items)
        except (HedgerowError, OSError) as error:
            kind = "input" if isinstance(error, InputError) else "run"
            message = describe(error).encode(errors="replace").hex()
            raise RuntimeError(f"hedgerow-{kind}-error:{message}") from None

    return run


def is_from_spark(error: Exception) -> bool:
    return isinstance(error, Py4JError | ConnectionError) or "pyspark" in type(error).__module__


def first_cause(error: BaseException) -> str:
    """The one line of a Spark failure that says what went wrong."""
    text = str(error.java_exception) if isinstance(error, Py4JJavaError) else str(error)
    python = re.findall(
        r"^\w[\w.]*(?:Error|Exception|ArrowInvalid)\b.*$", text.partition("Traceback")[2], re.M
    )
    return str(python[0] if python else text.strip().partition("\n")[0]).rstrip(".") + "."


def explained(error: Exception, local_folder: str, log: Path | None) -> HedgerowError:
    """The error to raise for a job that failed."""
    if carried := _CARRIED.search(str(error)):
        kind = InputError if carried[1] == "input" else HedgerowError
        return kind(bytes.fromhex(carried[2]).decode())
    if _OVERFLOW.search(first_cause(error)):
        return too_large()
    if "No space left on device" in str(error):
        return HedgerowError(
            f"Spark cannot write in {local_folder}: No space left on device. Free some space, or "
            "set SPARK_LOCAL_DIRS, and run again."
        )
    where = f" Spark's log is {log}." if log else ""
    return HedgerowError(f"a Spark job failed: {first_cause(error)}{where}")
