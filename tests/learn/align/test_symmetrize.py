import itertools
import random

import numpy as np
import pytest

from hedgerow._learn.align.symmetrize import symmetrize


def joined(of_source, of_target, method):
    lists = (
        (np.array([0, len(x)], np.int32), np.array(x, np.int16)) for x in (of_source, of_target)
    )
    (text,) = symmetrize(*lists, method).to_pylist()
    return [tuple(map(int, link.split("-"))) for link in text.split()]


def by_definition(forward, backward, method):
    either, links = forward | backward, forward & backward
    if method in ("union", "intersection"):
        return either if method == "union" else links

    def free_ends(i, j):
        return all(i != a for a, _ in links) + all(j != b for _, b in links)

    size = -1
    while size < (size := len(links)):
        for i, j in sorted(either):
            if free_ends(i, j) and any(max(abs(i - a), abs(j - b)) == 1 for a, b in links):
                links.add((i, j))
    for link in itertools.chain(sorted(forward), sorted(backward)) if "final" in method else ():
        if free_ends(*link) >= 1 + method.endswith("and"):
            links.add(link)
    return links


@pytest.mark.parametrize(
    "method", ["intersection", "union", "grow-diag", "grow-diag-final", "grow-diag-final-and"]
)
def test_each_heuristic_matches_its_definition(method):
    rng = random.Random(1)
    for _ in range(500):
        sources, targets = rng.randint(1, 7), rng.randint(1, 7)
        of_source = [rng.randrange(-1, targets) for _ in range(sources)]
        of_target = [rng.randrange(-1, sources) for _ in range(targets)]
        forward = {(i, j) for j, i in enumerate(of_target) if i >= 0}
        backward = {(i, j) for i, j in enumerate(of_source) if j >= 0}
        assert joined(of_source, of_target, method) == sorted(
            by_definition(forward, backward, method)
        )


def test_growing_takes_neighbours_and_the_final_step_free_words():
    of_source, of_target = [0, 1, -1, -1, 7], [0, 1, 1, -1, 4, -1, 0, -1]
    grown = [(0, 0), (1, 1), (1, 2)]
    assert joined(of_source, of_target, "grow-diag") == grown
    assert joined(of_source, of_target, "grow-diag-final-and") == [*grown, (4, 4)]
    assert set(joined(of_source, of_target, "grow-diag-final")) == {*grown, (4, 4), (0, 6), (4, 7)}
