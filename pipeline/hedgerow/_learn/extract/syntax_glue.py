"""Glue for the models that are built on trees."""

import itertools
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io.columns import Array, token_counts
from hedgerow._learn.extract.lexicon import count_links, load_lexicon
from hedgerow._model.grammar.glue import BEGIN, END, UNKNOWN, GlueRule, around, monotone
from hedgerow._read.corpus.pairs import native_pairs

_LABELS = ("_A", "_B", "_C")
# As pipeline/native/learn/extract/abc.h orders them. A's right child is no A, and B's no B.
_ALLOWED = np.array(
    [h != r for h, _, r in itertools.product(range(2), range(3), range(3))] + [1] * 3
)
_GROUPS = np.repeat([0, 1, 2], [9, 9, 3])
# A pair costs the sixth power of its length, and 15 probabilities need few pairs.
_EM_PAIRS, _EM_LONGEST, _EM_ROUNDS = 1000, 10, 6


def _normalized(counts: Array) -> Array:
    return counts / np.bincount(_GROUPS, counts)[_GROUPS]


def train_abc(pairs: pa.Table) -> Array:
    """EM on a word-level inversion transduction grammar, whose word pairs come from the links."""
    lexicon = load_lexicon(count_links(pairs))
    lengths = np.maximum(token_counts(pairs["source"]), token_counts(pairs["target"]))
    short = native_pairs(pairs.filter(lengths <= _EM_LONGEST).slice(0, _EM_PAIRS))
    probabilities = _normalized(_ALLOWED)
    for _ in range(_EM_ROUNDS):
        counts, _likelihood = _core.expect_abc_rules(short, lexicon, probabilities.tolist())
        probabilities = _normalized((np.array(counts) + 0.1) * _ALLOWED)
    return probabilities


def abc_glue(labels: Iterable[str], probabilities: Array) -> list[GlueRule]:
    """Table 1 of Chung et al. 2011, within decoder.max_span. Monotonic glue joins the rest."""
    logs = np.log(np.maximum(probabilities, 1e-30)).tolist()
    rules = around("_S", [])
    for label, log in zip(_LABELS, logs[18:], strict=True):
        rules.append(monotone("_S", f"[_S,1] [{label},2]", glue=1, abc=log))
    for at, (head, left, right) in enumerate(itertools.product(_LABELS[:2], _LABELS, _LABELS)):
        if _ALLOWED[at]:
            gaps, inverted = [f"[{left},1]", f"[{right},2]"], head == "_B"
            features = {"glue": 1, "abc": logs[at], "inverted": inverted}
            target = gaps[::-1] if inverted else gaps
            rules.append(GlueRule(head, " ".join(gaps), " ".join(target), features, 0))
    return rules + [monotone("_C", f"[{label},1]") for label in sorted({"X", *labels})]


def forest_glue() -> list[GlueRule]:
    """What the matcher applies along the edges of a source forest, so each node translates."""
    return [
        monotone("X", "[X,1]", glue=1),
        monotone("X", "[X,1] [X,2]", glue=1),
        GlueRule("X", "[X,1] [X,2]", "[X,2] [X,1]", {"glue": 1, "inverted": 1}),
        monotone("X", UNKNOWN, pass_through=1),
        monotone("GOAL", f"{BEGIN} [X,1] {END}"),
    ]
