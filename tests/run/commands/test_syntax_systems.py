"""Both kinds of system, from files to translations."""

import functools
import itertools
import random

import kenlm
import pyarrow.parquet as pq
import pytest

import hedgerow
from support.commands import flags
from support.corpora import write_corpus
from support.grammars import GAP, random_arpa, random_rule, write_model
from support.trees import leaves, nodes_of

NOUNS, VERBS = ["cat", "dog", "fox", "("], ["sees", "bites", "likes"]


def example(subject, verb, object_):
    """English, a verb-final language, the links from English, and the English tree."""
    tags = [f"(NN {noun.replace('(', '-LRB-')})" for noun in (subject, object_)]
    return (
        f"the {subject} {verb} the {object_}",
        f"{subject.upper()} ga {object_.upper()} o {verb.upper()}",
        "1-0 2-4 4-2",
        f"(S (NP (DT the) {tags[0]}) (VP (VBZ {verb}) (NP (DT the) {tags[1]})))",
    )


EXAMPLES = [example(*words) for words in itertools.product(NOUNS, VERBS, NOUNS)]
UNSEEN = EXAMPLES.pop(6)


def files(folder, side):
    rows = [
        (e, f, links) if side == "source" else (f, e, "0-1 4-2 2-4") for e, f, links, _ in EXAMPLES
    ]
    (folder / "trees").write_text("\n".join(["(())", *(row[3] for row in EXAMPLES[1:])]))
    return write_corpus(folder, rows) | {f"{side}_trees": folder / "trees"}


SAMPLED = {"rules.extractor": "sampler", "sampler.iterations": 5}


@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        ("ghkm-minimal", {"decoder.beam": "span-and-virtual"}),
        ("string-to-tree", {"syntax.glue": "abc", "binarize.method": "none", "rules.max_scope": 3}),
        ("string-to-tree", SAMPLED),
    ],
)
def test_string_to_tree_gives_the_tree_of_an_unseen_sentence(cluster, tmp_path, preset, settings):
    settings = settings | {"weights.treeless": -20, "weights.glue": -5}
    model = hedgerow.train(
        **files(tmp_path, "target"), out=tmp_path / "m", preset=preset, settings=settings
    )
    assert model.info()["skipped_by_reason"] == {"no_tree": 1}
    (best,) = model.nbest(UNSEEN[1], 1)
    assert (best.text, best.tree) == (UNSEEN[0], f"(TOP {UNSEEN[3]})")
    assert "zzz" in model.translate("zzz CAT o").split()


@pytest.fixture(scope="module")
def forest_model(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("forest")
    given = files(folder, "source")
    dev = {f"dev_{name}": given[name] for name in ("source", "target", "source_trees")}
    settings = {"tuning.rounds": 1, "tuning.method": "hypergraph-mert"}
    hedgerow.train(**given, **dev, out=folder / "m", preset="forest-to-string", settings=settings)
    return folder / "m"


def test_a_forest_model_survives_a_round_trip_and_an_update(forest_model, cluster, tmp_path):
    model, tree = hedgerow.load(forest_model), UNSEEN[3]
    same = model.with_rules(model.rules_dataframe(cluster.session), out=tmp_path / "same")
    assert same.nbest(UNSEEN[0], 9, source_tree=tree) == model.nbest(UNSEEN[0], 9, source_tree=tree)
    source, target, links, parse = example("gnu", "sees", "cat")
    given = write_corpus(tmp_path, [(source, target, links)])
    (tmp_path / "trees").write_text(parse)
    updated = same.update(**given, source_trees=tmp_path / "trees", out=tmp_path / "updated")
    assert "GNU" in updated.translate(source, source_tree=parse)


@pytest.mark.parametrize("spark", [[], ["--master", "local[2]"]])
def test_forest_to_string_translates_every_line_parsed_or_not(cli, forest_model, tmp_path, spark):
    (tmp_path / "in").write_text(f"{UNSEEN[0]}\n\n{UNSEEN[0]}\nzzz\n")
    (tmp_path / "trees").write_text(f"{UNSEEN[3]}\n\n(())\n(NEW zzz)\n")
    options = flags({"input": tmp_path / "in", "source-trees": tmp_path / "trees"})
    assert (
        cli("translate", forest_model, *options, *spark).out == f"{UNSEEN[1]}\n\n{UNSEEN[1]}\nzzz\n"
    )
    assert "--source-trees" in cli("translate", forest_model, *options[:2]).err


def test_rules_over_source_trees_are_exported_tree_side_first(forest_model, tmp_path):
    hedgerow.load(forest_model).export(format="xrs", out=tmp_path / "out")
    assert 'NP(DT("the") x0:NN) -> x0 ###' in (tmp_path / "out" / "grammar").read_text()


def every_translation(rules, nodes, words, weights):
    """Tries each rule at each node of a binary forest. Gives each text's score before the LM."""

    def fits(tokens, node):
        """Yields the tokens that are left, and the nodes at the gaps by their numbers."""
        label, begin, _, edges = nodes[node]
        if gap := GAP.fullmatch(tokens[0]):
            yield from [(tokens[1:], {gap[2]: node})] * (gap[1] == label)
            return
        for tails in edges if tokens[0] == f"({label}" else ():
            ways = [(tokens[1:], {})]
            if not tails:
                ways = [(tokens[2:], {})] * (tokens[1].removeprefix("\\") == words[begin])
            for tail in tails:
                ways = [(r, g | more) for rest, g in ways for r, more in fits(rest, tail)]
            yield from ((rest[1:], gaps) for rest, gaps in ways if rest[0] == ")")

    @functools.cache
    def inside(node):
        _, begin, end, edges = nodes[node]
        applied = []
        for rule in rules:
            score = sum(weights[name] * value for name, value in rule["features"])
            if rule["source_tree"]:
                found = [gaps for _, gaps in fits(rule["source_tree"].split(), node)]
            else:
                found = [{}] * (rule["source"].split() == words[begin:end])
            for gaps in found:
                symbols = rule["target"].split()
                applied.append((score, [gaps[g[2]] if (g := GAP.match(s)) else s for s in symbols]))
        for tails in filter(None, edges):
            applied += [
                (weights["glue"], tails),
                (weights["glue"] + weights["inverted"], tails[::-1]),
            ]
        best = {}
        for score, target in applied or [(weights["pass_through"], [words[begin]])]:
            parts = (inside(s).items() if isinstance(s, int) else [(s, 0)] for s in target)
            for chosen in itertools.product(*parts):
                text, total = " ".join(t for t, _ in chosen), score + sum(s for _, s in chosen)
                best[text] = max(total, best.get(text, total))
        return best

    return inside(len(nodes) - 1)


@pytest.mark.parametrize("method", ["none", "monolingual", "synchronous", "terminal-aware"])
def test_matching_a_forest_finds_what_trying_every_rule_finds(forest_model, tmp_path, method):
    settings = {"decoder.pop_limit": 0}
    model = hedgerow.load(forest_model).binarize(
        method=method, out=tmp_path / "b", settings=settings
    )
    tree, weights = "(S (NN fox) (VP (VBZ sees) (NP (DT the) (NN cat))))", model.weights
    sentence, lm = leaves(tree), kenlm.Model(str(next((forest_model / "lm").iterdir())))
    rules = pq.read_table(forest_model / "rules").to_pylist()
    scores = every_translation(
        rules, nodes_of(tree, sentence, binarize="cyk"), sentence.split(), weights
    )
    for text in scores:
        unknown = sum(word not in lm for word in text.split())
        scores[text] += weights["lm"] * lm.score(text) + weights["lm_unknown"] * unknown
        scores[text] += weights["words"] * len(text.split())
    found = model.nbest(sentence, 10**5, source_tree=tree)
    assert {each.text: each.score for each in found} == pytest.approx(scores, abs=1e-3)


@pytest.mark.parametrize("beam", ["label", "span", "span-and-virtual"])
def test_a_unary_cycle_that_gains_score_ends_with_true_derivations(tmp_path, beam):
    rules = [
        ("X", "a", "p", {}),
        ("Y", "[X,1]", "[X,1]", {"f": 1}),
        ("X", "[Y,1]", "q [Y,1]", {"f": 2}),
    ]
    found = write_model(tmp_path / "m", rules, {"f": 1}, beam=beam).nbest("a", 99)
    assert [(each.text, each.score) for each in found] == [("q q p", 6), ("q p", 3), ("p", 0)]


@pytest.mark.parametrize("seed", range(8))
def test_sharing_a_beam_changes_nothing_until_it_is_full(tmp_path, seed):
    rng = random.Random(seed)
    rules = [random_rule(rng, "XYZ") for _ in range(40)]
    arpa, weights = random_arpa(rng, 3, tmp_path / "lm.arpa"), {"f": 1, "g": 1, "lm": 1}

    def scores(beam, pops):
        model = write_model(
            tmp_path / "m", rules, weights, "synchronous", arpa, beam=beam, pop_limit=pops
        )
        return {each.text: each.score for each in model.nbest("a b c a", 10**4)}

    exact = scores("label", 0)
    for beam in ("span", "span-and-virtual"):
        assert scores(beam, 0) == pytest.approx(exact, abs=1e-4)
        assert all(score <= exact[text] + 1e-4 for text, score in scores(beam, 2).items())


@pytest.mark.parametrize("method", ["none", "terminal-aware", "monolingual", "optimal"])
@pytest.mark.parametrize("seed", range(5))
def test_a_pruned_chart_keeps_the_best_derivation_of_a_model_without_an_lm(tmp_path, seed, method):
    rng = random.Random(seed)
    rules = [random_rule(rng, "XYZ") for _ in range(60)] + [("X", "[Y,1]", "[Y,1]", {"f": -1})]
    weights = {"f": 1, "g": 1}

    def decode(edges, labels):
        limits = {"edge_limit": edges, "label_limit": labels, "pop_limit": 0}
        return write_model(tmp_path / "m", rules, weights, method, **limits).nbest("a b c a", 1)[0]

    whole, wide, narrow = decode(0, 0), decode(30, 3), decode(1, 1)
    assert wide.score == pytest.approx(whole.score)
    assert narrow.score <= whole.score + 1e-4
    assert 0 < narrow.derivation_count <= whole.derivation_count
    assert 0 < decode(2, 3).derivation_count < whole.derivation_count


def test_trees_may_be_a_column_of_a_dataframe(spark, tmp_path):
    given, options = files(tmp_path, "source"), {"preset": "forest-to-string"}
    expected = hedgerow.train(**given, **options, out=tmp_path / "files").info()
    rows = [(*EXAMPLES[0][:3], None), *EXAMPLES[1:]]
    frame = spark.createDataFrame(rows, "a string, b string, c string, parse string")
    options |= {"source": "a", "target": "b", "alignment": "c", "source_trees": "parse"}
    found = hedgerow.train(corpus=frame, **options, out=tmp_path / "frame").info()
    assert found["rules_fingerprint"] == expected["rules_fingerprint"]
    with pytest.raises(hedgerow.InputError, match="the column parse, line 2: word 2 is"):
        hedgerow.train(
            corpus=frame.replace(rows[1][0], "the cow sees the dog"), **options, out=tmp_path / "x"
        )
