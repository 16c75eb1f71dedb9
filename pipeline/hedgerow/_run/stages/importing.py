"""Writes the parts of a model from a peer's rule tables and further language models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from hedgerow._io import InputError, Location
from hedgerow._learn.lm.given import adopt_lm
from hedgerow._model.grammar.glue import FROM_FIRST_WORD, glue_table
from hedgerow._model.grammar.table import RuleTable
from hedgerow._model.settings import Settings
from hedgerow._model.storage.manifest import PEERS_LMS
from hedgerow._model.storage.tables import read_scratch
from hedgerow._rules.peers.blocks import Block, cut_table, parse_block
from hedgerow._rules.peers.classes import read_classes
from hedgerow._rules.peers.conversion import complete_glue, imported_settings
from hedgerow._rules.peers.system import PeerSystem, PeerTable
from hedgerow._run.stages.reader import FileReader
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._run.stages.words import write_vocabulary


def cut_tables(
    reader: FileReader, tables: Sequence[PeerTable], folder: Location
) -> list[list[Block]]:
    def cut(given: tuple[int, PeerTable, int]) -> list[Block]:
        number, table, size = given
        return cut_table(table, size, folder / str(number))

    sized = [(number, table, reader.size(table.file)) for number, table in enumerate(tables)]
    return reader(cut, sized, lambda given: [given[1].file])


@dataclass(frozen=True)
class AdoptFurtherLms(Stage):
    name, title = "further_lms", "Checking the further language models"
    writes = PEERS_LMS
    uses_spark = False

    peer: str
    system: PeerSystem

    def applies(self, settings: Settings) -> bool:
        return bool(self.system.further_lms)

    def run(self, context: Context) -> Output:
        parts, statistics = {}, {}
        for name, lm in self.system.further_lms.items():
            file, statistics[name] = adopt_lm(context.draft, lm.file, name)
            parts[name] = [file]
            if lm.classes:
                classes = read_classes(lm.classes, self.peer)
                parts[name].append(context.draft.add_table(name, 0, classes))
        return Output(parts, statistics)


@dataclass(frozen=True)
class ImportRules(Stage):
    name, title = "parse", "Reading the rules"
    writes = ("rules", "words", "glue")
    uses_spark = False  # Not until the tables have been read.

    peer: str
    system: PeerSystem
    given: Mapping[str, Any]  # The user's settings.

    def run(self, context: Context) -> Output:
        draft, peer, system = context.draft, self.peer, self.system
        if not (tables := [table for table in system.tables if not table.is_glue]):
            (draft.scratch / "no-rules").write_bytes(b"")
        given = tables or [PeerTable(draft.scratch / "no-rules", "")]
        reader = FileReader(context.connect, [table.file for table in given])
        blocks = [b for some in cut_tables(reader, given, draft.scratch / "text") for b in some]
        glue_labels = sorted({r.lhs for r in system.glue if r.max_span == FROM_FIRST_WORD})
        parse = partial(parse_block, draft, peer, glue_labels)
        parsed = reader(parse, list(enumerate(blocks)), lambda block: block[1].inputs)
        reader.check_unchanged()
        rules = RuleTable.of([b.shard for b in parsed if b.shard[0].shard.rows or not tables])
        if tables and rules.size == 0:
            raise InputError(f"{tables[0].file} holds no rules. Check the path.")
        words = write_vocabulary(
            context.cluster, draft, [block.words for block in parsed], read_scratch
        )

        glue = complete_glue(system, peer, parsed)
        features = [name for block in parsed for name in block.features]
        features += [name for rule in glue for name in rule.features]
        parts = {
            "rules": rules.files,
            "words": words,
            "glue": [draft.add_table("glue", 0, glue_table(glue))],
        }
        facts = {"imported_from": peer, "pairs_used": 0, "pairs_skipped": 0, **rules.statistics()}
        return Output(parts, facts | {"features": list(dict.fromkeys(features))})

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        found = imported_settings(self.system, self.peer, statistics.pop("features"), self.given)
        return found.with_lm_order(settings.lm.order) if self.system.lm else found
