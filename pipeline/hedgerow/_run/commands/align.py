"""`hedgerow align`: word links for new text, from the counts that a model's aligner stored."""

import itertools
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from hedgerow._io import InputError
from hedgerow._io.grouping import hash_rows
from hedgerow._learn.align.gibbs import (
    CHAINS_FOR_NEW_TEXT,
    AlignmentCounts,
    BlockAligner,
    vocabulary_sizes,
)
from hedgerow._learn.align.screening import score_pairs
from hedgerow._model.settings import Settings
from hedgerow._model.storage.count_tables import CountTable
from hedgerow._model.storage.model import StoredModel
from hedgerow._model.storage.tables import read_table
from hedgerow._read.corpus.blocks import BLOCK_LINES
from hedgerow._read.corpus.reading import CorpusFiles, read_rows
from hedgerow._translate.decoder.preprocessing import Preprocessor


def _stored_counts(model: StoredModel, folder: Path) -> AlignmentCounts:
    if not (files := model.files("aligner")):
        raise InputError(
            f"{model.folder} has no aligner. Only a model that aligned its own corpus with "
            "aligner.method=gibbs has one."
        )
    model.check_sizes(["aligner"])
    sizes = np.zeros(2, np.int64)

    def read(shard: int) -> pa.Table:
        counts = read_table(files[shard].location, "counts")
        sizes[:] += vocabulary_sizes(counts)
        return counts

    snapshot = CountTable(uuid.uuid4().hex, "1", len(files), read).mapped(folder)
    return AlignmentCounts(snapshot, (int(sizes[0]), int(sizes[1])))


def _tokenized_pairs(
    model: StoredModel, settings: Settings, files: CorpusFiles
) -> Iterator[pa.Table]:
    """Tables of source and target, in the model's words."""
    preprocessor, rows = Preprocessor.of(model, settings), read_rows(files, settings)
    while block := list(itertools.islice(rows, BLOCK_LINES)):
        source = list(preprocessor.lines(row.source for row in block))
        target = list(preprocessor.lines((row.target for row in block), "target"))
        yield pa.table({"source": source, "target": target})


def align_text(model: StoredModel, settings: Settings, files: CorpusFiles) -> Iterator[pa.Table]:
    """The same, with each pair's links, and its score from 0 to 1."""
    size = model.manifest.statistics["pairs_used"]
    with tempfile.TemporaryDirectory(prefix="hedgerow-align-") as folder:
        counts = _stored_counts(model, Path(folder))
        for pairs in _tokenized_pairs(model, settings, files):
            # A pair's own text seeds it, so its links do not depend on its place in the input.
            seeds = hash_rows(pairs["source"], pairs["target"]).view(np.int64)
            aligner = BlockAligner(pairs, seeds, settings.seed, counts, settings.corpus.max_words)
            links = aligner.links(settings.aligner.symmetrize, CHAINS_FOR_NEW_TEXT)
            assert counts.snapshot
            scores = score_pairs(pairs, counts.snapshot, size).score
            yield pairs.append_column("links", links).append_column(
                "score", pa.array(scores.round(3))
            )
