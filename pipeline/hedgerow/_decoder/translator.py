"""Translates sentences with an opened model, on any number of threads."""

import threading
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hedgerow import _core
from hedgerow._decoder import index
from hedgerow._progress import log
from hedgerow._rules.glue import GOAL
from hedgerow._settings import Settings
from hedgerow._storage.model import StoredModel
from hedgerow._text.lines import words

if TYPE_CHECKING:
    from hedgerow._lm.kenlm_backend import KenlmBackend

OWN_FEATURES = ("lm", "lm_unknown", "words")

# A longer line is translated in pieces, which bounds the memory and the stack that it needs.
MAX_WORDS = 1000

# A miss in the LM cache costs little with the native table, so a cache that the processor can hold
# does best. With kenlm a miss is a Python call.
_NATIVE_CACHE_BITS, _KENLM_CACHE_BITS = 16, 22


@dataclass(frozen=True)
class Translation:
    """One translation of a sentence. Features that are 0 are left out."""

    text: str
    score: float
    features: Mapping[str, float]


def _concatenate(pieces: list[Translation]) -> Translation:
    names = dict.fromkeys(name for piece in pieces for name in piece.features)
    return Translation(
        " ".join(piece.text for piece in pieces if piece.text),
        sum(piece.score for piece in pieces),
        {name: sum(piece.features.get(name, 0) for piece in pieces) for name in names},
    )


class _PerThread(threading.local):
    decoder: _core.Decoder | None = None
    kenlm: "KenlmBackend | None" = None


class Translator:
    def __init__(self, model: StoredModel, settings: Settings) -> None:
        self._settings = settings
        self._grammar = index.open_grammar(model)
        self._names = [*OWN_FEATURES, *self._grammar.feature_names()]
        self._table = self._kenlm = None
        for file in model.files("lm"):
            if file.shard.name.endswith(".arpa") and settings.decoder.lm_backend != "kenlm":
                self._table = index.open_ngram_table(model, file)
            else:
                from hedgerow._lm.kenlm_backend import open_kenlm

                self._kenlm = open_kenlm(index.local_lm(model, file), file.location)
        self._thread = _PerThread()

    def _decoder(self) -> _core.Decoder:
        own = self._thread
        if own.decoder is None:
            if self._kenlm is None:
                own.decoder = _core.Decoder(self._grammar, GOAL, self._table, _NATIVE_CACHE_BITS)
            else:
                from hedgerow._lm.kenlm_backend import KenlmBackend

                own.kenlm = KenlmBackend(self._kenlm)
                backend = _core.PythonLm(own.kenlm)
                own.decoder = _core.Decoder(self._grammar, GOAL, backend, _KENLM_CACHE_BITS)
            own.decoder.set_weights([self._settings.weights.get(name, 0) for name in self._names])
        if own.kenlm and own.kenlm.forget_if_crowded():
            own.decoder.clear_lm_cache()
        return own.decoder

    def _named(self, found: _core.Translation) -> Translation:
        features: dict[str, float] = {}
        for number, value in found.features:
            features[self._names[number]] = features.get(self._names[number], 0) + value
        return Translation(found.text, found.score, features)

    def _search(self, tokens: list[str], count: int) -> list[Translation]:
        options = self._settings.decoder
        found = self._decoder().translate(
            " ".join(tokens), count, options.pop_limit, options.max_span
        )
        return [self._named(each) for each in found]

    def translate(self, sentence: str, count: int = 1) -> list[Translation]:
        """The best `count` distinct translations, best first."""
        tokens = words(sentence)
        if len(tokens) <= MAX_WORDS:
            return self._search(tokens, count)
        log.warning("a line of %d words is translated in pieces of %d", len(tokens), MAX_WORDS)
        starts = range(0, len(tokens), MAX_WORDS)
        return [_concatenate([self._search(tokens[i : i + MAX_WORDS], 1)[0] for i in starts])]

    def translate_all(
        self, sentences: Iterable[str], count: int = 1, workers: int = 1
    ) -> Iterator[list[Translation]]:
        """In order. One worker answers each sentence before it reads the next."""
        if workers == 1:
            yield from (self.translate(sentence, count) for sentence in sentences)
            return
        pool = ThreadPoolExecutor(workers)
        pending: deque[Future[list[Translation]]] = deque()
        try:
            for sentence in sentences:
                pending.append(pool.submit(self.translate, sentence, count))
                if len(pending) > 32 * workers:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
        finally:
            pool.shutdown(cancel_futures=True)
