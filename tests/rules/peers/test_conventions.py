"""One small grammar in each peer's notation, against every derivation scored by that peer's rules.

The cases are model-written. test_recorded.py has the peers' own, which need ../shared.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import kenlm
import pytest

import hedgerow
from support.corpora import ROOT

LM = ROOT / "tests" / "data" / "small.arpa"
LN10 = math.log(10)

# Source, target and two values. Digits are gaps. No binarization keeps 2 4 1 3 in one piece.
RULES = [
    ("a", "p", 0.5, 0.25),
    ("a", "r q", 0.3, 0.8),
    ("b", "q", 0.7, 0.45),
    ("d", "r", 0.6, 0.15),
    ("a b", "q unseen", 0.2, 0.9),
    ("1 b", "p 1", 0.35, 0.55),
    ("1 c 2", "2 r 1", 0.4, 0.65),
    ("1 2 c 3", "3 1 p 2", 0.85, 0.1),
    ("1 2 3 4", "2 4 1 3", 0.95, 0.75),
]
# The word c has no rule of its own, and z is in no rule. The last two pass the span limit.
SENTENCES = ["a", "z", "a c b", "a b c d", "d a b z", "b d a c d", "d b a c b d"]
SPAN = 4


def spelled(side, gap, word="{}"):
    return " ".join((gap if s.isdigit() else word).format(s) for s in side.split())


def hiero_table(target_gap):
    return "".join(
        f"[X] ||| {spelled(source, '[X,{}]')} ||| {spelled(target, target_gap)} ||| {u} {v}\n"
        for source, target, u, v in RULES
    )


def moses_rule(source, target, u, v):
    places = ((i, s) for i, s in enumerate(source.split()) if s.isdigit())
    links = " ".join(f"{i}-{target.split().index(gap)}" for i, gap in places)
    sides = " ||| ".join(f"{spelled(side, '[X][X]')} [X]" for side in (source, target))
    return f"{sides} ||| {u} {v} ||| {links}\n"


def xrs_rule(source, target, u, v):
    tree, string = spelled(target, "x{}:X", 'W("{}")'), spelled(source, "x{}", '"{}"')
    return f"X({tree}) -> {string} ### u={u} v={v}\n"


class Derivation(NamedTuple):
    words: tuple[str, ...] = ()
    values: tuple[tuple[float, float], ...] = ()  # Of each grammar rule in it.
    copied: int = 0  # Words passed through.
    glued: int = 0  # Constituents that glue joins.


class Peer(NamedTuple):
    files: dict[str, str]
    # Of a derivation, its LM's log10 probability, and the number of its words that the LM lacks.
    score: Callable[[Derivation, float, int], float]
    copies_known_words: bool
    span: int = SPAN


PEERS = {
    "cdec": Peer(
        {
            "config": "formalism=scfg\ngrammar=grammar\nweights=weights\n"
            f"add_pass_through_rules=true\nscfg_max_span_limit={SPAN}\n"
            f"feature_function=WordPenalty\nfeature_function=KLanguageModel {LM}\n",
            "grammar": hiero_table("[{}]"),
            "weights": "PhraseModel_0 0.9\nPhraseModel_1 -0.4\nGlue -0.6\nPassThrough -2.5\n"
            "WordPenalty -1.3\nLanguageModel 0.7\nLanguageModel_OOV -0.8\nLatticeCost 1.7\n",
        },
        # The first constituent costs no glue, and a word counts -1/ln 10.
        lambda d, lm, unknown: (
            sum(0.9 * u - 0.4 * v for u, v in d.values)
            - 0.6 * (d.glued - 1)
            - 2.5 * d.copied
            + 1.3 * len(d.words) / LN10
            + 0.7 * lm
            - 0.8 * unknown
        ),
        copies_known_words=True,
    ),
    "moses": Peer(
        {
            "config": f"[search-algorithm]\n3\n[max-chart-span]\n{SPAN}\n1000\n"
            "[feature]\nUnknownWordPenalty\nWordPenalty\nPhrasePenalty\n"
            "PhraseDictionaryMemory name=TranslationModel0 num-features=2 path=grammar\n"
            "PhraseDictionaryMemory name=TranslationModel1 num-features=1 path=glue\n"
            f"KENLM name=LM0 factor=0 path={LM} order=3\n"
            "[weight]\nUnknownWordPenalty0= 0.05\nWordPenalty0= -1.3\nPhrasePenalty0= 0.2\n"
            "TranslationModel0= 0.9 0.4\nTranslationModel1= -0.6\nLM0= 0.7\n",
            "grammar": "".join(itertools.starmap(moses_rule, RULES)),
            "glue": "<s> [X] ||| <s> [S] ||| 1 ||| 0-0\n"
            "[X][S] </s> [X] ||| [X][S] </s> [S] ||| 1 ||| 0-0 1-1\n"
            "[X][S] [X][X] [X] ||| [X][S] [X][X] [S] ||| 2.718 ||| 0-0 1-1\n",
        },
        # All logs are natural. A word counts -1, and <s> and </s> are words with a rule each.
        lambda d, lm, _: (
            sum(0.9 * math.log(u) + 0.4 * math.log(v) for u, v in d.values)
            - 0.6 * math.log(2.718) * d.glued
            - 0.05 * 100 * d.copied
            + 1.3 * (len(d.words) + 2)
            + 0.2 * (len(d.values) + d.copied + d.glued + 2)
            + 0.7 * LN10 * lm
        ),
        copies_known_words=False,
    ),
    "joshua": Peer(
        {
            "config": f"tm = thrax -owner pt -maxspan {SPAN} -path grammar\n"
            "tm = thrax -owner glue -maxspan -1 -path glue\n"
            "feature-function = OOVPenalty\nfeature-function = WordPenalty\n"
            f"feature-function = LanguageModel -lm_type kenlm -lm_order 3 -lm_file {LM}\n"
            "tm_pt_0 0.9\ntm_pt_1 -0.4\ntm_glue_0 -0.6\n"
            "OOVPenalty 0.03\nWordPenalty -1.3\nlm_0 0.7\n",
            "grammar": hiero_table("[X,{}]"),
            "glue": "[GOAL] ||| <s> ||| <s> ||| 0\n"
            "[GOAL] ||| [GOAL,1] [X,2] ||| [GOAL,1] [X,2] ||| -1\n"
            "[GOAL] ||| [GOAL,1] </s> ||| [GOAL,1] </s> ||| 0\n",
        },
        # Unnamed values are costs. A word counts -1/ln 10, and <s> and </s> are words.
        lambda d, lm, _: (
            -sum(0.9 * u - 0.4 * v for u, v in d.values)
            - 0.6 * d.glued
            - 0.03 * 100 * d.copied
            + 1.3 * (len(d.words) + 2) / LN10
            + 0.7 * lm
        ),
        copies_known_words=True,
    ),
    "xrs": Peer(
        {
            "grammar": "".join(itertools.starmap(xrs_rule, RULES)),
            "weights": "u 0.9\nv -0.4\nglue -0.6\npass_through -2.5\nwords 1.3\n"
            "lm 0.7\nlm_unknown -0.8\n",
        },
        # The format has no decoder of its own, so the features are Hedgerow's.
        lambda d, lm, unknown: (
            sum(0.9 * u - 0.4 * v for u, v in d.values)
            - 0.6 * d.glued
            - 2.5 * d.copied
            + 1.3 * len(d.words)
            + 0.7 * lm
            - 0.8 * unknown
        ),
        copies_known_words=False,
        span=10,
    ),
}


def cuts(words, count):
    """Every way to cut the words into `count` runs."""
    for inner in itertools.combinations(range(1, len(words)), count - 1):
        yield [words[i:j] for i, j in itertools.pairwise((0, *inner, len(words)))]


def joined(parts, values=(), glued=0):
    words = sum((part.words for part in parts), ())
    values = sum((part.values for part in parts), values)
    return Derivation(words, values, sum(part.copied for part in parts), glued)


@functools.cache
def constituents(name, words):
    peer, found = PEERS[name], []
    for source, target, *values in RULES if len(words) <= peer.span else ():
        for runs in cuts(words, len(source.split())):
            under = dict(zip(source.split(), runs, strict=True))
            if all(symbol.isdigit() or run == (symbol,) for symbol, run in under.items()):
                choices = (
                    constituents(name, under[s]) if s.isdigit() else [Derivation((s,))]
                    for s in target.split()
                )
                found += [joined(parts, (tuple(values),)) for parts in itertools.product(*choices)]
    if len(words) == 1 and (peer.copies_known_words or not found):
        found.append(Derivation(words, copied=1))
    return found


@functools.cache
def derivations(name, sentence):
    """The (score, text) of every one, best first."""
    words, lm, found = tuple(sentence.split()), kenlm.Model(str(LM)), []
    for count in range(1, len(words) + 1):
        for runs in cuts(words, count):
            for parts in itertools.product(*(constituents(name, run) for run in runs)):
                whole = joined(parts, glued=count)
                text, unknown = " ".join(whole.words), sum(word not in lm for word in whole.words)
                found.append((PEERS[name].score(whole, lm.score(text), unknown), text))
    return sorted(found, reverse=True)


def assert_lists_the_best(found, expected):
    best = {text: score for score, text in reversed(expected)}
    scores = [translation.score for translation in found]
    assert scores == pytest.approx(sorted(best.values(), reverse=True)[:20], abs=1e-4)
    assert scores == pytest.approx([best[translation.text] for translation in found], abs=1e-4)
    assert found[0].derivation_count == pytest.approx(len(expected))


def assert_forces(forced, expected, references):
    scores = [score for score, text in expected if text in references]
    assert forced.text in references
    assert forced.score == pytest.approx(scores[0], abs=1e-4)
    assert forced.derivation_count == pytest.approx(len(scores))


@pytest.fixture(scope="module")
def imported(cluster, tmp_path_factory):
    @functools.cache
    def model(name, over_scope=2):
        folder = tmp_path_factory.mktemp(name)
        for file, text in PEERS[name].files.items():
            (folder / file).write_text(text)
        given = {"config": folder / "config"}
        if name == "xrs":
            given = {"grammar": folder / "grammar", "weights": folder / "weights", "lm": LM}
        settings = {"binarize.over_scope": over_scope, "decoder.pop_limit": 0}
        return hedgerow.import_model(format=name, **given, out=folder / "m", settings=settings)

    return model


@pytest.mark.parametrize(
    ("name", "over_scope"), [*((name, 2) for name in PEERS), ("joshua", -1), ("joshua", 9)]
)
def test_the_best_translations_and_the_count_of_derivations_are_exact(imported, name, over_scope):
    for sentence in SENTENCES:
        found = imported(name, over_scope).nbest(sentence, 20)
        assert_lists_the_best(found, derivations(name, sentence))


@pytest.mark.parametrize("name", PEERS)
def test_forcing_finds_the_derivations_of_the_reference_and_no_others(imported, name):
    for sentence in SENTENCES:
        expected = derivations(name, sentence)
        for _, reference in expected[:: len(expected) // 8 + 1]:
            assert_forces(imported(name).force(sentence, reference), expected, {reference})
    # Only the rule of rank four gives the first order, and nothing gives the second.
    assert imported(name).force("w x y z", "x z w y")
    assert not imported(name).force("w x y z", "y w z x")


def lattice(*columns):
    """In PLF. Each column gives its words' costs."""
    return repr(tuple(tuple((word, cost, 1) for word, cost in c.items()) for c in columns))


@pytest.mark.parametrize("name", PEERS)
def test_a_lattice_of_references_stands_for_all_its_paths(imported, name):
    columns = [dict.fromkeys("pqr", 0)] * 4
    references = set(map(" ".join, itertools.product(*columns)))
    forced = imported(name).force("a b c d", lattice(*columns), reference_format="lattice")
    assert_forces(forced, derivations(name, "a b c d"), references)


def test_a_cdec_lattice_scores_as_its_paths_with_their_costs(imported):
    columns = [{"a": -0.1, "d": -0.4}, {"b": -0.7, "a": -0.2}, {"c": 0, "z": -0.3}, {"d": -0.5}]
    expected = [
        (score + 1.7 * sum(map(dict.get, columns, path)), text)
        for path in itertools.product(*columns)
        for score, text in derivations("cdec", " ".join(path))
    ]
    found = imported("cdec").nbest(lattice(*columns), 20, input_format="lattice")
    assert_lists_the_best(found, sorted(expected, reverse=True))
