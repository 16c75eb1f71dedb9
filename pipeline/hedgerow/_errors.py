"""The errors that Hedgerow reports to its users."""

import difflib
import errno
from collections.abc import Iterable


class HedgerowError(Exception):
    """A run could not finish. The message gives the cause and the remedy."""


class InputError(HedgerowError):
    """A file, setting or model that the user gave cannot be used."""


def bad_line(file: object, line: int, cause: str, remedy: str) -> InputError:
    return InputError(f"{file}, line {line}: {cause}. {remedy}.")


def damaged_index(file: object) -> InputError:
    return InputError(
        f"the model's index is damaged: {file} does not match its checksum. "
        "Restore that file, or delete it and the index will be built again."
    )


def quoted(text: str, limit: int = 40) -> str:
    """Shortens users' text for a message, and makes its control characters visible."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that points from a wrong name to the right one."""
    names = sorted(known)
    close = difflib.get_close_matches(name, names, n=1) or [
        other for other in names if other.rpartition(".")[2] == name.rpartition(".")[2]
    ]
    if close:
        return f"Did you mean {close[0]}?"
    return f"Choose from: {', '.join(names[:60])}{', ...' if len(names) > 60 else ''}."


def describe(error: Exception) -> str:
    if not isinstance(error, OSError):
        return str(error)
    where = f"{error.filename}: " if error.filename else ""
    remedy = " Free some space, and run again." if error.errno == errno.ENOSPC else ""
    return f"{where}{error.strerror or error}.{remedy}"
