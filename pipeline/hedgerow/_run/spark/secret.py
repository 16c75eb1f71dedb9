"""The secret without which a cluster of `hedgerow cluster start` runs nobody's code."""

import re
import secrets
from contextlib import suppress
from pathlib import Path

from hedgerow._io import Location
from hedgerow._io.access import PRIVATE
from hedgerow._io.host_cache import user_cache

_LOOPBACK = re.compile(r"spark://(?:127\.0\.0\.1|localhost):(\d+)")


def is_on_loopback(master: str) -> bool:
    return bool(_LOOPBACK.match(master))


def write_secret(file: Path) -> None:
    """As a file of Spark's properties."""
    text = f"spark.authenticate true\nspark.authenticate.secret {secrets.token_hex(32)}\n"
    Location(file).with_access(PRIVATE).write_bytes(text.encode())


def _link(master: str) -> Path | None:
    port = _LOOPBACK.match(master)
    return user_cache() / f"cluster-{port[1]}.conf" if port else None


def offer_secret(master: str, file: Path, process: int) -> None:
    """Lets this user's jobs find the file, for as long as the master's `process` lives.

    That process works in the file's folder.
    """
    if link := _link(master):
        link.unlink(missing_ok=True)
        link.symlink_to(f"/proc/{process}/cwd/{file.name}")


def secret_of(master: str) -> Path | None:
    with suppress(OSError):
        if (link := _link(master)) and link.exists():
            return link
    return None
