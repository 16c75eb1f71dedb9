"""Between the text of a peer's grammar and the rule table."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import bad_line, columns
from hedgerow._model.grammar.features import feature_column, feature_parts, with_more_features
from hedgerow._model.grammar.shapes import Shapes, rank
from hedgerow._model.grammar.table import DECODER_FEATURES
from hedgerow._model.storage.manifest import PEERS_LMS
from hedgerow._model.storage.schemas import new_table
from hedgerow._rules.peers.system import LOG10_WORD, SOURCE_WORD_PENALTY, PeerTable

_WORDLESS = r"^\[[^ ]+( \[[^ ]+)*$"


def rule_feature_name(name: str) -> str:
    """A peer's feature keeps its name, unless one of the decoder's own has it."""
    return f"rule_{name}" if name in DECODER_FEATURES or name in PEERS_LMS else name


def _with_source_word_penalty(rules: pa.Table) -> pa.Table:
    shapes = Shapes.of(rules)
    counts = shapes.each(len) - shapes.each(rank)
    names = pa.repeat(SOURCE_WORD_PENALTY, len(rows := np.flatnonzero(counts)))
    return with_more_features(rules, rows, names, LOG10_WORD * counts[rows])


def read_numbered_rules(
    peer: str, text: memoryview, first_line: int, table: PeerTable
) -> tuple[pa.Table, columns.Array]:
    """With the line of the text that each is on, from 0."""
    options = (table.prefix, table.names, table.unnamed_values, table.rule_feature)
    try:
        lhs, source, target, links, counts, names, keys, values, lines = _core.read_peer_rules(
            text, _core.Peer[peer], *options
        )
    except ValueError as error:
        offset, _, cause = str(error).partition(": ")
        remedy = f"Correct the rule, or check that the file is in the {peer} format"
        raise bad_line(table.file, first_line + int(offset), cause, remedy) from None
    renamed = [rule_feature_name(name) for name in columns.from_strings(names).to_pylist()]
    rules = new_table(
        "rules",
        lhs=columns.from_strings(lhs),
        source=columns.from_strings(source),
        target=columns.from_strings(target),
        links=columns.from_strings(links),
        count=pa.array(counts, mask=np.isnan(counts)),
        max_span=np.full(len(counts), table.max_span, np.int32),
        features=feature_column(pa.array(renamed, pa.string()), keys, values),
    )
    return _with_source_word_penalty(rules) if table.counts_source_words else rules, lines


def read_rules(peer: str, text: memoryview, first_line: int, table: PeerTable) -> pa.Table:
    return read_numbered_rules(peer, text, first_line, table)[0]


def are_glue(rules: pa.Table) -> columns.Array:
    """Glue has no words, and it has <s> or </s> or makes the same label as a rule that does."""
    if b"s>]" not in columns.strings(rules["source"])[1].tobytes():
        return np.zeros(len(rules), bool)
    has_mark = pc.match_substring(rules["source"], "s>]")
    wordless = pc.match_substring_regex(rules["source"], _WORDLESS)
    heads = rules["lhs"].filter(pc.and_(has_mark, wordless)).unique()
    return columns.numbers(pc.and_(wordless, pc.is_in(rules["lhs"], heads)))


def write_rules(peer: str, rules: pa.Table, unnamed: Sequence[str], keep_entities: bool) -> bytes:
    names, keys, values = feature_parts(rules["features"])
    places = {name: place for place, name in enumerate(unnamed)}
    slots = [(places.get(name, -1), str(places.get(name, name))) for name in names.to_pylist()]
    lhs, source, target, links = (
        columns.strings(rules[n]) for n in ("lhs", "source", "target", "links")
    )
    counts = columns.numbers(rules["count"])
    options = (_core.Peer[peer], slots, len(unnamed), keep_entities)
    return _core.write_peer_rules(lhs, source, target, links, counts, keys, values, *options)
