import itertools
import math

import numpy as np
import pytest

from hedgerow import _core
from hedgerow._learn.extract.lexicon import count_links, load_lexicon
from hedgerow._learn.extract.syntax_glue import train_abc
from hedgerow._read.corpus.pairs import native_pairs
from support.corpora import pairs_table


def test_the_expected_counts_are_those_of_enumeration():
    pairs = pairs_table([("a b a", "y x x", "0-1 1-0 2-2")])
    words, p = {("a", "x"): 2 / 3, ("b", "y"): 1 / 3}, np.random.default_rng(1).random(21)

    def trees(f, e):
        """The label, the weight and the rules."""
        if len(f) == 1 and (f, e) in words:
            yield 2, words[f, e], []
        for n in range(1, len(f)):
            for head, left, right in (0, e[:n], e[n:]), (1, e[-n:], e[:-n]):
                for a, b in itertools.product(trees(f[:n], left), trees(f[n:], right)):
                    rule = 9 * head + 3 * a[0] + b[0]
                    yield head, p[rule] * a[1] * b[1], [rule, *a[2], *b[2]]

    found = [(w * p[18 + label], [18 + label, *rules]) for label, w, rules in trees("aba", "yxx")]
    total = sum(weight for weight, _ in found)
    counts, likelihood = _core.expect_abc_rules(
        native_pairs(pairs), load_lexicon(count_links(pairs)), p.tolist()
    )
    assert likelihood == pytest.approx(math.log(total))
    assert counts == pytest.approx(sum(w * np.bincount(r, minlength=21) for w, r in found) / total)


@pytest.mark.parametrize(("links", "top"), [("0-0 1-1 2-2", 0), ("0-2 1-1 2-0", 1)])
def test_em_learns_whether_a_corpus_keeps_its_order(links, top):
    assert train_abc(pairs_table([("a b c", "x y z", links)] * 20))[18 + top] > 0.9
