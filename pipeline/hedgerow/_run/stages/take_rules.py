"""Writes MODEL/rules from a user's DataFrame, and notes how that differs from the parent's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame

from hedgerow._io import InputError, Location, log
from hedgerow._io.columns import numbers
from hedgerow._io.grouping import Keyed, in_groups, is_in
from hedgerow._model.grammar.table import (
    RuleShard,
    RuleTable,
    add_shard,
    feature_names,
    gap_labels,
    source_words,
)
from hedgerow._model.layers import override
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import read_parquet, read_scratch, read_table, write_scratch
from hedgerow._rules.edit.checking import checked_rules, content_keys
from hedgerow._rules.edit.removals import add_removed, removal_keys
from hedgerow._run.spark.rule_frames import RULES_PER_FILE, write_rules
from hedgerow._run.stages.score import labels_in
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._run.stages.words import write_vocabulary

_SHARDS_PER_BUCKET = 8
SECTIONS = ("binarize", "index", "decoder", "probability", "weights")


class _Taken(NamedTuple):
    shard: RuleShard
    words: Location
    keys: Location
    features: list[str]
    labels: set[str]
    gaps: set[str]


def _keyed(rules: pa.Table, is_new: bool) -> pa.Table:
    keys = {"key": removal_keys(rules), "content": content_keys(rules)}
    return pa.table(keys | {"is_new": np.full(len(rules), is_new)})


def _rows_in(file: Location) -> int:
    with file.open_file() as stream:
        return int(pq.read_metadata(stream).num_rows)


def _differences(context: Context, taken: Sequence[_Taken]) -> tuple[list[StoredFile], int]:
    """The keys of the parent's rules that are gone, and how many rules are new or changed."""
    draft, old = context.draft, context.parts["rules"]

    def send_the_keys(file: StoredFile | Location) -> Iterator[Keyed]:
        if isinstance(file, Location):
            keys = read_scratch(file)
        else:
            keys = _keyed(read_table(file.location, "rules"), False)
        yield keys, numbers(keys["key"])

    def compare(number: int, rows: pa.Table) -> tuple[list[StoredFile], int]:
        keys, is_new = numbers(rows["key"]), numbers(rows["is_new"])
        whole = keys.view(np.uint64) + numbers(rows["content"])
        gone = keys[~is_new][~is_in(keys[~is_new], keys[is_new])]
        edited = ~is_in(whole[is_new], whole[~is_new])
        return add_removed(draft, number, [gone]), int(edited.sum())

    files: list[StoredFile | Location] = [*old, *(each.keys for each in taken)]
    found = context.cluster.shuffle(
        files, send_the_keys, compare, 1 + len(files) // _SHARDS_PER_BUCKET
    )
    return [file for some, _ in found for file in some], sum(count for _, count in found)


@dataclass(frozen=True)
class TakeRules(Stage):
    name, title = "take", "Checking the rules"
    reads = ("rules", "glue", "words", "removed")
    writes = ("rules", "words", "removed")

    frame: DataFrame  # With the columns and the types of the rule table.
    given: Mapping[str, Any]  # The user's settings, which may weigh new features.

    def run(self, context: Context) -> Output:
        cluster, draft, parts = context.cluster, context.draft, context.parts
        matches_trees = context.settings.syntax.side == "source"
        files = write_rules(cluster, self.frame, draft.scratch / "given")
        sizes = cluster.map(_rows_in, files)
        if not sum(sizes):
            raise InputError("the DataFrame has no rows, so the model would only copy its input.")
        groups = in_groups(list(zip(files, sizes, strict=True)), lambda f: f[1], RULES_PER_FILE)

        def check(number: int) -> _Taken:
            rows = pa.concat_tables(read_parquet(file) for file, _ in groups[number])
            rules = checked_rules(rows.combine_chunks(), matches_trees)
            # The parent's words keep their counts, so binarization chooses as it did.
            found = source_words(rules)["word"]
            words = new_table("words", word=found, count=np.zeros(len(found), np.int64))
            return _Taken(
                add_shard(draft, number, rules),
                write_scratch(draft.scratch / "words" / str(number), words),
                write_scratch(draft.scratch / "keys" / str(number), _keyed(rules, True)),
                feature_names(rules),
                set(rules["lhs"].unique().to_pylist()),
                gap_labels(rules),
            )

        def words_in(file: StoredFile | Location) -> pa.Table:
            if isinstance(file, Location):
                return read_scratch(file)
            return read_table(file.location, "words")

        taken = cluster.map(check, range(len(groups)))
        usable = {context.settings.decoder.goal}.union(
            *(each.gaps for each in taken),
            *(gap_labels(read_table(file.location, "rules")) for file in parts["glue"]),
        )
        if idle := {label for each in taken for label in each.labels} - usable:
            # Removing rules may leave a label of the parent's idle. A new one is a mistake.
            if unknown := sorted(idle.difference(*cluster.map(labels_in, parts["rules"]))):
                raise InputError(
                    f"no gap takes the new labels {unknown[:10]}, so their rules could never be "
                    "used. Correct the column lhs, or add rules with such gaps."
                )
            log.warning("no gap takes the labels %s: their rules go unused", sorted(idle)[:10])
        rules, (removed, edited) = (
            RuleTable.of([t.shard for t in taken]),
            _differences(context, taken),
        )
        word_files: list[StoredFile | Location] = [*parts["words"], *(t.words for t in taken)]
        made = {
            "rules": rules.files,
            "words": write_vocabulary(cluster, draft, word_files, words_in),
            "removed": [*parts["removed"], *removed],
        }
        features = list(dict.fromkeys(name for each in taken for name in each.features))
        return Output(made, rules.statistics() | {"features": features, "edited_rules": edited})

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        if new := [name for name in statistics.pop("features") if name not in settings.weights]:
            log.info("These features are new, and weigh 0 unless set: %s", ", ".join(new[:10]))
        return override(settings.with_features(new), self.given, sections=SECTIONS)
