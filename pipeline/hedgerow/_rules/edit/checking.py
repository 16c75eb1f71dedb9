"""Takes in rows that a user's DataFrame has made, and refuses any that is no rule."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._io import InputError, quoted
from hedgerow._io.columns import Array, Column, numbers, own_offsets, strings, whole
from hedgerow._io.grouping import hash_rows
from hedgerow._model.grammar.features import feature_column, feature_parts
from hedgerow._model.grammar.glue import ON_TREES
from hedgerow._model.grammar.table import DECODER_FEATURES
from hedgerow._model.settings.recipe import NETWORKS
from hedgerow._model.storage.manifest import FURTHER_LMS
from hedgerow._model.storage.schemas import new_table

_TEXTS = ("source", "target", "links", "source_tree", "target_tree")
_RESERVED = {*DECODER_FEATURES, *NETWORKS, *FURTHER_LMS, *(f"{n}_unknown" for n in FURTHER_LMS)}
_LARGEST_VALUE = 1e15


def _bad_rule(rows: pa.Table, row: int, cause: str) -> InputError:
    sides = (rows[side].cast(pa.binary())[row].as_py() for side in ("lhs", "source", "target"))
    shown = b" ||| ".join(b"NULL" if side is None else side for side in sides)
    return InputError(
        f"the rule {quoted(shown.decode(errors='replace'), 200)} cannot be used: {cause}. "
        "Correct it, or leave it out of the DataFrame."
    )


def _refuse(rows: pa.Table, is_bad: Column | Array, cause: str) -> None:
    if len(found := np.flatnonzero(is_bad if isinstance(is_bad, np.ndarray) else numbers(is_bad))):
        raise _bad_rule(rows, int(found[0]), cause)


def _check_text(rows: pa.Table, name: str) -> None:
    try:
        rows[name].validate(full=True)
    except pa.ArrowInvalid:
        texts = rows[name].cast(pa.binary()).fill_null(b"").to_pylist()
        is_bad = np.array([text != text.decode(errors="ignore").encode() for text in texts])
        _refuse(rows, is_bad, f"its {name} is not UTF-8")


def _features(rows: pa.Table) -> pa.Array:
    given = whole(rows["features"].cast(pa.map_(pa.string(), pa.float32())))
    offsets = own_offsets(given)
    used, offsets = slice(int(offsets[0]), int(offsets[-1])), offsets - offsets[0]
    keys, values = given.keys[used].dictionary_encode(), numbers(given.items[used])
    names, places = keys.dictionary.to_pylist(), numbers(keys.indices)
    for are_bad, cause in (
        ([name in _RESERVED for name in names], "is one that the decoder computes"),
        (
            [not re.fullmatch(r"[^\s=;|]+", name) for name in names],
            "needs a name with no space, =, ; or |",
        ),
    ):
        for at in np.flatnonzero(np.array(are_bad, bool)[places])[:1]:
            row = int(np.searchsorted(offsets, at, "right")) - 1
            raise _bad_rule(rows, row, f"its feature {quoted(names[places[at]])} {cause}")
    for at in np.flatnonzero(~(np.abs(values) <= _LARGEST_VALUE))[:1]:
        row, name = int(np.searchsorted(offsets, at, "right")) - 1, quoted(names[places[at]])
        raise _bad_rule(rows, row, f"its feature {name} is null, or no number within 1e15")
    return feature_column(keys.dictionary, (offsets, places), values)


def checked_rules(rows: pa.Table, matches_trees: bool) -> pa.Table:
    """The rows as a table of rules. Null links are none, and a null max_span is the usual one."""
    for name in "lhs", "source", "target", "features":
        _refuse(rows, pc.is_null(rows[name]), f"its {name} is null")
    for name in "lhs", *_TEXTS:
        _check_text(rows, name)
    is_label = pc.match_substring_regex(rows["lhs"], r"^[^\s]+$")
    _refuse(rows, pc.invert(is_label), "its lhs must be a label, such as X")
    _refuse(rows, pc.match_substring_regex(rows["lhs"], r"^\[.+\]$"), "its lhs takes no brackets")
    texts = {name: rows[name].fill_null("") for name in _TEXTS}
    if fault := _core.first_malformed_rule(*map(strings, texts.values())):
        raise _bad_rule(rows, *fault)
    counts, spans = numbers(rows["count"].fill_null(0.0)), numbers(rows["max_span"].fill_null(0))
    _refuse(rows, ~((counts >= 0) & (counts <= _LARGEST_VALUE)), "its count must be 0 or more")
    _refuse(rows, spans < ON_TREES, f"its max_span must be {ON_TREES} or more")
    has_tree = numbers(pc.not_equal(texts["source_tree"], ""))
    _refuse(rows, has_tree != (spans == ON_TREES), "a source_tree and max_span -4 go together")
    _refuse(rows, has_tree & (not matches_trees), "this model does not match source trees")
    trees = {
        name: pc.if_else(pc.equal(texts[name], ""), pa.scalar(None, pa.string()), texts[name])
        for name in _TEXTS[3:]
    }
    own = {"lhs": rows["lhs"], "count": rows["count"], "max_span": spans}
    return new_table("rules", **texts | trees | own, features=_features(rows))


def content_keys(rules: pa.Table) -> Array:
    """A hash of all that is not a rule's sides. The order of its features has no part in it."""
    names, (offsets, keys), values = feature_parts(rules["features"])
    bits = (values + np.float32(0)).view(np.uint32).astype(np.uint64)
    sums = np.append(np.uint64(0), np.cumsum((hash_rows(names) | 1)[keys] * bits))[offsets]
    counts = numbers(rules["count"].fill_null(-1.0)).view(np.uint64)
    spans = numbers(rules["max_span"]).astype(np.uint64)
    return _core.hash_strings(strings(rules["links"]), np.diff(sums) + counts * 3 + spans)
