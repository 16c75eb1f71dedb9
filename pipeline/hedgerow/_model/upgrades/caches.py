"""The caches of formats 1 and 2, which kept no note of their names."""

import re
from pathlib import Path


def clear_earlier_caches(folder: Path) -> None:
    """Each kind had an empty lock file, and a hash for its version."""
    for lock in [lock for lock in folder.glob("*.lock") if not lock.stat().st_size]:
        name = re.compile(rf"{re.escape(lock.stem)}-[0-9a-f]{{16}}")
        if caches := [file for file in folder.iterdir() if name.fullmatch(file.name)]:
            for file in (*caches, lock):
                file.unlink()
