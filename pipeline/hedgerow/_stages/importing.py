"""Writes MODEL/rules and MODEL/glue from a peer's rule tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hedgerow._errors import InputError
from hedgerow._grammar.glue import FROM_FIRST_WORD, glue_table
from hedgerow._grammar.table import RuleTable
from hedgerow._peers.blocks import cut_blocks, parse_block
from hedgerow._peers.conversion import complete_glue, imported_settings
from hedgerow._peers.system import PeerSystem
from hedgerow._settings import Settings
from hedgerow._stages.stage import Context, Output, Stage
from hedgerow._stages.words import write_vocabulary
from hedgerow._storage.tables import read_scratch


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
        blocks = cut_blocks([t for t in system.tables if not t.is_glue], draft.scratch / "text")
        glue_labels = sorted({r.lhs for r in system.glue if r.max_span == FROM_FIRST_WORD})
        parsed = context.cluster.map(lambda b: parse_block(draft, peer, glue_labels, b), blocks)
        rules = RuleTable.of([block.shard for block in parsed if block.shard[0].shard.rows])
        if rules.size == 0:
            raise InputError(f"{system.tables[0].file} holds no rules. Check the path.")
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
