"""Small parsed corpora, and what the core makes of them."""

import re

import pyarrow as pa

from hedgerow import _core
from hedgerow._io.columns import strings
from hedgerow._learn.extract.scoring import occurrences
from hedgerow._model.settings.facts import SyntaxSettings
from hedgerow._read.corpus.pairs import native_pairs
from hedgerow._read.trees.files import forest_text, read_trees
from hedgerow._read.trees.options import native_options, tree_binarization
from support.corpora import pairs_table


def stored(text, sentence):
    return forest_text(
        next(read_trees(text.split("\n"), "trees", [sentence])), sentence, "trees", 1
    )


def nodes_of(text, sentence, **settings):
    """Each node's label, span and edges."""
    how = tree_binarization(SyntaxSettings(**settings))
    return _core.describe_syntax_forest(stored(text, sentence), len(sentence.split()), how)


def as_brackets(text, sentence, **settings):
    nodes, words = nodes_of(text, sentence, **settings), sentence.split()

    def write(node):
        label, begin, _, (tails,) = nodes[node]
        return f"({label} {' '.join(map(write, tails)) or words[begin]})"

    return write(-1)


def leaves(brackets):
    return " ".join(re.findall(r" ([^ ()]+) ?\)", brackets))


def random_tree(rng, words):
    if len(words) == 1 and rng.random() < 0.8:
        return f"({rng.choice('NV')} {words[0]})"
    cuts = sorted(rng.sample(range(1, len(words)), min(len(words) - 1, rng.randint(1, 3))))
    parts = (words[a:b] for a, b in zip([0, *cuts], [*cuts, len(words)], strict=True))
    return f"({rng.choice('ABC')} {' '.join(random_tree(rng, part) for part in parts)})"


def native_batch(rows, trees, **settings):
    options = SyntaxSettings(**{"side": "target"} | settings)
    texts = [stored(t, row[options.side == "target"]) for t, row in zip(trees, rows, strict=True)]
    return native_pairs(pairs_table(rows)), strings(pa.array(texts)), native_options(options)


def extract(row, tree, **settings):
    return occurrences(*_core.extract_ghkm_rules(*native_batch([row], [tree], **settings)))
