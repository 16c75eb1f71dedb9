"""Whether the writers of an inbox's files have finished."""

import os
import re
import stat
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from hedgerow._io import Location
from hedgerow._translate.batch.inbox import Stamp, stamp_of

# The last is the AWS client's: eight random hexadecimal digits.
_UNFINISHED = re.compile(
    r"""(~ | \.(tmp | temp | part | partial | filepart | crdownload | opdownload | download | !qb
    | aria2 | inprogress(\..*)? | uploading | part\.minio | gstmp | _copying_
    | (?!\d{8})[0-9a-f]{8}))\Z""",
    re.VERBOSE | re.IGNORECASE,
)
# HDFS lists a file that is still open with the size of its finished blocks, and Azure with none.
# Such a size is believed once the file is as old as a lease of HDFS can get without its writer.
_BLOCK_BYTES, _LEASE_SECONDS = 1 << 20, 3600
_USUAL_SECONDS, _UNSEEN_SECONDS = 2, 600


def has_unfinished_name(name: str) -> bool:
    return bool(_UNFINISHED.search(name))


class _Processes:
    """Those of this host. Only root sees which files another user's have open."""

    def __init__(self) -> None:
        self.writing: set[str] = set()
        self._unseen_since: dict[int, float] = {}  # By user, when the first of them started.
        boot, tick = time.time() - time.clock_gettime(time.CLOCK_BOOTTIME), os.sysconf("SC_CLK_TCK")
        for process in filter(str.isdigit, os.listdir("/proc")):
            with suppress(OSError):
                if not self._read_files(process):
                    facts = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
                    start = boot + int(facts[19]) / tick - 1
                    status = Path(f"/proc/{process}/status").read_text()
                    user = int(re.findall(r"\nUid:.*\s(\d+)", status)[0])
                    if facts[0] != "Z":
                        self._unseen_since[user] = min(start, self._unseen_since.get(user, start))

    def _read_files(self, process: str) -> bool:
        try:
            for link in os.scandir(f"/proc/{process}/fd"):
                with suppress(FileNotFoundError):
                    if link.stat(follow_symlinks=False).st_mode & stat.S_IWUSR:
                        self.writing.add(os.readlink(link))
        except PermissionError:
            return False
        return True

    def may_be_writing_unseen(self, file: Path) -> bool:
        """Whether it was written lately, while its owner had a process that still runs."""
        with suppress(OSError):
            facts = file.stat()
            if time.time() - facts.st_mtime < _UNSEEN_SECONDS and facts.st_uid != os.geteuid():
                are_hidden = not os.access("/proc/1/stat", os.R_OK)
                return are_hidden or self._unseen_since.get(facts.st_uid, 1e18) < facts.st_mtime
        return False


def _may_be_open(stamp: Stamp) -> bool:
    return stamp[0] % _BLOCK_BYTES == 0 and time.time() - stamp[1] / 1e9 < _LEASE_SECONDS


def settled(inbox: Location, stamps: Mapping[str, Stamp], given: float | None) -> list[str]:
    """Waits until the newest file is `given` seconds old, and returns those that seem whole.

    A user who gives a time vouches that no writer pauses for longer.
    """
    names, seconds = list(stamps), _USUAL_SECONDS if given is None else given
    if not (names and inbox.shows_unfinished_files):
        return names
    if root := inbox.local:
        newest = max(stamps[name][1] for name in names) / 1e9
        time.sleep(min(seconds, max(0, newest + seconds - time.time())))
        processes = _Processes()
        names = [name for name in names if (inbox / name).identity not in processes.writing]
        if given is None:
            names = [name for name in names if not processes.may_be_writing_unseen(root / name)]
        return [name for name in names if stamp_of(inbox / name) == stamps[name]]
    time.sleep(seconds)  # The store's clock is not this host's.
    return [n for n in names if not _may_be_open(stamps[n]) and stamp_of(inbox / n) == stamps[n]]
