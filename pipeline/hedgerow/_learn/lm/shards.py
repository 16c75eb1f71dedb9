"""A language model stored as shards: those of its words, then those of its n-grams.

They are at once its exact values and its index. native/learn/lm/shard_layout.h gives their layout.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

import pyarrow as pa

from hedgerow import _core
from hedgerow._io import InputError, Location
from hedgerow._io.host_cache import local_copy
from hedgerow._model.storage.model import StoredFile

WORDS, NGRAMS = ".words", ".ngrams"

# The decoder's cache has 28 bits for a word, and its states have 32.
_MAX_WORD_IDS, _MAX_STATES = 1 << 28, 1 << 32
_REMEDY = "give --lm a KenLM binary"


def is_sharded(files: Sequence[StoredFile]) -> bool:
    return bool(files) and files[0].shard.name.endswith(WORDS)


def check_word_ids(shard_sizes: Sequence[int]) -> None:
    if (max(shard_sizes) + 1) * len(shard_sizes) > _MAX_WORD_IDS:
        raise InputError(
            f"the target text has {sum(shard_sizes):,} distinct words, which is more than an "
            f"estimated language model can hold. Tokenize the text, or {_REMEDY}."
        )


def check_states(ngrams: Sequence[int], shards: int) -> None:
    """Each slot below the highest order is a state. A table has 5 for 4 n-grams, and padding."""
    slots = sum(count * 5 // 4 + 2048 * shards for count in ngrams[1:-1])
    if slots + min(4 * ngrams[0], _MAX_WORD_IDS) > _MAX_STATES:
        raise InputError(
            f"the language model would have {sum(ngrams[:-1]):,} n-grams below its highest order, "
            f"and the limit is about 3.4 billion. Set a lower lm.order, or {_REMEDY}."
        )


def mapped(path: Location) -> memoryview:
    """Unlike the mmap module, Arrow keeps no file open, and shards can number thousands."""
    with pa.memory_map(os.fspath(path)) as file:
        return memoryview(file.read_buffer()).cast("B") if file.size() else memoryview(b"")


def shard_files(paths: Sequence[Location]) -> tuple[tuple[memoryview, str, str], ...]:
    def complaint(path: Location) -> str:
        cause = f"{path} does not match its checksum"
        if re.match(r"(\w+_)?lm-", path.name):
            return f"the model is damaged: {cause}. Restore it, or make it again."
        return f"a copy of the model is damaged: {cause}. Delete it, and run again."

    return tuple((mapped(path), str(path), complaint(path)) for path in paths)


def open_shards(paths: Sequence[Location]) -> _core.ShardedLm:
    """Takes files of this host, in the model's order. A word shard's name holds its suffix."""
    words = [path for path in paths if WORDS in path.name]
    return _core.ShardedLm(shard_files(words), shard_files(paths[len(words) :]))


def arpa_text(paths: Sequence[Location]) -> Iterator[bytes]:
    """Yields runs of whole lines, a table at a time."""
    model, word_shards = open_shards(paths), sum(WORDS in path.name for path in paths)
    counts = model.counts()
    header = "".join(f"ngram {order}={count}\n" for order, count in enumerate(counts, 1))
    yield f"\\data\\\n{header}".encode()
    for order in range(1, len(counts) + 1):
        yield f"\n\\{order}-grams:\n".encode()
        for shard in range(word_shards if order == 1 else len(paths) - word_shards):
            yield model.arpa_lines(order, shard).tobytes()
    yield b"\n\\end\\\n"


def stored_arpa_text(files: Sequence[StoredFile]) -> Iterator[bytes]:
    with ExitStack() as stack:
        for file in files:
            file.check_size()
        yield from arpa_text([stack.enter_context(local_copy(file.location)) for file in files])
