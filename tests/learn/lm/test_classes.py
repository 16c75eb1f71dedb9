import math
import random
from collections import Counter
from itertools import pairwise

import pyarrow as pa
import pytest

from hedgerow._learn.lm.classes import as_classes, learn_classes


def learned(sentences, count):
    table = learn_classes(pa.array(sentences), count)
    return table, dict(zip(table["word"].to_pylist(), table["class"].to_pylist(), strict=True))


def likelihood(sentences, classes):
    text = ["|", *(c for line in sentences for c in [*map(classes.get, line.split()), "|"])]
    pairs, singles = Counter(pairwise(text)), Counter(text[1:])
    return sum(n * math.log(n) for n in pairs.values()) - 2 * sum(
        n * math.log(n) for n in singles.values()
    )


@pytest.mark.parametrize("seed", range(5))
def test_no_single_move_of_a_word_raises_the_likelihood(seed):
    rng = random.Random(seed)
    sentences = [" ".join(rng.choices("aaabbcdefghij", k=rng.randint(1, 6))) for _ in range(60)]
    _, classes = learned(sentences, 4)
    reached = likelihood(sentences, classes)
    for word in "abcdefghij":
        for other in "2345":
            assert likelihood(sentences, classes | {word: other}) <= reached + 1e-5


def test_words_that_stand_in_the_same_places_share_a_class_and_new_words_join_the_rare():
    rng, kinds = random.Random(1), (["the", "a"], ["dog", "cat", "cow"], ["runs", "eats"])
    sentences = [" ".join(map(rng.choice, kinds)) for _ in range(100)] + ["the yak runs"]
    table, classes = learned(sentences, 3)
    assert [len({classes[word] for word in kind}) for kind in kinds] == [1, 1, 1]
    assert len({classes[word] for word in ("the", "dog", "runs", "yak")}) == 4
    assert as_classes(pa.array(["a gnu"]), table).to_pylist() == [
        f"{classes['a']} {classes['yak']}"
    ]


def test_a_text_of_words_seen_once_has_one_class():
    assert len(set(learned(["x y"], 5)[1].values())) == 1
