import random
import tomllib

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hedgerow._io.location import Location
from hedgerow._learn.align.partners import partner_table
from hedgerow._learn.lm.classes import learn_classes
from hedgerow._learn.neural.vocabulary import Vocabulary
from hedgerow._model.grammar.glue import standard_glue
from hedgerow._model.settings.recipe import NETWORKS
from hedgerow._model.storage.manifest import PART_SCHEMAS
from hedgerow._model.storage.schemas import new_table, schema
from hedgerow._model.storage.tables import read_table, write_table
from support.corpora import ROOT, pairs_table, random_pair, training
from support.grammars import binarized, random_rule, rule_table
from support.networks import random_network
from support.readers import check_readers_agree

SCHEMAS = sorted(path.stem for path in (ROOT / "schemas").glob("*.toml"))


def test_four_readers_agree_on_every_table_of_a_model(demo_model):
    files = [*demo_model.rglob("*.parquet"), *training(demo_model).rglob("*.parquet")]
    assert {file.parent.name for file in files} == set(PART_SCHEMAS) - {
        *("classes", "network_words", *NETWORKS, "realigned", "removed"),
        "aligner",
        "skipped",
        "source_cases",
        "target_cases",
        *("source_lexicon", "target_lexicon"),
    }
    for file in files:
        assert pq.read_schema(file).names == schema(PART_SCHEMAS[file.parent.name]).names
        check_readers_agree(file)


def example(name):
    """Enough rows for several pages, and for several row groups of rules."""
    rng = random.Random(1)
    if name == "rules":
        table = rule_table([random_rule(rng) for _ in range(1000)])
        return table.take(np.arange(140_000) % 1000)
    return {
        "counts": lambda: new_table(name, key=[-(2**63), 2**63 - 1], count=[1, 2**40]),
        "grammar": lambda: binarized([random_rule(rng) for _ in range(25_000)], "synchronous"),
        "classes": lambda: learn_classes(pa.array(["a b a b NaN"]), 2),
        "network_words": lambda: Vocabulary.of(example("classes")).words,
        "networks": lambda: random_network(np.random.default_rng(1), 5, 6, has_history=True),
        "stems": lambda: new_table(
            name, word=["a", "NaN"], count=[3, 0], is_translated=[True, False]
        ),
        "lexicon": lambda: new_table(name, kind=["word", "given"], text=["語", "明"], count=[3, 1]),
        "partners": lambda: partner_table(example("pairs")),
        "links": lambda: new_table(name, links=["0-0 1-2", ""]),
        "tokens": lambda: new_table(name, source=["a ￭.", ""], target=["NaN", "語"]),
        "pairs": lambda: pairs_table([random_pair(rng) for _ in range(25_000)]),
        "skipped": lambda: new_table(
            name,
            line=[1, 2],
            reason=["no_links"] * 2,
            place=["a, line 1"] * 2,
            source=["", "NaN"],
            target=["null", "語"],
        ),
        "splits": lambda: new_table(
            name,
            lhs=["X", "@v"],
            source=["[@v,1] a", "b"],
            target=["[@v,1]", ""],
            virtual=[False, True],
            max_span=[0, 0],
            rule=[7, None],
        ),
        "words": lambda: new_table(name, word=["a", "NaN"], count=[1, 2**40]),
        "trees": lambda: new_table(name, line=[1, 2], tree=[b"\x01\x00", b"\xff\xfe\x00\x00"]),
    }[name]()


@pytest.mark.parametrize("name", SCHEMAS)
def test_four_readers_agree_on_every_schema(cluster, tmp_path, name):
    table = example(name)
    write_table(Location(tmp_path / "t.parquet"), table)
    assert read_table(Location(tmp_path / "t.parquet"), name).to_pylist() == table.to_pylist()
    check_readers_agree(tmp_path / "t.parquet")


def test_a_missing_count_is_null_to_every_reader(cluster, tmp_path):
    write_table(Location(tmp_path / "glue.parquet"), standard_glue())
    assert pq.read_table(tmp_path / "glue.parquet")["count"].null_count == len(standard_glue())
    check_readers_agree(tmp_path / "glue.parquet")


@pytest.mark.parametrize("name", SCHEMAS)
def test_every_column_says_what_it_means(name):
    facts = tomllib.loads((ROOT / "schemas" / f"{name}.toml").read_text())
    assert all(part["description"] for part in [facts, *facts["columns"].values()])
