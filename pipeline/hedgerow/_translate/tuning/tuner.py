"""Searches the dev set and optimizes, round after round."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sacrebleu.metrics.bleu import BLEU

from hedgerow import _core
from hedgerow._io import InputError, log, quoted, suggestion
from hedgerow._io.columns import Array
from hedgerow._model.grammar.table import DECODER_FEATURES
from hedgerow._model.settings import Settings
from hedgerow._translate.decoder.arcs import Source
from hedgerow._translate.decoder.decoder import search_limits
from hedgerow._translate.translator import Each, Translator
from hedgerow._translate.tuning import expected_bleu, mert, mira, pro
from hedgerow._translate.tuning.dev_text import DevText
from hedgerow._translate.tuning.metrics import WITHOUT_SPACES, installed, tokenizer_for
from hedgerow._translate.tuning.problem import Problem

# These penalties keep words from being copied. Tuned down, they would no longer mean the same to a
# peer that copies any word.
_FIXED = ("pass_through", "fallback", "UnknownWordPenalty0")
_MAX_FEATURES = 1000
_CAUTION = 0.8
# NumPy orders its sums by the processor, and the search would turn the last digit of a weight into
# other n-best lists. So the optimizers work in 64 bits, and each round keeps far fewer digits.
_DIGITS = 6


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
    own = text.preprocessed(preprocessor)
    return [
        _Sentence(raw, source, references, [preprocessor.finished(r, raw) for r in references])
        for raw, source, references in zip(text.sources, own.sources, own.references, strict=True)
    ]


def _check_order(translator: Translator, given: tuple[DevText, list[str]]) -> None:
    given[0].check_order(given[1], translator.decoders.parts().preprocessor)


@dataclass(frozen=True)
class _Search:
    """One round's. It can be sent to a task."""

    layout: tuple[list[int], int, bool]  # What a DevSet takes after its references.
    weights: dict[str, float]
    nbest: int
    forest_arcs: int

    def __call__(self, translator: Translator, sentence: _Sentence) -> tuple[str, str, bytes]:
        """The best translation as words and as it is written, and what a DevSet is to add."""
        limits = search_limits(translator.settings.decoder.model_copy(update={"search": "cube"}))
        # A chart takes megabytes, so each round parses anew.
        with translator.decoders.borrowed(self.weights) as own:
            graph, dev = own.parse(sentence.source), _core.DevSet([sentence.words], *self.layout)
            best, found = dev.search(0, own.core, graph, limits, self.nbest, self.forest_arcs)
            return best, own.preprocessor.finished(best, sentence.raw), found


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
    names, places = list(start), {name: place for place, name in enumerate(start)}
    streams = [
        [own.written[min(n, len(own.written) - 1)] for own in sentences]
        for n in range(max(len(own.written) for own in sentences))
    ]
    tokenize = tokenizer_for(streams[0]) if "target" in settings.text.languages else "none"
    metric = BLEU(tokenize=(counted := installed(tokenize)), force=True, references=streams)
    columns = [places.get(name, -1) for name in features]
    layout = columns, len(names), tokenize in (*WITHOUT_SPACES, "ko-mecab")
    dev = _core.DevSet([sentence.words for sentence in sentences], *layout)

    weights, rng = np.array(list(start.values()), np.float64), np.random.default_rng(settings.seed)
    tunable = np.isin(names, [*_FIXED, *options.fixed], invert=True)
    rounds: list[tuple[float, dict[str, float]]] = []
    for number in range(options.rounds + 1):
        named = settings.weights | dict(zip(names, weights.tolist(), strict=True))
        search, written = _Search(layout, named, options.nbest, method.forest_arcs), list[str]()
        for (each, given), text in zip(tasks, texts, strict=True):
            best = []
            for words, finished, found in each(search, text):
                dev.add(len(written), found)
                best.append(words)
                written.append(finished)
            if number == 0:
                list(each(_check_order, [(given, best)]))
        rounds.append((metric.corpus_score(written, None).score, named))
        log.info("Round %d of %d: dev BLEU %.2f", number, options.rounds, rounds[-1][0])
        advance(number)
        if number == options.rounds or not any(written):
            break
        problem = Problem(dev, weights, tunable, rng, _CAUTION**number)
        weights = _normalized(method.optimize(problem), weights, problem).round(_DIGITS)

    kept = max(range(len(rounds)), key=lambda number: rounds[number][0])
    log.info("Keeping the weights of round %d, with dev BLEU %.2f", kept, rounds[kept][0])
    record = {"method": options.method, "sentences": len(sentences), "best_round": kept}
    history = {"bleu": round(rounds[kept][0], 2), "bleu_by_round": [round(b, 2) for b, _ in rounds]}
    tuned = settings.model_copy(update={"weights": rounds[kept][1]})
    return tuned, record | history | {"bleu_tokenizer": counted}
