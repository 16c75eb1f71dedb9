"""Translates with an opened model, on any number of threads."""

import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from hedgerow import _core
from hedgerow._decoder.arcs import MAX_WORDS, Lattice, ParsedSource, Source
from hedgerow._decoder.index import Indexes
from hedgerow._decoder.mbr import expected_bleu
from hedgerow._decoder.preprocessing import Preprocessor
from hedgerow._decoder.translation import Translation, concatenated, of_whole_words
from hedgerow._errors import InputError
from hedgerow._features.kinds import open_features
from hedgerow._features.opened import Sources
from hedgerow._grammar.table import DECODER_FEATURES
from hedgerow._index.catalog import Catalog, open_index
from hedgerow._io.lines import words
from hedgerow._lm.opening import open_lm
from hedgerow._progress import log
from hedgerow._settings import DecoderSettings, Settings
from hedgerow._text.patterns import CLASS_WORDS
from hedgerow._text.spelling import Spellings
from hedgerow._trees.options import tree_binarization, without_new_nodes

Item = TypeVar("Item")
Result = TypeVar("Result")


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


def _of_source(found: list[Translation], source: Source, origins: list[int]) -> list[Translation]:
    whole = [arc.text for arc in source]
    return [of_whole_words(each, whole, origins) for each in found] if origins else found


def _limits(options: DecoderSettings) -> _core.SearchLimits:
    is_exact, bins = options.search == "hook", _core.Bins[options.beam.replace("-", "_")]
    return _core.SearchLimits(
        options.pop_limit, options.table_limit, is_exact, bins, options.score_beam
    )


class _PerThread(threading.local):
    decoder: _core.Decoder | None = None
    weights: dict[str, float] | None = None


class Translator:
    def __init__(self, indexes: Indexes, settings: Settings) -> None:
        self.settings = settings
        self.weights = settings.weights  # To change them, assign a new dictionary.
        self._grammar = indexes["grammar"]
        self._index, catalog = open_index(self._grammar)
        listed = "\n".join(catalog.uncomposed_words)
        spellings = Spellings(self._index.has_word, lambda: listed, settings.lm.spelling)
        cases = {side: indexes[f"{side}_cases"] for side in ("source", "target")}
        self.preprocessor = Preprocessor(settings, spellings, cases, indexes["stems"])

        if (
            settings.decoder.split_unknown
            and not indexes["stems"]
            and settings.syntax.side != "source"
        ):
            log.warning(
                "decoder.split_unknown has no effect, since the model was not trained with it"
            )
        self._lm = open_lm(indexes, "lm", spellings.uncomposed)
        self._features = open_features(Sources(indexes, settings, spellings.uncomposed))
        further = self._further = [name for feature in self._features for name in feature.names]
        self._reported: set[str] = set()
        self._name_features(catalog)
        if further and settings.decoder.search == "hook":
            raise InputError(
                f"decoder.search=hook takes one LM, and this model also has {further[0]}. "
                "For exact search, set decoder.pop_limit=0 instead."
            )
        self._thread = _PerThread()
        self.limits = _limits(settings.decoder.model_copy(update={"search": "cube"}))  # For tuning.
        self._own_limits = _limits(settings.decoder)
        self._forcing_limits = _limits(settings.decoder.model_copy(update={"score_beam": 0}))

    def _name_features(self, catalog: Catalog) -> None:
        names = self._further + catalog.features
        self.feature_names = [*DECODER_FEATURES, *names]
        if unweighted := [n for n in names if n not in self.weights and n not in self._reported]:
            log.warning("features with no weight count for nothing: %s", ", ".join(unweighted[:20]))
            self._reported.update(unweighted)

    @contextmanager
    def _with_grammars_of(self, given: Source) -> Iterator["Translator"]:
        """An input that brings grammars gets a decoder of its own."""
        if not isinstance(given, Lattice) or not given.grammars:
            yield self
            return
        from hedgerow._decoder.own_grammars import index_grammars

        with tempfile.TemporaryDirectory(prefix="hedgerow-") as folder:
            tables, own = index_grammars(given.grammars, self.settings, Path(folder)), copy(self)
            own._index, catalog = open_index(self._grammar, *tables)
            own._name_features(catalog)
            own._thread = _PerThread()
            yield own

    def _new_decoder(self) -> _core.Decoder:
        options, peer = self.settings.decoder, _core.Peer.__members__.get(self.settings.lm.spelling)
        lm, bits = (self._lm.backend(), self._lm.cache_bits) if self._lm else (None, 0)
        if lm and self.settings.lm.flat_unknown:
            lm = _core.FlatUnknownLm(lm)
        decoder = _core.Decoder(self._index, options.goal, lm, peer, bits)
        decoder.set_rule_limit(options.table_limit)
        for feature in self._features:
            decoder.add_feature(feature.make())
        return decoder

    def decoder(self) -> _core.Decoder:
        """Returns the calling thread's decoder, set to the current weights."""
        thread = self._thread
        if thread.decoder is None:
            thread.decoder = self._new_decoder()
        if thread.weights is not self.weights:
            thread.weights = self.weights
            thread.decoder.set_weights([self.weights.get(name, 0) for name in self.feature_names])
        lms = self._lm, *(feature.lm for feature in self._features)
        if sum(lm.forget_if_crowded() for lm in lms if lm):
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
        parts, origins = self.preprocessor.with_parts(source)
        found = self._search(self.parse(parts), parts, max(count, options.mbr), self._own_limits)
        found = _of_source(found, source, origins) or [_copied(source)]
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
        with self._with_grammars_of(given) as translator:
            return self._finished(translator.translate_words(source, count), given)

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
        with self._with_grammars_of(given) as own:
            parts, origins = self.preprocessor.with_parts(source)
            graph = _core.constrain(own._parse(parts), path)
            if not (found := own._search(graph, parts, 1, self._forcing_limits)):
                return None
        best = self._finished(_of_source(found, source, origins), given)[0]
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
