import json
import random

import pytest

from hedgerow import InputError
from hedgerow._read.trees.dependencies import read_conllu
from hedgerow._translate.decoder.sources import read_parsed
from support.trees import as_brackets, leaves, nodes_of

PRETTY = """( (S-TPC=2
    (NP-SBJ-1 (-LRB- -LRB-) (NNP Bo) (-RRB- -RRB-))
    (VP (VBD left)
      (S (NP (-NONE- *-1)) (VP (-NONE- *T*))))
    (. .)) )"""


def conllu(*words):
    """Takes (form, head), or a whole line."""
    numbers = iter(range(1, 999))
    return "\n".join(
        w
        if isinstance(w, str)
        else f"{next(numbers)}\t{w[0]}\t_\tX\t{w[0].upper()}\t_\t{w[1]}\t_\t_\t_"
        for w in words
    )


def test_a_treebank_tree_loses_its_traces_and_function_tags():
    assert as_brackets(PRETTY, "( Bo ) left .") == (
        "(S (NP (-LRB- () (NNP Bo) (-RRB- ))) (VP (VBD left)) (. .))"
    )


def test_a_phrase_takes_the_tag_of_its_head_word():
    text = conllu("# sent_id = 1", ("a", 2), ("b", 3), ("c", 0), "3.1\tx\t_\t_\t_\t_\t_", ("d", 3))
    assert as_brackets(text, "a b c d") == "(C (B (A a) (B b)) (C c) (D d))"


def test_a_multiword_token_is_read_as_the_sentence_has_it():
    text = conllu(("go", 0), "2-3\tzum\t_\t_\t_\t_\t_", ("zu", 4), ("dem", 4), ("haus", 1))
    assert as_brackets(text, "go zum haus") == "(GO (GO go) (HAUS (ZU zum) (HAUS haus)))"
    assert leaves(as_brackets(text, "go zu dem haus")) == "go zu dem haus"


@pytest.mark.parametrize("seed", range(40))
def test_any_dependencies_give_a_tree_that_keeps_the_unbroken_subtrees(seed):
    rng = random.Random(seed)
    order = rng.sample(range(7), 7)
    heads = {word: rng.choice(order[:i]) if i else -1 for i, word in enumerate(order)}
    text = conllu(*((f"w{i}", heads[i] + 1) for i in range(7)))
    sentence = " ".join(f"w{i}" for i in range(7))
    assert leaves(as_brackets(text, sentence)) == sentence
    under = {word: {word} for word in order}
    for word in order[:0:-1]:
        under[heads[word]] |= under[word]
    unbroken = {(f"W{w}", min(s), max(s) + 1) for w, s in under.items() if max(s) - min(s) < len(s)}
    assert unbroken <= {node[:3] for node in nodes_of(text, sentence)}


def packed(*edges):
    spans = [("N", 0, 1), ("V", 1, 2), ("S", 0, 2)]
    nodes = [{"label": label, "span": span} for label, *span in spans]
    edges = [{"head": head, "tails": tails} for head, tails in edges]
    return json.dumps({"words": ["a", "b"], "nodes": nodes, "edges": edges})


def test_a_forest_of_one_tree_is_that_tree():
    assert as_brackets(packed((2, [0, 1])), "a b") == "(S (N a) (V b))"


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ("(S (N a) (V c))", "word 2 is 'c' in the tree and 'b' in its sentence"),
        ("(S (N a))", "word 2 is missing in the tree"),
        ("(S (N a) (V b)", "not closed"),
        ("(S (N a) (V b)) x", "outside"),
        ("(S " * 3000 + "(N a) (V b)" + ")" * 3000, "nodes deep"),
        (conllu(("a", 2), ("b", 1)), "cycle"),
        (conllu(("a", 0), ("b", 9)), "outside the sentence"),
        (packed((2, [1, 0])), "do not tile"),
        (packed((2, [0, 7])), "not listed"),
        ('{"words": 3}', "words"),
    ],
    ids=range(10),
)
def test_a_bad_tree_is_reported_with_its_line(tree, cause):
    with pytest.raises(InputError, match=f"trees, line 1: .*{cause}"):
        list(read_parsed(["a b"], tree.split("\n"), "trees"))


@pytest.mark.parametrize("failed", ["", "(())", "()", "NOPARSE"])
@pytest.mark.parametrize("separator", ["\n", "\n\n"])
def test_a_failed_parse_keeps_the_later_trees_in_their_places(failed, separator):
    text = separator.join(["(N a)", "(N a)", failed, "", failed, "(V c)", "", ""])
    sources = list(read_parsed(["a", "a", "b", "", "b", "c"], text.split("\n"), "trees"))
    assert [source.tree[:1] for source in sources] == ["N", "N", "", "", "", "V"]


@pytest.mark.parametrize(("count", "cause"), [(1, "file ends"), (3, "left over")])
def test_there_must_be_one_tree_for_each_sentence(count, cause):
    with pytest.raises(InputError, match=cause):
        list(read_parsed(["a", "a"], ["(N a)"] * count, "trees"))


@pytest.mark.parametrize("number", ["10 000", "10\u00a0000", "10_000", "10000"])
def test_a_conllu_form_with_a_space_is_as_many_words_as_the_text_has(number):
    rows = [(1, "10 000", "NUM", 2), (2, "voix", "NOUN", 0)]
    text = "\n".join(f"{n}\t{form}\t_\t{tag}\t_\t_\t{head}\t_\t_\t_" for n, form, tag, head in rows)
    sentence = [*number.split(" "), "voix"]
    forest = read_conllu(text, sentence)
    assert forest.words == sentence
    spans = {(node.label, node.begin, node.end) for node in forest.nodes}
    assert {("NUM", 0, len(sentence) - 1), ("NOUN", 0, len(sentence))} <= spans
