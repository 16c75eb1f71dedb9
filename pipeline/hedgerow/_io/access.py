"""Who may read what is written: nobody who could not read its input, and whoever shares its folder.

Files of this host and of HDFS have permissions. In another store, its own policy decides.
"""

import os
import re
import stat
import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

_GROUP, _OTHERS = stat.S_IRWXG, stat.S_IRWXO
_ANY = -1  # As an owner or a group: whichever a new file gets.
_ACL, _ACL_OWNING_GROUP = "system.posix_acl_access", 4


def _umask() -> int:
    """os.umask reads it only by changing it, which other threads would see."""
    return int(re.findall(r"Umask:\s*(\d+)", Path("/proc/self/status").read_text())[0], 8)


def _mode(path: Path, facts: os.stat_result) -> int:
    """Under an access list, the group's bits are only a limit on those whom the list names."""
    with suppress(OSError):
        for tag, allowed, _ in struct.iter_unpack("<HHI", os.getxattr(path, _ACL)[4:]):
            if tag == _ACL_OWNING_GROUP:
                return facts.st_mode & (~_GROUP | allowed << 3)
    return facts.st_mode


def _gates(inputs: Iterable[Path], out: Path) -> Iterator[tuple[int, os.stat_result]]:
    """What a reader of the inputs must pass, but for the folders that `out` is in too."""
    passed = set(Path(os.path.realpath(out)).parents)
    for given in inputs:
        if given.is_file() or given.is_dir():  # The mode of a pipe says nothing of its text.
            real = Path(os.path.realpath(given))
            for path in [path for path in (real, *real.parents) if path not in passed]:
                passed.add(path)
                with suppress(FileNotFoundError):
                    yield _mode(path, facts := path.stat()), facts


@dataclass(frozen=True)
class Access:
    """The permissions of new files and folders. It can be sent to a task."""

    file_mode: int
    folder_mode: int
    owner: int = _ANY
    group: int = _ANY
    is_private: bool = False  # Whether an input is closed to some.

    @classmethod
    def of(cls, path: Path) -> "Access":
        """That of a file, or of what is made in a folder. If it is missing, the umask decides."""
        if not path.exists():
            return cls(0o666 & ~_umask(), 0o777 & ~_umask())
        facts = path.stat()
        mode, owners = stat.S_IMODE(facts.st_mode), (facts.st_uid, facts.st_gid)
        if not path.is_dir():
            return cls(mode & 0o777, 0o777 & ~_umask(), *owners)
        passes = mode & 0o011
        return cls(0o600 | passes << 2 | mode & passes << 1, mode | stat.S_IRWXU, *owners)

    def _without(self, bits: int) -> "Access":
        return replace(self, file_mode=self.file_mode & ~bits, folder_mode=self.folder_mode & ~bits)

    def limited_by(self, inputs: Iterable[Path], out: Path) -> "Access":
        """Closed to all whom one of the inputs is closed to."""
        access, owners, groups = self, set(), set()
        for mode, facts in _gates(inputs, out):
            if stat.S_ISDIR(mode):
                opens = stat.S_IXGRP, stat.S_IXOTH
            else:
                opens = stat.S_IRGRP, stat.S_IROTH
                access = replace(access, file_mode=access.file_mode & (mode | ~0o022))
            if not all(mode & bit for bit in opens):
                access = access._without(_OTHERS if mode & opens[0] else _GROUP | _OTHERS)
                owners.add(facts.st_uid)
                groups.add(facts.st_gid)
        if not owners:
            return access
        if len(groups) > 1 or (self.is_private and groups != {self.group}):
            access = access._without(_GROUP)
        owner = owners.pop() if len(owners) == 1 else _ANY
        return replace(access, owner=owner, group=min(groups), is_private=True)

    def limited_in_store(self, gates: Iterable[tuple[int, str]], group: str | None) -> "Access":
        """By the modes and groups of what a reader must pass in HDFS. `group` is the result's."""
        access = self
        for mode, own in gates:
            opens = (mode & 0o111 if mode & stat.S_IFDIR else mode >> 2 & 0o111) * 7
            if opens & _GROUP == 0 or opens & _OTHERS == 0:
                is_shared = opens & _GROUP and own == group
                access = replace(access._without(_OTHERS if is_shared else 0o077), is_private=True)
        return access

    def is_within(self, other: "Access | None") -> bool:
        """Whether the other lets in all who may read a file of this one."""
        if other is None or other.file_mode & stat.S_IROTH:
            return True
        is_group_in = self.group == other.group and other.file_mode & stat.S_IRGRP
        return not self.file_mode & (stat.S_IROTH | (0 if is_group_in else stat.S_IRGRP))

    def give(self, target: int | Path) -> None:
        """Sets the permissions of an open file or a path, as far as this user may."""
        for owners in (_ANY, self.group), (self.owner, _ANY):
            with suppress(OSError):
                os.chown(target, *owners)
        facts = os.stat(target)
        mode = self.file_mode
        if stat.S_ISDIR(facts.st_mode):
            mode = self.folder_mode | facts.st_mode & stat.S_ISGID
        if self.group not in (_ANY, facts.st_gid):
            mode &= ~_GROUP | (mode & _OTHERS) << 3
        if self.is_private:
            with suppress(OSError):  # One that it inherited could name any reader.
                os.removexattr(target, _ACL)
        with suppress(OSError):  # Some file systems have no modes.
            os.chmod(target, mode)


PRIVATE = Access(0o600, 0o700, is_private=True)
