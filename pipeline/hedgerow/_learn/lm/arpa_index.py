"""Checks and indexes an ARPA file. One process builds the index, so it must fit in memory."""

import os
import re
from contextlib import suppress
from pathlib import Path

from hedgerow import _core
from hedgerow._io import InputError, Location
from hedgerow._io.host_cache import map_file

_BYTES_PER_NGRAM = 28
_HEADER_BYTES = 1 << 16


def _host_memory() -> int:
    limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for container_limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limit = min(limit, int(Path("/sys/fs/cgroup", container_limit).read_text()))
    return limit


def check_index_fits(ngrams: int, name: object, remedy: str) -> None:
    needed, memory = ngrams * _BYTES_PER_NGRAM, _host_memory()
    if needed > memory:
        raise InputError(
            f"{name} has {ngrams:,} n-grams. Indexing them takes {needed / 2**30:.1f} GiB of "
            f"memory, and this host has {memory / 2**30:.1f} GiB. {remedy}."
        )


def _mapped_if_it_fits(path: Location, name: object) -> memoryview:
    text = map_file(path)
    counts = re.findall(rb"^\s*ngram\s+\d\s*=\s*(\d{1,18})\s*$", text[:_HEADER_BYTES], re.M)
    remedy = "Make a KenLM binary of it with build_binary, and give that to --lm"
    check_index_fits(sum(map(int, counts)), name, remedy)
    return text


def check_arpa(path: Location, name: object) -> int:
    """Returns the order."""
    try:
        return _core.check_arpa(_mapped_if_it_fits(path, name))
    except ValueError as error:
        raise InputError(f"{name}, {error}. Give an ARPA file or a KenLM binary.") from None


def write_arpa_index(path: Location, name: object, index: Path) -> None:
    _core.write_ngram_table(_mapped_if_it_fits(path, name), str(index))
