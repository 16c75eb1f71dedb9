"""Writes a smaller MODEL/rules from the rules that a run has so far."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from hedgerow._io import Location
from hedgerow._io.grouping import in_groups
from hedgerow._model.grammar.table import RuleShard, RuleTable, add_shard
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_table
from hedgerow._rules.edit.removals import add_removed, removal_keys
from hedgerow._rules.filter.measures import Measures
from hedgerow._rules.filter.options import Filters
from hedgerow._rules.filter.screening import Screened, Screening
from hedgerow._rules.filter.texts import SIDES
from hedgerow._run.spark.cluster import Cluster, host_folder
from hedgerow._run.spark.rule_frames import RULES_PER_FILE
from hedgerow._run.stages.filter_texts import Text, own_corpus
from hedgerow._run.stages.sifting import Report, Sifted, check_conditions, report, sift
from hedgerow._run.stages.stage import Context, Output, Stage

_READ_FOR_ONE_WRITTEN = 16


def screening_for(
    cluster: Cluster,
    folder: Location,
    filters: Filters,
    settings: Settings,
    for_input: Text | None,
    corpus: Text | None,
) -> Screening:
    text = for_input.indexed(cluster, folder / "input", SIDES[:1])[0] if for_input else None
    sides = corpus.indexed(cluster, folder / "corpus", SIDES) if corpus else []
    screening = Screening(folder, host_folder, filters, Measures(settings), text, sides)
    check_conditions(cluster, screening)
    return screening


def sift_files(
    cluster: Cluster, screening: Screening, files: Sequence[StoredFile], in_full: bool
) -> tuple[Sifted, Report]:
    def screen(number: int) -> Screened:
        files[number].check_content()
        rules = read_table(files[number].location, "rules", screening.read_columns)
        return screening.screen(number, rules)

    screened = cluster.map(screen, range(len(files)))
    sifted = sift(cluster, screening, screened)
    return sifted, report(cluster, sifted, screened, in_full)


@dataclass(frozen=True)
class Filter(Stage):
    name, title = "filter", "Filtering"
    reads = ("rules", "pairs", "removed")
    writes = ("rules", "removed")

    filters: Filters
    for_input: Text | None = None
    corpus: Text | None = None  # In place of the model's own.

    def run(self, context: Context) -> Output:
        cluster, draft, files = context.cluster, context.draft, context.parts["rules"]
        needs_corpus = self.filters.significance is not None
        corpus = (self.corpus or own_corpus(context.parts["pairs"])) if needs_corpus else None
        options = self.filters, context.settings, self.for_input, corpus
        screening = screening_for(cluster, draft.scratch, *options)
        sifted, found = sift_files(cluster, screening, files, in_full=False)
        # A shard that loses all its rules is read again only to note what `where` removed.
        left = sifted.sizes[0 if self.filters.where else -1]
        shards = [number for number, rules in enumerate(left) if rules] or [0]

        def work(number: int) -> int:
            return sifted.sizes[-1][number] + files[number].shard.rows // _READ_FOR_ONE_WRITTEN

        groups = in_groups(shards, work, RULES_PER_FILE)

        def write(number: int) -> tuple[RuleShard, list[StoredFile]]:
            kept, removed = [], []
            for shard in groups[number]:
                rules = read_table(files[shard].location, "rules")
                kept.append(screening.applied(rules, sifted.kept(shard)))
                if screening.filters.where:  # It is the first step.
                    removed.append(removal_keys(rules.take(sifted.removed(shard, 1))))
            shard_file = add_shard(draft, number, pa.concat_tables(kept).combine_chunks())
            return shard_file, add_removed(draft, number, removed)

        written, removed = zip(*cluster.map(write, range(len(groups))), strict=True)
        rules = RuleTable.of(written)
        parts = {
            "rules": rules.files,
            "removed": [*context.parts["removed"], *(file for some in removed for file in some)],
        }
        counts = {effect["name"]: effect["removed"] for effect in found["filters"]}
        return Output(parts, rules.statistics() | {"removed_by_filter": counts})
