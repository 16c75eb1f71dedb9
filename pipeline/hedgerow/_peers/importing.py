"""The Spark job that makes a model of a peer's files."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._binarize.stage import binarize
from hedgerow._configuration import override
from hedgerow._corpus.stage import total_words
from hedgerow._errors import InputError
from hedgerow._lm.given import adopt_lm
from hedgerow._peers.formats import find_format
from hedgerow._peers.glue_forms import with_mark_counts, with_marks
from hedgerow._peers.rule_text import feature_names, rule_feature_name, split_off_glue
from hedgerow._peers.system import MARKS_FEATURE, GivenFiles, PeerSystem, PeerTable
from hedgerow._progress import Stopwatch, log
from hedgerow._rules import glue as marks
from hedgerow._rules.glue import GlueRule, glue_rules, glue_table, monotone
from hedgerow._rules.table import RuleShard, RuleTable, add_shard, source_words
from hedgerow._settings import Settings
from hedgerow._spark.session import spark_cluster
from hedgerow._storage.draft import Draft, draft_model
from hedgerow._storage.location import Location
from hedgerow._storage.tables import read_scratch, write_scratch
from hedgerow._text.lines import decode_blocks, open_input, read_text

_BLOCK_BYTES = 32 << 20
_FALLBACK_WEIGHT = -1000.0
# The peers parse such rules as they are, and so does the decoder, at no loss.
_IMPORT_SETTINGS = {"binarize.over_scope": 2}


@dataclass(frozen=True)
class _Block:
    number: int
    table: PeerTable
    first_line: int
    size: int
    file: Location


@dataclass(frozen=True)
class _Parsed:
    shard: RuleShard
    words: Location
    glue: list[GlueRule]
    features: list[str]
    labels: list[str]
    uses_glue_labels: bool


def _runs_of_lines(file: Location) -> Iterator[bytearray]:
    run = bytearray()
    with open_input(file) as stream:
        for text in decode_blocks(stream, file):
            run += text.encode()
            if len(run) >= _BLOCK_BYTES:
                yield run
                run = bytearray()
    yield run


def _cut_blocks(tables: Sequence[PeerTable], folder: Location) -> list[_Block]:
    """The driver streams each file once, since it may be compressed or on its disk alone."""
    blocks: list[_Block] = []
    for table in tables:
        line = 1
        for run in _runs_of_lines(table.file):
            blocks.append(_Block(len(blocks), table, line, len(run), folder / str(len(blocks))))
            blocks[-1].file.write_bytes(pa.compress(run, "lz4"))
            line += run.count(b"\n")
    return blocks


def _parse(draft: Draft, peer: str, glue_labels: list[str], block: _Block) -> _Parsed:
    text = memoryview(pa.decompress(block.file.read_bytes(), block.size, "lz4", asbytes=True))
    everything = find_format(peer).read_rules(text, block.first_line, block.table)
    rules, glue = split_off_glue(everything)
    uses = (
        pc.any(
            pc.or_(pc.equal(rules["lhs"], label), pc.match_substring(rules["source"], f"[{label},"))
        )
        for label in glue_labels
    )
    return _Parsed(
        add_shard(draft, block.number, rules),
        write_scratch(draft.scratch / "words" / str(block.number), source_words(rules)),
        glue_rules(glue),
        feature_names(everything) if len(rules) else [],
        rules["lhs"].unique().to_pylist(),
        any(found.as_py() for found in uses),
    )


def _complete_glue(system: PeerSystem, peer: str, parsed: Sequence[_Parsed]) -> list[GlueRule]:
    glue = system.glue + [rule for block in parsed for rule in block.glue]
    if own_glue := find_format(peer).own_glue:
        return own_glue(label for block in parsed for label in block.labels)
    if find_format(peer).has_marks:
        ends = sorted({rule.lhs for rule in glue if rule.source.endswith(marks.END)})
        if not ends or ("decoder.goal" not in system.settings and len(ends) > 1):
            raise InputError(
                f"the grammars need one label whose glue ends in </s>, and have {len(ends)}. "
                "Check that the config names the glue grammar of a hierarchical model."
            )
        system.settings.setdefault("decoder.goal", ends[0])
        glue = with_mark_counts(glue, MARKS_FEATURE)
        system.weights[MARKS_FEATURE] = system.own_weights["words"]
    else:
        shared = any(block.uses_glue_labels for block in parsed)
        glue, system.settings["decoder.goal"] = with_marks(
            glue, system.settings["decoder.goal"], shared
        )
    glue.append(monotone(system.default_label, marks.FIXED))
    if not any(rule.source == marks.ANY for rule in glue):
        glue.append(monotone(system.default_label, marks.FALLBACK, fallback=1))
        system.weights["fallback"] = _FALLBACK_WEIGHT
    return glue


def _settings(
    system: PeerSystem, peer: str, features: Sequence[str], given: Mapping[str, Any]
) -> Settings:
    known = {rule_feature_name(name): weight for name, weight in system.weights.items()}
    if unweighted := [name for name in features if name not in known]:
        log.warning(
            "%d features have no weight, so 0 is used: %s",
            len(unweighted),
            ", ".join(unweighted[:5]),
        )
    weights = system.own_weights | {name: known.get(name, 0.0) for name in features}
    settings = override(
        Settings(weights=weights),
        {**_IMPORT_SETTINGS, "lm.spelling": find_format(peer).spelling, **system.settings},
    )
    return override(settings, given, sections=("binarize", "decoder", "probability", "weights"))


def import_model(
    peer: str, files: GivenFiles, out: Location, given: Mapping[str, Any], master: str | None
) -> None:
    if files.config is None and (files.grammar is None or files.weights is None):
        raise InputError("there is nothing to import. Give --config, or --grammar and --weights.")
    system = find_format(peer).read(files)
    if not system.tables:
        raise InputError(f"{files.config} names no grammar. Give one with --grammar.")
    # Weights can be checked only once the features are known.
    _settings(system, peer, [], {k: v for k, v in given.items() if not k.startswith("weights")})
    for table in (table for table in system.tables if table.is_glue):
        system.glue += glue_rules(
            find_format(peer).read_rules(memoryview(read_text(table.file).encode()), 1, table)
        )
    glue_labels = sorted({r.lhs for r in system.glue if r.max_span == marks.FROM_FIRST_WORD})

    clock = Stopwatch()
    with draft_model(out) as draft, ExitStack() as stack:
        lm, statistics = [], {}
        if system.lm is not None:
            with clock.stage("lm", "Checking the language model"):
                file, statistics["lm"] = adopt_lm(draft, system.lm)
                lm = [file]
        with clock.stage("read", "Reading the grammar"):
            blocks = _cut_blocks(
                [t for t in system.tables if not t.is_glue], draft.scratch / "text"
            )
        with clock.stage("start", "Starting Spark"):
            cluster = stack.enter_context(spark_cluster(master, draft.scratch))
        with clock.stage("parse", "Parsing the rules"):
            parsed = cluster.map(lambda block: _parse(draft, peer, glue_labels, block), blocks)
            rules = RuleTable.of([block.shard for block in parsed if block.shard[0].shard.rows])
            if rules.size == 0:
                raise InputError(f"{system.tables[0].file} holds no rules. Check the path.")
            words = total_words(cluster, draft, [block.words for block in parsed], read_scratch)

        glue = _complete_glue(system, peer, parsed)
        features = [name for block in parsed for name in block.features]
        features += [name for rule in glue for name in rule.features]
        settings = _settings(system, peer, list(dict.fromkeys(features)), given)
        if lm:
            settings = settings.with_lm_order(statistics["lm"]["order"])
        with clock.stage("binarize", "Binarizing"):
            grammar = binarize(cluster, draft, rules.files, words.location, settings)
        parts = {
            "rules": rules.files,
            "words": [words],
            "glue": [draft.add_table("glue", 0, glue_table(glue))],
            "grammar": grammar.files,
            "lm": lm,
        }
        facts = {"imported_from": peer, "pairs_used": 0, "pairs_skipped": 0, **rules.statistics()}
        draft.finish(parts, settings, facts | grammar.statistics | statistics, clock.seconds)
    log.info("Wrote %s, with %s rules", out, f"{rules.size:,}")
