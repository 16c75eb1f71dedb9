"""Builds the index: each batch of rules sends a message to every shard, which packs what it gets.

A task holds one batch or one shard. Spark and a single host make the same bytes.
"""

import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io import InputError, columns
from hedgerow._model.grammar.features import feature_parts
from hedgerow._model.settings.recipe import IndexSettings
from hedgerow._rules.index.catalog import Catalog
from hedgerow._rules.index.sources import Source, Unsplitter

# A rule that takes more than this in Parquet, as one with many features does, counts as several.
_BYTES_PER_RULE = 128


def count_shards(sources: Sequence[Source], settings: IndexSettings) -> int:
    shards = [source.main.shard for source in sources]
    rules = sum(max(shard.rows, shard.bytes // _BYTES_PER_RULE) for shard in shards)
    return max(1, math.ceil(rules / settings.rules_per_shard))


def messages_of_batch(rules: pa.Table, whole: pa.Table, shards: int, step: float) -> list[bytes]:
    """A message for each shard. `whole` has the rules' sources and links before binarization."""
    names, keys, values = feature_parts(rules["features"])
    return _core.make_messages(
        columns.strings(rules["lhs"]),
        columns.strings(rules["source"]),
        columns.strings(rules["target"]),
        columns.strings(rules["source_tree"].fill_null("")),
        columns.strings(rules["target_tree"].fill_null("")),
        columns.strings(whole["source"]),
        columns.strings(whole["links"]),
        columns.numbers(rules["virtual"]).astype(np.uint8),
        columns.numbers(rules["max_span"]),
        columns.strings(names),
        keys,
        values,
        shards,
        step,
    )


def messages_of(
    source: Source, shards: int, settings: IndexSettings, unsplit: Unsplitter | None = None
) -> Iterator[list[bytes]]:
    """Yields those of each batch."""
    for rules, whole in source.batches():
        if unsplit:
            whole = whole.set_column(0, "source", unsplit(whole["source"]))
        try:
            yield messages_of_batch(rules, whole, shards, settings.value_step)
        except ValueError as error:
            raise InputError(f"{source.main.location} cannot be decoded with: {error}.") from None


def pack_shard(messages: Iterable[bytes]) -> tuple[bytes, Catalog]:
    builder = _core.ShardBuilder()
    for message in messages:
        builder.add(message)
    try:
        shard = builder.finish()
    except ValueError as error:
        raise InputError(f"{error}.") from None
    data = shard.data
    return data, Catalog.of_shard(shard, len(data))


def _spooled(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while size := file.read(8):
            yield file.read(int.from_bytes(size, "little"))
    path.unlink()


def build_on_host(
    sources: Sequence[Source], settings: IndexSettings, out: Path, unsplit: Unsplitter | None
) -> None:
    """Writes the whole index as one file, with no Spark. Messages wait on disk beside it."""
    shards, catalogs = count_shards(sources, settings), []
    with tempfile.TemporaryDirectory(".tmp", out.name, out.parent) as folder:
        spools = [Path(folder, str(number)) for number in range(shards)]
        for source in sources:
            for messages in messages_of(source, shards, settings, unsplit):
                for spool, message in zip(spools, messages, strict=True):
                    with spool.open("ab") as file:
                        file.writelines([len(message).to_bytes(8, "little"), message])
        with out.open("wb") as index:
            for spool in spools:
                data, catalog = pack_shard(_spooled(spool))
                index.write(data)
                catalogs.append(catalog)
            index.write(Catalog.joined(catalogs).to_bytes())
