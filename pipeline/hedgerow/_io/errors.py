"""The errors that Hedgerow reports to its users."""

import difflib
import errno
from collections.abc import Iterable

_ERRORS_OF_A_PATH = (
    *(errno.ENOENT, errno.EISDIR, errno.ENOTDIR, errno.ELOOP, errno.ENAMETOOLONG, errno.ENXIO),
    *(errno.EACCES, errno.EPERM, errno.EROFS, errno.EEXIST, errno.EINVAL, errno.ESPIPE),
)


class HedgerowError(Exception):
    """A run could not finish. The message gives the cause and the remedy."""


class InputError(HedgerowError):
    """A file, setting or model that the user gave cannot be used."""


class DamagedError(InputError):
    """A file that Hedgerow wrote is missing, or no longer holds what was written."""


class StorageError(HedgerowError, OSError):
    """A store failed to answer. That says nothing of its files, so nothing is given up for it."""

    def __str__(self) -> str:
        return f"{self.filename}: {self.strerror}. Check the store, and run again."


def is_storage_fault(error: BaseException) -> bool:
    """Whether the disk or the store is at fault, and not the path or the content.

    Arrow and the decompressors report bad content as an OSError too, but one with no errno.
    """
    return isinstance(error, OSError) and error.errno not in (None, *_ERRORS_OF_A_PATH)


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
    if isinstance(error, HedgerowError) or not isinstance(error, OSError):
        return str(error)
    where = f"{error.filename}: " if error.filename else ""
    remedy = " Free some space, and run again." if error.errno == errno.ENOSPC else ""
    return f"{where}{error.strerror or error}.{remedy}"
