"""Searches the dev set and optimizes, round after round."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hedgerow import _core
from hedgerow._io import InputError, log, quoted, suggestion
from hedgerow._io.columns import Array
from hedgerow._model.grammar.table import DECODER_FEATURES
from hedgerow._model.settings import Settings
from hedgerow._read.text.patterns import CLASS_WORDS
from hedgerow._read.text.spelling import composed
from hedgerow._read.text.tokenizer import masked_texts
from hedgerow._translate.decoder.arcs import Source
from hedgerow._translate.decoder.decoder import search_limits
from hedgerow._translate.decoder.mbr import METRIC_KINDS
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.translator import Each, Translator
from hedgerow._translate.tuning import expected_bleu, mert, mira, pro
from hedgerow._translate.tuning.dev_text import DevText
from hedgerow._translate.tuning.metrics import WITHOUT_SPACES, DevScorer, Scores, characters
from hedgerow._translate.tuning.problem import Problem

# These penalties keep words from being copied. Tuned down, they would no longer mean the same to a
# peer that copies any word.
_FIXED = ("pass_through", "fallback", "UnknownWordPenalty0")
_MAX_FEATURES = 1000
_CAUTION = 0.8
# After a round with less than this share of the best one's score, tuning goes on from the best.
_COLLAPSE = 0.7
_SHOWN = {"bleu": "BLEU", "chrf": "chrF", "chrf++": "chrF++"}
# NumPy orders its sums by the processor, and the search would turn the last digit of a weight into
# other n-best lists. So the optimizers work in 64 bits, and each round keeps far fewer digits.
_DIGITS = 6
_CLASS_WORD = re.compile("|".join(sorted(CLASS_WORDS)))


@dataclass(frozen=True)
class _Method:
    optimize: Callable[[Problem], Array]
    forest_arcs: int = 0
    is_sparse: bool = False  # The others hold a value of every feature for every entry.


_METHODS = {
    "expected-bleu": _Method(expected_bleu.optimize),
    "mira": _Method(mira.optimize, is_sparse=True),
    "pro": _Method(pro.optimize),
    "mert": _Method(mert.optimize),
    "hypergraph-mert": _Method(mert.optimize, forest_arcs=400),
}


class _Sentence(NamedTuple):
    raw: Source
    source: Source  # In the model's words, as are the references of `words`.
    words: list[str]
    written: list[str]
    masked: list[tuple[str, str]]  # Each class word of the source, and the text that it stands for.

    def as_written(self, text: str, preprocessor: Preprocessor) -> str:
        """A translation with its case and spaces, and with the source's numbers and codes."""
        text, left = preprocessor.finished(text, self.raw), list(self.masked)

        def unmasked(word: re.Match[str]) -> str:
            at = next((n for n, held in enumerate(left) if held[0] == word[0]), None)
            return "" if at is None else left.pop(at)[1]

        return " ".join((_CLASS_WORD.sub(unmasked, text) if left else text).split())


def _normalized(new: Array, old: Array, problem: Problem) -> Array:
    """Rescales the new weights to the size of the old ones.

    No optimizer fixes the scale, and the fixed penalties keep their force only if it stays.
    """
    size = np.abs(new * problem.spread)[problem.free].sum()
    wanted = np.abs(old * problem.spread)[problem.free].sum()
    return np.where(problem.free, new * (wanted / size if size and wanted else 1), old)


def _starting_weights(features: Sequence[str], settings: Settings) -> dict[str, float]:
    """One with no weight starts from 0."""
    known, further = set(features), features[len(DECODER_FEATURES) :]
    start = {name: weight for name, weight in settings.weights.items() if name in known}
    start |= {name: 0.0 for name in further if name not in start}
    options = settings.tuning
    if unknown := next((name for name in options.fixed if name not in start), None):
        hint = suggestion(unknown, start)
        raise InputError(f"tuning.fixed names {quoted(unknown)}, which is not a feature. {hint}")
    if len(start) > _MAX_FEATURES and not _METHODS[options.method].is_sparse:
        raise InputError(
            f"the model has {len(start):,} features, and {options.method} takes "
            f"{_MAX_FEATURES:,} at most. Set tuning.method=mira."
        )
    return start


def _feature_names(translator: Translator, _: None) -> list[str]:
    return list(translator.decoders.parts().feature_names)


def _prepared(translator: Translator, text: DevText) -> list[_Sentence]:
    preprocessor = translator.decoders.parts().preprocessor
    own, settings = text.preprocessed(preprocessor), translator.settings.text
    written = own.references
    if "target" in settings.languages:
        written = [list(map(composed, some)) for some in text.references]
    masked = (masked_texts(" ".join(arc.text for arc in arcs), settings) for arcs in text.sources)
    return list(map(_Sentence, text.sources, own.sources, own.references, written, masked))


def _check_order(translator: Translator, given: tuple[DevText, list[str]]) -> None:
    given[0].check_order(given[1], translator.decoders.parts().preprocessor)


@dataclass(frozen=True)
class _Counting:
    """What a DevSet is made from. It can be sent to a task."""

    columns: list[int]
    width: int
    metric: str
    by_characters: bool

    def dev_set(self, sentences: Sequence[_Sentence]) -> _core.DevSet:
        texts = [own.words if self.metric == "bleu" else own.written for own in sentences]
        metric = _core.Metric(METRIC_KINDS[self.metric], self.by_characters)
        return _core.DevSet(texts, self.columns, self.width, metric)


class _Found(NamedTuple):
    words: str  # Of the translation that the decoder would choose.
    written: str
    first: int  # The characters of the one with the highest score.
    packed: bytes  # For a DevSet to add.


@dataclass(frozen=True)
class _Search:
    """One round's."""

    counting: _Counting
    weights: dict[str, float]
    nbest: int
    forest_arcs: int

    def __call__(self, translator: Translator, sentence: _Sentence) -> _Found:
        options, chosen = translator.settings.decoder, ["", ""]
        limits = search_limits(options.model_copy(update={"search": "cube"}))

        def write(texts: list[str], scores: list[float]) -> list[str]:
            best = own.by_risk(texts[: options.mbr], scores[: options.mbr])[0] if options.mbr else 0
            chosen[:] = texts[best], texts[0]
            if self.counting.metric == "bleu":  # Its tokens are all but the model's own.
                return texts
            return [sentence.as_written(text, own.preprocessor) for text in texts]

        # A chart takes megabytes, so each round parses anew.
        with translator.decoders.borrowed(self.weights) as own:
            graph, dev = own.parse(sentence.source), self.counting.dev_set([sentence])
            found = dev.search(0, own.core, graph, limits, self.nbest, self.forest_arcs, write)
            written, first = (sentence.as_written(text, own.preprocessor) for text in chosen)
            return _Found(chosen[0], written, characters(first), found)


def _counting(
    features: Sequence[str], names: Sequence[str], settings: Settings, scorer: DevScorer
) -> _Counting:
    options, places = settings.tuning, {name: place for place, name in enumerate(names)}
    if options.metric != "bleu" and _METHODS[options.method].forest_arcs:
        raise InputError(f"{options.method} can count only BLEU. Set tuning.method=mert.")
    by_characters = scorer.script in (*WITHOUT_SPACES, "ko-mecab")
    columns = [places.get(name, -1) for name in features]
    return _Counting(columns, len(names), options.metric, by_characters)


def _record(rounds: Sequence[Scores], kept: int, metric: str) -> dict[str, Any]:
    record: dict[str, Any] = {"metric": metric, "best_round": kept}
    for name, scores in {metric: [r.own for r in rounds], "bleu": [r.bleu for r in rounds]}.items():
        record |= {name: round(scores[kept], 2), f"{name}_by_round": [round(s, 2) for s in scores]}
    return record | {"length": round(rounds[kept].length, 3)}


def tune(
    tasks: Sequence[tuple[Each, DevText]], settings: Settings, advance: Callable[[int], None]
) -> tuple[Settings, dict[str, Any]]:
    """Returns the settings with the best round's weights, and a record of the rounds.

    It finds one set of weights for models that have the same features, each with its own text.
    Only their `Each` opens them.
    """
    options, method = settings.tuning, _METHODS[settings.tuning.method]
    (features,) = tasks[0][0](_feature_names, [None])
    start = _starting_weights(features, settings)
    texts: list[list[_Sentence]] = [next(each(_prepared, [given])) for each, given in tasks]
    sentences = [sentence for text in texts for sentence in text]
    scorer = DevScorer([s.written for s in sentences], options, "target" in settings.text.languages)
    counting = _counting(features, names := list(start), settings, scorer)
    dev, shown = counting.dev_set(sentences), _SHOWN[options.metric]

    weights, rng = np.array(list(start.values()), np.float64), np.random.default_rng(settings.seed)
    tunable = np.isin(names, [*_FIXED, *options.fixed], invert=True)
    rounds, tried = list[Scores](), list[dict[str, float]]()
    for number in range(options.rounds + 1):
        tried.append(settings.weights | dict(zip(names, weights.tolist(), strict=True)))
        search = _Search(counting, tried[-1], options.nbest, method.forest_arcs)
        written, firsts = list[str](), list[int]()
        for (each, given), text in zip(tasks, texts, strict=True):
            best = []
            for words, finished, first, found in each(search, text):
                firsts.append(first)
                dev.add(len(written), found)
                best.append(words)
                written.append(finished)
            if number == 0:
                list(each(_check_order, [(given, best)]))
        rounds.append(scorer(written))
        kept = max(range(len(rounds)), key=lambda own: rounds[own].merit)
        log.info("Round %d of %d: dev %s %.2f", number, options.rounds, shown, rounds[-1].own)
        advance(number)
        if number == options.rounds or not any(written):
            break
        # The lists are ranked by score, but MBR may choose longer or shorter entries than the best.
        dev.aim(options.longest * sum(firsts) / sum(map(characters, written)))
        caution = _CAUTION**number
        if rounds[-1].merit < _COLLAPSE * rounds[kept].merit:  # Too far to find the way back.
            weights, caution = np.array([tried[kept][name] for name in names]), caution / 2
        problem = Problem(dev, weights, tunable, rng, caution)
        weights = _normalized(method.optimize(problem), weights, problem).round(_DIGITS)

    log.info("Keeping the weights of round %d, with dev %s %.2f", kept, shown, rounds[kept].own)
    record: dict[str, Any] = {"method": options.method, "sentences": len(sentences)}
    record |= _record(rounds, kept, options.metric) | {"bleu_tokenizer": scorer.tokenizer}
    return settings.model_copy(update={"weights": tried[kept]}), record
