"""Searches the dev set and optimizes, round after round."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from sacrebleu.metrics.bleu import BLEU

from hedgerow import _core
from hedgerow._decoder.index import find_indexes
from hedgerow._decoder.translator import Translator
from hedgerow._errors import InputError
from hedgerow._grammar.table import DECODER_FEATURES
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._storage.columns import Array
from hedgerow._storage.model import StoredModel
from hedgerow._tuning import expected_bleu, mert, mira, pro
from hedgerow._tuning.dev_text import DevText
from hedgerow._tuning.problem import Problem

# These penalties keep words from being copied. Tuned down, they would no longer mean the same to a
# peer that copies any word.
_FIXED = ("pass_through", "fallback", "UnknownWordPenalty0")
_MAX_FEATURES = 1000
_CAUTION = 0.8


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


def _normalized(new: Array, old: Array, problem: Problem) -> Array:
    """Rescales the new weights to the size of the old ones.

    No optimizer fixes the scale, and the fixed penalties keep their force only if it stays.
    """
    size = np.abs(new * problem.spread)[problem.free].sum()
    wanted = np.abs(old * problem.spread)[problem.free].sum()
    return np.where(problem.free, new * (wanted / size if size and wanted else 1), old)


def tune(
    model: StoredModel, settings: Settings, text: DevText, advance: Callable[[int], None]
) -> tuple[Settings, dict[str, Any]]:
    """Returns the settings with the best round's weights, and a record of the rounds."""
    options, method = settings.tuning, _METHODS[settings.tuning.method]
    translator = Translator(find_indexes(model, settings), settings)
    # A feature with no weight starts from 0, and a weight with no feature stays as it is.
    unweighted = translator.feature_names[len(DECODER_FEATURES) :]
    start = settings.weights | {name: 0.0 for name in unweighted if name not in settings.weights}
    known = set(translator.feature_names)
    names = [name for name in start if name in known]
    if len(names) > _MAX_FEATURES and not method.is_sparse:
        raise InputError(
            f"the model has {len(names):,} features, and {options.method} takes "
            f"{_MAX_FEATURES:,} at most. Set tuning.method=mira."
        )
    text = text.preprocessed(translator.preprocessor)
    places = {name: place for place, name in enumerate(names)}
    columns = [places.get(name, -1) for name in translator.feature_names]
    dev = _core.DevSet(text.references, columns, len(names))
    streams = [
        [refs[min(i, len(refs) - 1)] for refs in text.references]
        for i in range(max(map(len, text.references)))
    ]
    metric = BLEU(tokenize="none", force=True, references=streams)
    limits = translator.limits, options.nbest, method.forest_arcs

    weights = np.array([start[name] for name in names], np.float64)
    tunable, rng = np.isin(names, _FIXED, invert=True), np.random.default_rng(settings.seed)
    rounds: list[tuple[float, dict[str, float]]] = []
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        # A chart takes megabytes, so each round parses anew.
        def search(i: int) -> str:
            graph = translator.parse(text.sources[i])
            return dev.add(i, translator.decoder(), graph, *limits)

        for number in range(options.rounds + 1):
            translator.weights = start | dict(zip(names, weights.round(6).tolist(), strict=True))
            best = list(pool.map(search, range(len(text.sources))))
            rounds.append((metric.corpus_score(best, None).score, translator.weights))
            log.info("Round %d of %d: dev BLEU %.2f", number, options.rounds, rounds[-1][0])
            advance(number)
            if number == options.rounds or not any(best):
                break
            problem = Problem(dev, weights, tunable, rng, _CAUTION**number)
            weights = _normalized(method.optimize(problem), weights, problem)

    kept = max(range(len(rounds)), key=lambda number: rounds[number][0])
    log.info("Keeping the weights of round %d, with dev BLEU %.2f", kept, rounds[kept][0])
    record = {"method": options.method, "sentences": len(text.sources), "best_round": kept}
    history = {"bleu": round(rounds[kept][0], 2), "bleu_by_round": [round(b, 2) for b, _ in rounds]}
    return settings.model_copy(update={"weights": rounds[kept][1]}), record | history
