import re

import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow import InputError
from support.corpora import DEMO, demo_lines, training, write_corpus

ROWS = list(zip(*(demo_lines(file.name)[:40] for file in DEMO.values()), strict=True))


def stored_links(folder, rows, **corpus):
    settings = {"sampler.iterations": 0, "lm.order": 2, "corpus": corpus}
    hedgerow.train(**write_corpus(folder, rows), out=folder / "m", settings=settings)
    pairs = pq.read_table(training(folder / "m") / "pairs").to_pylist()
    return [
        " ".join(map("{}-{}".format, pair["source_positions"], pair["target_positions"]))
        for pair in pairs
    ]


def rewritten(first, swapped):
    def link(found):
        ends = [str(int(end) + first) for end in found.groups()]
        return "-".join(ends[::-1] if swapped else ends)

    return [(s, t, re.sub(r"(\d+)-(\d+)", link, links)) for s, t, links in ROWS]


@pytest.mark.parametrize(
    ("first", "swapped", "cause"),
    [
        (1, False, "count from 1. "),
        (0, True, "links have their sides swapped"),
        (1, True, "count from 1 and have their sides swapped"),
    ],
)
def test_another_convention_is_named_with_the_settings_that_read_it(
    cluster, tmp_path, first, swapped, cause
):
    with pytest.raises(InputError, match=rf"line \d+: .*{cause}") as refusal:
        stored_links(tmp_path, rewritten(first, swapped), bad_links="skip")
    remedy = dict(re.findall(r"--set corpus\.(\w+)=([\w-]+)", str(refusal.value)))
    assert stored_links(tmp_path, rewritten(first, swapped), **remedy) == [r[2] for r in ROWS]


def test_links_from_1_are_caught_even_if_none_is_outside(cluster, tmp_path):
    with pytest.raises(InputError, match=r"corpus\.links_from=1"):
        stored_links(tmp_path, [("a b .", "x y .", "1-1 2-2")] * 10)


def test_a_few_bad_links_stop_the_run_or_are_skipped_and_listed(cluster, tmp_path):
    rows = [*ROWS[:3], ("a", "x", "0-0 5-5"), *ROWS[3:]]
    with pytest.raises(InputError, match=r"line 4: .*1 of 41 pairs.*corpus.bad_links=skip"):
        stored_links(tmp_path, rows)
    assert stored_links(tmp_path, rows, bad_links="skip") == [row[2] for row in ROWS]
    (skipped,) = pq.read_table(training(tmp_path / "m") / "skipped").to_pylist()
    assert (skipped["reason"], skipped["place"]) == ("bad_links", "alignment.txt, line 4")


@pytest.mark.parametrize("space", ["\u00a0", "\u3000"])
def test_links_stay_on_their_words_whichever_spaces_the_aligner_split_at(
    cluster, tmp_path, space, caplog
):
    source, target = f"10{space}000 häuser", "10000 houses"
    for links, said in [("0-0 1-1", "count it as one word"), ("0-0 1-0 2-1", "count its pieces")]:
        assert stored_links(tmp_path, [(source, target, links), *ROWS])[0] == "0-0 1-1"
        assert said in caplog.text


def test_links_that_do_not_show_how_words_were_split_need_the_setting(cluster, tmp_path):
    rows = [("a\u00a0b c", "x y", "0-0 2-1"), ("a \u3000 c", "x y", "0-0 2-1"), *ROWS]
    with pytest.raises(InputError, match=r"line 1: .*corpus.link_spaces"):
        stored_links(tmp_path, rows)
    assert stored_links(tmp_path, rows, link_spaces="ascii", bad_links="skip")[0] == "0-0 2-1"


def test_a_monotone_pair_of_200_words_trains(cluster, tmp_path):
    sides = [" ".join(f"{side}{n}" for n in range(200)) for side in "fe"]
    files = write_corpus(tmp_path, [(*sides, " ".join(f"{n}-{n}" for n in range(200)))])
    model = hedgerow.train(**files, out=tmp_path / "m", settings={"sampler.level_every": 0})
    assert model.translate(sides[0]) == sides[1]
