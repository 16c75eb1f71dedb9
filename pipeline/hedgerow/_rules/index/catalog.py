"""An index is its shards and then a catalog of them: in a file each, or all in one file.

native/rules/index/layout.h describes a shard. The catalog is JSON, then its size and its CRC-32.
"""

import itertools
import json
import os
import struct
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field

from hedgerow import _core
from hedgerow._io import Location
from hedgerow._io.errors import damaged_index
from hedgerow._io.host_cache import map_file
from hedgerow._read.text.spelling import uncomposed

_TRAILER = struct.Struct("<QI")


class OtherLayoutError(Exception):
    """Another release wrote the index."""


@dataclass(frozen=True)
class Catalog:
    """What a decoder must know of some shards before it reads any rule."""

    sizes: list[int]
    seals: list[int]
    features: list[str]
    max_spans: list[int]
    has_trees: bool
    uncomposed_words: list[str]
    layout: int = field(default=_core.INDEX_LAYOUT)

    @classmethod
    def of_shard(cls, shard: _core.BuiltShard, size: int) -> "Catalog":
        words = list(uncomposed(shard.words_past_ascii).values())
        return cls([size], [shard.seal], shard.features, shard.max_spans, shard.has_trees, words)

    @classmethod
    def joined(cls, parts: Sequence["Catalog"]) -> "Catalog":
        return cls(
            [size for part in parts for size in part.sizes],
            [seal for part in parts for seal in part.seals],
            sorted({name for part in parts for name in part.features}),
            sorted({span for part in parts for span in part.max_spans}),
            any(part.has_trees for part in parts),
            sorted({word for part in parts for word in part.uncomposed_words}),
        )

    def to_bytes(self) -> bytes:
        text = json.dumps(asdict(self)).encode()
        return text + _TRAILER.pack(len(text), zlib.crc32(text))

    @classmethod
    def read(cls, path: Location) -> "Catalog":
        """Reads the catalog that ends this file."""
        data = map_file(path)
        if (end := len(data) - _TRAILER.size) <= 0:
            raise damaged_index(path)
        size, crc = _TRAILER.unpack(data[end:])
        if not 0 < size <= end or zlib.crc32(text := data[end - size : end]) != crc:
            raise damaged_index(path)
        facts = json.loads(bytes(text))
        if facts["layout"] != _core.INDEX_LAYOUT:
            raise OtherLayoutError
        return cls(**facts)


def _places(
    files: Sequence[Location], catalog: Catalog
) -> list[tuple[bytes, bytes, int, int, int]]:
    starts: Iterable[tuple[Location, int]] = ((file, 0) for file in files[:-1])
    if len(files) == 1:
        starts = ((files[0], at) for at in [0, *itertools.accumulate(catalog.sizes[:-1])])
    return [
        (os.fsencode(file), os.fsencode(file.identity), at, size, seal)
        for (file, at), size, seal in zip(starts, catalog.sizes, catalog.seals, strict=True)
    ]


def open_index(*tables: Sequence[Location]) -> tuple[_core.Index, Catalog]:
    """Takes the files of the model's own index, and then those of any other tables of rules."""
    catalogs = [Catalog.read(files[-1]) for files in tables]
    catalog, places = Catalog.joined(catalogs), list(map(_places, tables, catalogs))
    return _core.Index(places, catalog.features, catalog.max_spans, catalog.has_trees), catalog
