"""Searches the dev set and optimizes, round after round."""

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from sacrebleu.metrics.bleu import BLEU

from hedgerow import _core
from hedgerow._io import InputError, log, quoted, suggestion
from hedgerow._io.columns import Array
from hedgerow._model.grammar.table import DECODER_FEATURES
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredModel
from hedgerow._translate.decoder.decoder import search_limits
from hedgerow._translate.translator import Translator, all_cores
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


def _check_order(tasks: Sequence[tuple[Translator, DevText]], translations: list[str]) -> None:
    for translator, text in tasks:
        text.check_order(
            translations[: len(text.sources)], translator.decoders.parts().preprocessor
        )
        translations = translations[len(text.sources) :]


def tune(
    model: StoredModel, settings: Settings, text: DevText, advance: Callable[[int], None]
) -> tuple[Settings, dict[str, Any]]:
    """Returns the settings with the best round's weights, and a record of the rounds."""
    return tune_together([(Translator.of(model, settings), text)], settings, advance)


def tune_together(
    tasks: Sequence[tuple[Translator, DevText]], settings: Settings, advance: Callable[[int], None]
) -> tuple[Settings, dict[str, Any]]:
    """Finds one set of weights for models that have the same features, each with its own text."""
    options, method = settings.tuning, _METHODS[settings.tuning.method]
    features = tasks[0][0].decoders.parts().feature_names
    start = _starting_weights(features, settings)
    text, translators, limits = DevText([], []), list[Translator](), list[_core.SearchLimits]()
    for translator, given in tasks:
        own = given.preprocessed(translator.decoders.parts().preprocessor)
        text.sources.extend(own.sources)
        text.references.extend(own.references)
        translators += [translator] * len(own.sources)
        cube = translator.settings.decoder.model_copy(update={"search": "cube"})
        limits += [search_limits(cube)] * len(own.sources)
    names, places = list(start), {name: place for place, name in enumerate(start)}
    columns = [places.get(name, -1) for name in features]
    raw = [source for _, given in tasks for source in given.sources]

    def written(i: int, words: str) -> str:
        return translators[i].decoders.parts().preprocessor.finished(words, raw[i])

    streams = [
        [written(i, refs[min(n, len(refs) - 1)]) for i, refs in enumerate(text.references)]
        for n in range(max(map(len, text.references)))
    ]
    tokenize = tokenizer_for(streams[0]) if "target" in settings.text.languages else "none"
    metric = BLEU(tokenize=installed(tokenize), force=True, references=streams)
    dev = _core.DevSet(
        text.references, columns, len(names), tokenize in (*WITHOUT_SPACES, "ko-mecab")
    )

    weights, rng = np.array(list(start.values()), np.float64), np.random.default_rng(settings.seed)
    tunable = np.isin(names, [*_FIXED, *options.fixed], invert=True)
    rounds: list[tuple[float, dict[str, float]]] = []
    with ThreadPoolExecutor(all_cores()) as pool:
        # A chart takes megabytes, so each round parses anew.
        def search(i: int) -> str:
            with translators[i].decoders.borrowed() as own:
                graph = own.parse(text.sources[i])
                return dev.add(i, own.core, graph, limits[i], options.nbest, method.forest_arcs)

        for number in range(options.rounds + 1):
            named = settings.weights | dict(zip(names, weights.tolist(), strict=True))
            for translator, _ in tasks:
                translator.decoders.weights = named
            best = list(pool.map(search, range(len(text.sources))))
            if number == 0:
                _check_order(tasks, best)
            rounds.append(
                (
                    metric.corpus_score([*itertools.starmap(written, enumerate(best))], None).score,
                    named,
                )
            )
            log.info("Round %d of %d: dev BLEU %.2f", number, options.rounds, rounds[-1][0])
            advance(number)
            if number == options.rounds or not any(best):
                break
            problem = Problem(dev, weights, tunable, rng, _CAUTION**number)
            weights = _normalized(method.optimize(problem), weights, problem).round(_DIGITS)

    kept = max(range(len(rounds)), key=lambda number: rounds[number][0])
    log.info("Keeping the weights of round %d, with dev BLEU %.2f", kept, rounds[kept][0])
    record = {"method": options.method, "sentences": len(text.sources), "best_round": kept}
    history = {"bleu": round(rounds[kept][0], 2), "bleu_by_round": [round(b, 2) for b, _ in rounds]}
    return settings.model_copy(update={"weights": rounds[kept][1]}), record | history
