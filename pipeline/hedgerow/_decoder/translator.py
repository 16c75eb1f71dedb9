"""Translates with an opened model, on any number of threads."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np

from hedgerow import _core
from hedgerow._decoder.index import Indexes
from hedgerow._decoder.mbr import expected_bleu
from hedgerow._decoder.preprocessing import Preprocessor
from hedgerow._decoder.sources import MAX_WORDS, Lattice, ParsedSource, Source
from hedgerow._decoder.translation import Translation, concatenated
from hedgerow._errors import InputError
from hedgerow._grammar.table import DECODER_FEATURES
from hedgerow._index.catalog import open_index
from hedgerow._io.host_cache import map_file
from hedgerow._io.lines import words
from hedgerow._io.location import Location
from hedgerow._lm.kenlm_backend import KenlmBackend, open_kenlm
from hedgerow._lm.shards import open_shards
from hedgerow._progress import log
from hedgerow._settings import DecoderSettings, Settings
from hedgerow._text.patterns import CLASS_WORDS
from hedgerow._text.spelling import Spellings, uncomposed
from hedgerow._trees.options import tree_binarization, without_new_nodes

Item = TypeVar("Item")
Result = TypeVar("Result")

# A miss in the LM cache costs little with the native table, so a cache that the processor can hold
# does best. With kenlm a miss is a Python call.
_NATIVE_CACHE_BITS, _KENLM_CACHE_BITS = 16, 22


def _copied(source: Source) -> Translation:
    """Returns the input as its translation, for when the grammar has no parse at all."""
    path: dict[int, list[str]] = {0: []}
    for arc in source:
        if arc.start in path:
            path.setdefault(arc.end, [*path[arc.start], arc.text])
    if source:
        log.warning("the grammar cannot parse a line, which is copied as it is")
    texts = path[max(path)]
    links = list(enumerate(i for i, text in enumerate(texts) for _ in words(text)))
    return Translation(
        text := " ".join(filter(None, texts)),
        score=0.0,
        features={},
        derivation="",
        derivation_count=0.0,
        source_words=texts,
        target_words=words(text),
        links=[(i, j) for j, i in links],
        _rules=(range(len(texts)), [i for _, i in links]),
    )


def _limits(options: DecoderSettings) -> _core.SearchLimits:
    is_exact, bins = options.search == "hook", _core.Bins[options.beam.replace("-", "_")]
    return _core.SearchLimits(
        options.pop_limit, options.table_limit, is_exact, bins, options.score_beam
    )


class _PerThread(threading.local):
    decoder: _core.Decoder | None = None
    kenlm: KenlmBackend | None = None
    weights: dict[str, float] | None = None


class Translator:
    def __init__(self, indexes: Indexes, settings: Settings) -> None:
        self.settings = settings
        self.weights = settings.weights  # To change them, assign a new dictionary.
        self._index, catalog = open_index(indexes.grammar)
        self.feature_names = [*DECODER_FEATURES, *catalog.features]
        if unweighted := [name for name in catalog.features if name not in self.weights]:
            log.warning("features with no weight count for nothing: %s", ", ".join(unweighted[:20]))
        self._peer = _core.Peer.__members__.get(settings.lm.spelling)
        self._table = _core.NgramTable(map_file(at[0])) if (at := indexes.ngram_table) else None
        self._shards = open_shards(indexes.lm_shards) if indexes.lm_shards else None
        self._kenlm = open_kenlm(at[0], at[0]) if (at := indexes.kenlm) else None
        self._thread = _PerThread()
        listed = "\n".join(catalog.uncomposed_words)
        spellings = Spellings(self._index.has_word, lambda: listed, settings.lm.spelling)
        cases = {"source": indexes.source_cases, "target": indexes.target_cases}
        self.preprocessor = Preprocessor(
            settings, spellings, {side: list(map(Location, paths)) for side, paths in cases.items()}
        )
        if self._table is not None:
            # The grammar and the LM each keep their own spelling of accents.
            for form, stored in uncomposed(self._table.words_past_ascii()).items():
                self._table.add_spelling(form, stored)
            for form, stored in spellings.uncomposed.items():
                self._table.add_spelling(stored, form)
        self.limits = _limits(settings.decoder.model_copy(update={"search": "cube"}))  # For tuning.
        self._own_limits = _limits(settings.decoder)
        self._forcing_limits = _limits(settings.decoder.model_copy(update={"score_beam": 0}))

    def decoder(self) -> _core.Decoder:
        """Returns the calling thread's decoder, set to the current weights."""
        thread = self._thread
        if thread.decoder is None:
            thread.kenlm = None if self._kenlm is None else KenlmBackend(self._kenlm)
            lm = _core.PythonLm(thread.kenlm) if thread.kenlm else self._table or self._shards
            bits = _KENLM_CACHE_BITS if thread.kenlm else _NATIVE_CACHE_BITS
            goal = self.settings.decoder.goal
            thread.decoder = _core.Decoder(self._index, goal, lm, self._peer, bits)
            thread.decoder.set_rule_limit(self.settings.decoder.table_limit)
        if thread.weights is not self.weights:
            thread.weights = self.weights
            thread.decoder.set_weights([self.weights.get(name, 0) for name in self.feature_names])
        if thread.kenlm and thread.kenlm.forget_if_crowded():
            thread.decoder.clear_lm_cache()
        return thread.decoder

    def _parse(self, source: Source, fallback: bool = False) -> _core.Hypergraph:
        if self.settings.syntax.side == "source":
            tree = source.tree if isinstance(source, ParsedSource) else ""
            how = tree_binarization(self.settings.syntax)
            return self.decoder().match_forest([arc.text for arc in source], tree, how)
        options = self.settings.decoder
        limits = options.edge_limit, options.label_limit
        graph = self.decoder().parse(source, options.max_span, fallback, *limits)
        if any(limits) and not graph.has_goal:  # Glue may not take the labels that were kept.
            return self.decoder().parse(source, options.max_span, fallback, 0, 0)
        return graph

    def _search(
        self, graph: _core.Hypergraph, source: Source, count: int, limits: _core.SearchLimits
    ) -> list[Translation]:
        options, source_words = self.settings.decoder, [arc.text for arc in source]
        derivations = _core.count_derivations(graph)
        translations = []
        if options.search == "hook" and count > 1:
            raise InputError(
                "decoder.search=hook finds only the best translation. "
                "For exact lists, set decoder.pop_limit=0 instead."
            )
        try:
            best = self.decoder().search(graph, count, limits)
        except ValueError as error:
            raise InputError(
                f"a line has {error}. Set decoder.table_limit to a few rules, "
                "or decoder.search=cube."
            ) from None
        for found in best:
            features: dict[str, float] = {}
            for number, value in found.features:
                features[self.feature_names[number]] = (
                    features.get(self.feature_names[number], 0) + value
                )
            tree = found.tree
            if tree and self.settings.syntax.binarize != "none":
                tree = without_new_nodes(tree)
            translations.append(
                Translation(
                    found.text,
                    found.score,
                    features,
                    found.derivation,
                    derivations,
                    tree,
                    found.shares,
                    source_words,
                    words(found.text),
                    found.links,
                    (found.source_rules, found.target_rules),
                )
            )
        return translations

    def parse(self, source: Source) -> _core.Hypergraph:
        graph = self._parse(source)
        if not graph.has_goal and (graph := self._parse(source, fallback=True)).has_goal:
            log.warning("the grammar cannot parse a line without passing some words through")
        return graph

    def _translate_whole(self, source: Source, count: int) -> list[Translation]:
        options = self.settings.decoder
        found = self._search(self.parse(source), source, max(count, options.mbr), self._own_limits)
        found = found or [_copied(source)]
        if options.mbr:
            candidates = found[: options.mbr]
            gains = expected_bleu(
                [t.text for t in candidates], [t.score for t in candidates], options.mbr_scale
            )
            found[: options.mbr] = [candidates[i] for i in np.argsort(-gains, kind="stable")]
        return found[:count]

    def _finished(self, translations: list[Translation], given: Source) -> list[Translation]:
        by_text: dict[str, Translation] = {}
        for each in translations:
            if (text := self.preprocessor.finished(each.text, given)) in by_text:
                continue
            if self.settings.text.languages:
                source = self.preprocessor.bare(each.source_words, "source")
                target = self.preprocessor.bare(each.target_words, "target")
                each = replace(each, text=text, source_words=source, target_words=target)
            if isinstance(given, Lattice):  # It has no one row of words.
                each = replace(each, source_words=(), links=())
            by_text[text] = each
        return list(by_text.values())

    def translate(self, given: Source, count: int = 1) -> list[Translation]:
        """The best `count` distinct translations, best first. There is always at least one."""
        source = self.preprocessor.arcs(given, as_trained=False)
        return self._finished(self.translate_words(source, count), given)

    def translate_words(self, source: Source, count: int) -> list[Translation]:
        """The same from the model's words to its words."""
        length = max((arc.end for arc in source), default=0)
        if length <= MAX_WORDS:
            return self._translate_whole(source, count)
        log.warning("a line of %d words is translated in pieces of %d", length, MAX_WORDS)
        chunks = [
            [a._replace(start=a.start - at, end=a.end - at) for a in source[at : at + MAX_WORDS]]
            for at in range(0, length, MAX_WORDS)
        ]
        return [concatenated([self._translate_whole(chunk, 1)[0] for chunk in chunks])]

    def force(self, given: Source, reference: Source) -> Translation | None:
        """The best derivation of the reference, if the grammar has one."""
        source, path = self.preprocessor.arcs(given), self.preprocessor.arcs(reference, "target")
        graph = _core.constrain(self._parse(source), path)
        if not (found := self._search(graph, source, 1, self._forcing_limits)):
            return None
        best = self._finished(found, given)[0]
        if not isinstance(reference, Lattice) and any(arc.text in CLASS_WORDS for arc in path):
            return replace(best, text=" ".join(arc.text for arc in reference))
        return best

    def each(
        self,
        work: Callable[["Translator", Item], Result],
        sources: Iterable[Item],
        workers: int = 1,
    ) -> Iterator[Result]:
        """Yields the result of `work` on each source, in order.

        With a single worker, each input is answered before the next is read.
        """
        if workers == 1:
            yield from (work(self, source) for source in sources)
            return
        pool = ThreadPoolExecutor(workers)
        pending: deque[Future[Result]] = deque()
        try:
            for source in sources:
                pending.append(pool.submit(work, self, source))
                if len(pending) > 32 * workers:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
        finally:
            pool.shutdown(cancel_futures=True)
