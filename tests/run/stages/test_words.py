import random
from collections import Counter

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._io.location import Location
from hedgerow._model.settings.recipe import BinarizeSettings
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import open_model
from hedgerow._model.storage.tables import read_table
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._read.corpus.sentences import word_counts
from hedgerow._rules.binarize.methods import Binarizer, distinct_virtual_rules
from hedgerow._rules.peers import blocks
from hedgerow._run.stages import binarize, words
from support.grammars import random_rule, stored_grammar


@pytest.fixture(autouse=True)
def _small_shards(monkeypatch):
    monkeypatch.setattr(words, "_ITEMS_PER_TASK", 3)
    monkeypatch.setattr(words, "_ITEMS_PER_SHARD", 2)


def test_a_vocabulary_in_shards_has_the_counts_of_the_text(cluster, tmp_path):
    rng = random.Random(0)
    texts = [[f"é{rng.randrange(99)} w{rng.randrange(9)}" for _ in range(20)] for _ in range(5)]
    expected = Counter(word for text in texts for line in text for word in line.split())
    files = words.write_vocabulary(
        cluster, Draft(Location(tmp_path)), texts, lambda text: word_counts(pa.array(text))
    )
    vocabulary, asked = Vocabulary(files), [*expected, "absent", ""]
    assert (len(files), vocabulary.size, vocabulary.total()) == (3, len(expected), 200)
    assert words.vocabulary_size(cluster, texts, lambda text: pa.array(text)) == len(expected)
    assert list(filter(vocabulary.membership(), asked)) == list(expected)
    counts = vocabulary.counts(pa.array(asked), tmp_path / "host")
    assert counts.tolist() == [*expected.values(), -1, -1]


def test_a_word_that_was_counted_zero_times_is_still_known(tmp_path):
    file = Draft(Location(tmp_path)).add_table("words", 0, pa.table({"word": ["a"], "count": [0]}))
    assert Vocabulary([file]).counts(pa.array(["a", "b"]), tmp_path).tolist() == [0, -1]
    assert not Vocabulary([]).membership()("a")


def imported(folder, tables, **settings):
    """Each table becomes a shard of rules."""
    folder.mkdir()
    (folder / "g").write_text("".join(tables))
    (folder / "w").write_text("F 1\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "is_plain", lambda _: False)
        patch.setattr(blocks, "_runs_of_lines", lambda _: (table.encode() for table in tables))
        given = {"binarize.method": "terminal-aware"} | {
            f"binarize.{name}": value for name, value in settings.items()
        }
        hedgerow.import_model(
            format="cdec",
            grammar=folder / "g",
            weights=folder / "w",
            out=folder / "m",
            settings=given,
        )
    return open_model(Location(folder / "m"))


def random_tables():
    rng = random.Random(1)
    rules = sorted({random_rule(rng)[1:3] for _ in range(300)})
    lines = [f"[X] ||| {source} ||| {target} ||| F=1\n" for source, target in rules]
    return ["[X] ||| a ||| b ||| F=2\n", *("".join(lines[start::2]) for start in range(2))]


def sides(table):
    return Counter(
        zip(*table.select(["lhs", "source", "target"]).to_pydict().values(), strict=True)
    )


def stored(model, part, schema=None):
    return pa.concat_tables(read_table(file.location, schema or part) for file in model.files(part))


def test_binarizing_with_shards_of_words_equals_binarizing_with_them_all(cluster, tmp_path):
    model = imported(tmp_path / "m", random_tables(), over_scope=-1, costs="b,e")
    assert len(model.files("words")) == 2
    counts, settings = (
        pq.read_table(tmp_path / "m/m/words"),
        BinarizeSettings(method="terminal-aware", costs="b,e"),
    )

    def expected(counts):
        result = Binarizer(settings, 2, lambda _: counts).split(stored(model, "rules"))
        return sides(result.top) + sides(distinct_virtual_rules(result.virtual))

    assert sides(stored_grammar(model.folder)) == expected(counts) != expected(counts.slice(0, 0))


def test_shared_spans_are_counted_only_in_the_shards_that_have_some(cluster, tmp_path, monkeypatch):
    counted, count = [], binarize._count_shared

    def watched(cluster, folder, rules, binarizer):
        counted.append(len(rules))
        return count(cluster, folder, rules, binarizer)

    monkeypatch.setattr(binarize, "_count_shared", watched)
    tables = random_tables()
    assert imported(tmp_path / "none", tables, over_scope=99).manifest.statistics["growth"] == 1
    assert counted == []
    apart = imported(tmp_path / "apart", tables, over_scope=1)
    assert counted == [2]
    together = imported(tmp_path / "together", ["".join(tables)], over_scope=1)
    assert sides(stored_grammar(apart.folder)) == sides(stored_grammar(together.folder))
