import random
import shutil

import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._io.location import Location
from hedgerow._model.storage.model import open_model
from hedgerow._rules.index.catalog import Catalog
from hedgerow._translate.decoder.files import find_files
from support.grammars import all_translations, binarized, random_arpa, random_rule, write_model

WEIGHTS = {"f": 1.0, "g": 0.5, "glue": -0.25, "pass_through": -9.0, "words": 0.125}


def some_rules(seed, count=40, **options):
    rng = random.Random(seed)
    rules = {rule[:3]: rule for rule in (random_rule(rng, **options) for _ in range(count))}
    sentences = [" ".join(rng.choices("abcz", [3, 3, 3, 1], k=rng.randint(1, 6))) for _ in range(8)]
    return list(rules.values()), sentences


def lists(model, sentences):
    return [model.nbest(sentence, 10) for sentence in sentences]


def index_files(folder):
    stored = open_model(Location(folder))
    return [file.local for file in find_files(stored, stored.manifest.settings)["grammar"]]


@pytest.mark.parametrize("method", ["none", "terminal-aware", "optimal", "cnf"])
def test_many_tiny_shards_give_the_lists_of_one_even_among_ties(tmp_path, method):
    rules, sentences = some_rules(1, 120, labels=("X", "Y"))
    rules = [(*rule[:3], {"f": -1.0}) for rule in rules]
    one, many = (
        write_model(tmp_path / str(size), rules, WEIGHTS, method, index={"rules_per_shard": size})
        for size in (10_000, 3)
    )
    assert len(Catalog.read(index_files(tmp_path / "3")[-1]).sizes) > 30
    assert lists(many, sentences) == lists(one, sentences[::-1])[::-1]


@pytest.mark.parametrize("method", ["monolingual", "optimal", "cnf"])
def test_an_earlier_layout_gives_the_same_index_without_the_rule_table(tmp_path, method):
    rules, _ = some_rules(2, 300, highest_rank=6)

    def whole_rules(draft):
        return {"grammar": [draft.add_table("grammar", 0, binarized(rules, method))]}

    write_model(tmp_path / "m", rules, WEIGHTS, method, more_parts=whole_rules)
    whole = index_files(tmp_path / "m")[0].read_bytes()
    for part in "rules", "index":
        shutil.rmtree(tmp_path / "m" / part)
    assert index_files(tmp_path / "m")[0].read_bytes() == whole


def test_one_source_side_cannot_swell_a_shard(tmp_path):
    rules = [("X", "a", f"w{n}", {"f": -abs(n - 1234.0)}) for n in range(4000)]
    model = write_model(tmp_path / "m", rules, WEIGHTS, index={"rules_per_shard": 200})
    sizes = Catalog.read(index_files(tmp_path / "m")[-1]).sizes
    assert max(sizes) < sum(sizes) / 5
    assert (model.translate("a"), model.nbest("a", 1)[0].derivation_count) == ("w1234", 4000)


def test_a_table_limit_keeps_the_rules_that_are_best_with_the_lm(tmp_path):
    rng = random.Random(3)
    targets = {" ".join(rng.choices("pqr", k=rng.randint(1, 5))) for _ in range(300)}
    rules = [("X", "a", target, {"f": -9 * rng.random()}) for target in sorted(targets)]
    lm, weights = random_arpa(rng, 1, tmp_path / "lm"), WEIGHTS | {"lm": 1.0}
    whole, cut = (
        write_model(tmp_path / str(limit), rules, weights, lm=lm, table_limit=limit)
        for limit in (0, 7)
    )
    assert [t.text for t in cut.nbest("a", 99)] == [t.text for t in whole.nbest("a", 7)]


def test_values_are_rounded_to_the_nearest_step(tmp_path):
    rng = random.Random(4)
    values = [rng.uniform(-30, 30) for _ in range(500)]
    rules = [("X", f"w{n}", "p", {"f": value}) for n, value in enumerate(values)]
    model = write_model(tmp_path / "m", rules, WEIGHTS, index={"value_step": 0.125})
    for n, value in enumerate(values):
        stored = model.nbest(f"w{n}", 1)[0].features.get("f", 0.0)
        assert abs(stored - value) <= 0.0625
        assert stored % 0.125 == 0


def test_a_model_lists_only_what_was_split_and_keeps_every_score(cluster, tmp_path):
    rules, sentences = some_rules(5)
    settings = {"binarize.over_scope": 2, "index.rules_per_shard": 9}
    model = write_model(tmp_path / "m", rules, WEIGHTS, pop_limit=0)
    compact = model.binarize(method="terminal-aware", out=tmp_path / "c", settings=settings)
    splits = pq.read_table(tmp_path / "c" / "grammar")
    assert "features" not in splits.column_names
    assert 0 < len(splits) - splits["rule"].null_count < len(rules) / 2
    for sentence in (sentence[:7] for sentence in sentences):
        best = max(all_translations(rules, sentence, WEIGHTS).values())
        assert compact.nbest(sentence, 1)[0].score == pytest.approx(best)

    by_spark = b"".join(path.read_bytes() for path in index_files(tmp_path / "c"))
    assert not (tmp_path / "c" / "index").exists()
    shutil.rmtree(tmp_path / "c" / "grammar_index")
    assert [path.read_bytes() for path in index_files(tmp_path / "c")] == [by_spark]


def test_a_changed_byte_in_any_page_is_refused_by_name(tmp_path):
    rules = [("X", f"w{n}", f"v{n}", {"f": n / 7}) for n in range(1500)]
    sentences = [" ".join(f"w{n}" for n in range(at, at + 50)) for at in range(0, 1500, 50)]
    write_model(tmp_path / "m", rules, WEIGHTS)
    (file,) = index_files(tmp_path / "m")
    data, (size,) = file.read_bytes(), Catalog.read(file).sizes
    for at in [*range(0, size, 4001), size - 1]:
        file.write_bytes(data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :])
        model = hedgerow.load(tmp_path / "m")
        with pytest.raises(hedgerow.InputError, match=f"damaged: .*{file.name}"):
            list(map(model.translate, sentences))
    file.unlink()
    assert hedgerow.load(tmp_path / "m").translate("w7") == "v7"
