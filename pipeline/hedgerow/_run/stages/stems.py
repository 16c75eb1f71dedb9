"""Lists what a decoder needs to know of words: their parts, and their usual translations."""

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import numbers
from hedgerow._learn.align.partners import SAMPLE_WORDS, partner_table
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._read.corpus.partitions import CorpusPartition, sample_pairs
from hedgerow._read.corpus.sentences import word_counts
from hedgerow._run.stages.stage import Context, Output, Stage

# Every decoder holds the table. Words that a sample of this size lacks are seldom parts of others.
_MOST_WORDS = 5_000_000


def stem_table(pairs: pa.Table) -> pa.Table:
    source, target = word_counts(pairs["source"]), word_counts(pairs["target"])
    both = source.join(
        target, "word", join_type="full outer", right_suffix="_target", use_threads=False
    )
    both = both.filter(pc.match_substring_regex(both["word"], r"^[\pL-]+$")).sort_by("word")
    own, other = (numbers(both[name].fill_null(0)) for name in ("count", "count_target"))
    return new_table("stems", word=both["word"], count=own, is_translated=2 * other < own)


class ListStems(Stage):
    name, title = "stems", "Listing the parts of words"
    reads = ("pairs", "words")
    writes = ("stems",)

    def applies(self, settings: Settings) -> bool:
        return settings.decoder.split_unknown and settings.syntax.side != "source"

    def run(self, context: Context) -> Output:
        draft, parts = context.draft, context.parts

        def store(sample: CorpusPartition) -> StoredFile:
            return draft.add_table("stems", 0, stem_table(sample.read(["source", "target"])))

        sample = sample_pairs(parts["pairs"], Vocabulary(parts["words"]).total(), _MOST_WORDS)
        return Output({"stems": context.cluster.map(store, [sample])})


class ListPartners(Stage):
    name, title = "partners", "Listing the partners of words"
    reads = ("pairs", "words")
    writes = ("partners",)

    def run(self, context: Context) -> Output:
        draft, parts = context.draft, context.parts

        def store(sample: CorpusPartition) -> StoredFile:
            return draft.add_table("partners", 0, partner_table(sample.read()))

        sample = sample_pairs(parts["pairs"], Vocabulary(parts["words"]).total(), SAMPLE_WORDS)
        return Output({"partners": context.cluster.map(store, [sample])})
