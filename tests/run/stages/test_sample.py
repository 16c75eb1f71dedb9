import json
import math
import random
import re
from collections import Counter

import pyarrow as pa
import pytest

import hedgerow
from hedgerow import _core
from hedgerow._io import columns
from hedgerow._io.location import Location
from hedgerow._learn.sampler import schedule
from hedgerow._learn.sampler.chain import new_chain
from hedgerow._learn.sampler.settling import drift, has_settled
from hedgerow._model.layers import Recipe
from hedgerow._model.settings import Settings
from hedgerow._model.storage.draft import Draft
from hedgerow._read.corpus.pairs import native_pairs
from hedgerow._read.corpus.partitions import partition_pairs
from hedgerow._run.stages.sample import run_rounds
from support import phrase_oracle
from support.commands import flags, run_hedgerow
from support.corpora import DEMO, pairs_table, random_pair, write_corpus


def test_synchronized_counts_equal_a_recount_of_the_stored_trees(cluster, tmp_path):
    rng = random.Random(1)
    rows = [random_pair(rng) for _ in range(200)]
    draft = Draft(Location(tmp_path))
    partitions = partition_pairs([draft.add_table("pairs", 0, pairs_table(rows))], 8)
    settings = Settings(sampler={"iterations": 5, "sync_every": 2, "level_every": 1})
    chain = new_chain(draft.scratch, settings, len(partitions))

    history = {}
    for end in run_rounds(cluster, chain, partitions):
        iteration, state = end.iteration, end.totals
        by_key, by_text = Counter(), Counter()
        for partition in partitions:
            table = partition.read()
            pairs, trees = native_pairs(table), chain.read_trees(iteration, partition.number)
            sampler = _core.Partition(pairs)
            sampler.load(trees)
            by_key.update(dict(zip(*(part.tolist() for part in sampler.recount()), strict=True)))
            for i, saved in enumerate(columns.from_strings(trees, pa.binary()).to_pylist()):
                tree = phrase_oracle.read_tree(_core.describe_forest(pairs, i), saved)
                by_text.update(phrase_oracle.rules_of(rows[table["line"][i].as_py() - 1], tree))

        shards = [chain.counts.read(iteration, shard) for shard in range(chain.counts.shards)]
        stored = [(row["key"], row["count"]) for row in pa.concat_tables(shards).to_pylist()]
        assert sorted(stored) == sorted(by_key.items())
        assert sorted((key % 256, count) for key, count in stored) == sorted(
            (phrase_oracle.rule_length(rule), count) for rule, count in by_text.items()
        )
        assert state.rule_types == len(by_text)
        history[iteration] = state.log_likelihood
    assert list(history) == [0, 2, 4, 5]
    assert history[5] > history[0]


def test_one_seed_gives_one_grammar_on_any_number_of_cores(cli, tmp_path):
    def fingerprint(run, name, *options):
        settings = ["--set", "sampler.iterations=6", "--set", "sampler.partitions=3"]
        done = run("train", *flags(DEMO), "--out", tmp_path / name, *settings, *options)
        assert done.status == 0, done.err
        return json.loads(cli("info", tmp_path / name, "--json").out)["rules_fingerprint"]

    on_two_cores = fingerprint(cli, "two", "--master", "local[2]")
    assert fingerprint(run_hedgerow, "one", "--master", "local[1]") == on_two_cores
    assert fingerprint(cli, "other", "--set", "seed=2") != on_two_cores


def test_the_papers_schedule_averages_eight_samples_over_seven_levels():
    paper = Recipe("chung2014").settings().sampler
    assert schedule.sampled_iterations(paper) == [0, 10, 20, 30, 40, 50, 60, 70]
    assert [schedule.level(paper, i) for i in (1, 10, 11, 70)] == [1, 1, 2, 7]
    assert schedule.sampled_iterations(paper.model_copy(update={"iterations": 0})) == [0]
    assert schedule.sampled_iterations(paper.model_copy(update={"iterations": 13})) == [0, 10, 13]


@pytest.mark.parametrize("algorithm", ["top-down", "metropolis-hastings"])
def test_the_dirichlet_model_takes_its_base_from_the_corpus(cluster, tmp_path, algorithm):
    # Each pair has one tree, so the likelihood is that of three rules, the second a repeat.
    rows = [("a", "x", "0-0"), ("a", "x", "0-0"), ("b", "y z", "0-0 0-1")]
    sampler = {"model": "dirichlet", "concentration": 2, "level_every": 0, "iterations": 1}
    settings = {"sampler": sampler | {"algorithm": algorithm}}
    model = hedgerow.train(**write_corpus(tmp_path, rows), out=tmp_path / "m", settings=settings)
    short, long = 1 / (2 * 3), 1 / (2 * 3**2)
    expected = math.log(2 * short / 2 * (1 + 2 * short) / 3 * 2 * long / 4)
    found = [each["log_likelihood"] for each in model.info()["sampler_rounds"]]
    assert found == pytest.approx([expected] * 2, abs=0.05)


@pytest.mark.parametrize(("first", "again"), [(6, 6), (10, 9), (2, None)])
def test_a_longer_run_goes_on_to_the_files_of_one_long_run(cluster, tmp_path, caplog, first, again):
    def train(name, iterations):
        sampler = {"iterations": iterations, "sync_every": 3, "partitions": 2, "first_sample": 0}
        hedgerow.train(**DEMO, out=tmp_path / name, settings={"sampler": sampler})
        made = json.loads((tmp_path / name / "model.json").read_text())
        likelihoods = [each["log_likelihood"] for each in made["statistics"]["sampler_rounds"]]
        return made["files"], made["training_files"], likelihoods

    train("raised", first)
    with caplog.at_level("INFO", "hedgerow"):
        raised = train("raised", 13)
    sampled = [int(n) for n in re.findall(r"Iteration (\d+) of 13", caplog.text)]
    assert sampled == [n for n in (0, 3, 6, 9, 12, 13) if again is None or n > again]
    assert raised == train("long", 13)


def test_a_chain_has_settled_when_its_last_quarter_is_flat():
    def drift_of(*likelihoods):
        return drift([{"iteration": 5 * n, "log_likelihood": x} for n, x in enumerate(likelihoods)])

    assert drift_of(-900, -600, -550, -525, -500) == 0.01
    assert not has_settled(drift_of(-900, -600, -550, -525, -500))
    assert has_settled(drift_of(-900, -600, -550, -501, -500))
    assert not has_settled(drift_of(-900))


def test_rules_too_rare_to_share_are_still_counted_exactly(cluster, tmp_path):
    def train(name, **sampler):
        settings = {"sampler": {"iterations": 4, "sync_every": 2, **sampler}}
        return hedgerow.train(**DEMO, out=tmp_path / name, settings=settings).info()

    # One partition has every rule itself, so it loses nothing.
    whole, few = train("whole", partitions=1), train("few", partitions=1, shared_rules=20)
    assert few["rules_fingerprint"] == whole["rules_fingerprint"]
    assert few["sampler_rounds"][-1]["lowest_shared"] > 2
    assert few["work"]["sample"]["count_memory"] < 600 < whole["work"]["sample"]["count_memory"]
    apart = train("apart", partitions=4, shared_rules=20)
    assert apart["rules_fingerprint"] != train("shared", partitions=4)["rules_fingerprint"]
