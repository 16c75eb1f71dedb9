"""Writes MODEL/grammar_index, in which the decoder looks rules up."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io.grouping import Keyed
from hedgerow._model.settings import Settings
from hedgerow._model.storage.manifest import GRAMMAR_INDEX, INDEXED_PARTS
from hedgerow._model.storage.model import StoredFile
from hedgerow._rules.index.building import count_shards, messages_of, pack_shard
from hedgerow._rules.index.catalog import Catalog
from hedgerow._rules.index.sources import Source, sources_of
from hedgerow._run.stages.stage import Context, Output, Stage


class IndexGrammar(Stage):
    name, title = "index", "Indexing the grammar"
    reads = INDEXED_PARTS
    writes = (GRAMMAR_INDEX,)

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"index": settings.index, "layout": _core.INDEX_LAYOUT}

    def run(self, context: Context) -> Output:
        draft, settings = context.draft, context.settings.index
        sources = sources_of(context.parts)
        shards = count_shards(sources, settings)

        def scatter(source: Source) -> Iterator[Keyed]:
            numbers = np.arange(shards, dtype=np.uint64)
            for messages in messages_of(source, shards, settings):
                table = pa.table(
                    {"shard": numbers, "message": pa.array(messages, pa.large_binary())}
                )
                yield table, numbers << np.uint64(8)  # A shuffle ignores a hash's lowest byte.

        def gather(number: int, table: pa.Table) -> tuple[StoredFile, Catalog]:
            assert pc.unique(table["shard"]).to_pylist() == [number]
            data, catalog = pack_shard(message.as_py() for message in table["message"])
            return draft.add_bytes(GRAMMAR_INDEX, number, ".shard", data), catalog

        packed = context.cluster.shuffle(sources, scatter, gather, shards)
        catalog = Catalog.joined([part for _, part in packed]).to_bytes()
        last = draft.add_bytes(GRAMMAR_INDEX, shards, ".catalog", catalog)
        return Output({GRAMMAR_INDEX: [*(file for file, _ in packed), last]})
