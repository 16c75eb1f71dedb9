"""One decoder: from a model's source words to its translations, one input at a time."""

import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from hedgerow import _core
from hedgerow._io import InputError, log
from hedgerow._io.lines import words
from hedgerow._learn.lm.kenlm_backend import KenlmBackend
from hedgerow._model.settings.search import DecoderSettings
from hedgerow._read.text.patterns import CLASS_WORDS
from hedgerow._read.trees.options import tree_binarization, without_new_nodes
from hedgerow._translate.decoder.arcs import MAX_WORDS, Lattice, ParsedSource, Source
from hedgerow._translate.decoder.doubts import word_doubts
from hedgerow._translate.decoder.mbr import gains
from hedgerow._translate.decoder.parts import OpenedParts
from hedgerow._translate.decoder.translation import (
    Doubt,
    Translation,
    changed,
    concatenated,
    of_whole_words,
)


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


def search_limits(options: DecoderSettings) -> _core.SearchLimits:
    is_exact, bins = options.search == "hook", _core.Bins[options.beam.replace("-", "_")]
    return _core.SearchLimits(
        options.pop_limit, options.table_limit, is_exact, bins, options.score_beam
    )


class Decoder:
    def __init__(self, parts: OpenedParts) -> None:
        self.parts, self.settings, self.preprocessor = parts, parts.settings, parts.preprocessor
        self._weights: Mapping[str, float] | None = None
        self._kenlm: list[KenlmBackend] = []  # Its own, since its caches hold their states.
        options, peer = self.settings.decoder, _core.Peer.__members__.get(self.settings.lm.spelling)
        self._limits = search_limits(options)
        max_gap = 0 if options.max_gap == "auto" else options.max_gap
        self._pruning = max_gap, options.edge_limit, options.label_limit
        lm, bits = (parts.lm.backend(self._kenlm), parts.lm.cache_bits) if parts.lm else (None, 0)
        if lm and self.settings.lm.flat_unknown:
            lm = _core.FlatUnknownLm(lm)
        self.core = _core.Decoder(parts.index, options.goal, lm, peer, bits)
        self.core.set_rule_limit(options.table_limit)
        if "singleton" in parts.feature_names:
            self.core.note_feature(parts.feature_names.index("singleton"))
        for feature in parts.features:
            self.core.add_feature(feature.make(*(lm.backend(self._kenlm) for lm in feature.lms)))

    def set_weights(self, weights: Mapping[str, float]) -> None:
        if weights is not self._weights:
            self._weights = weights
            self.core.set_weights([weights.get(name, 0) for name in self.parts.feature_names])

    @contextmanager
    def _with_grammars_of(self, given: Source) -> Iterator["Decoder"]:
        """An input that brings grammars gets a decoder of its own."""
        if not isinstance(given, Lattice) or not given.grammars:
            yield self
            return
        from hedgerow._translate.decoder.own_grammars import index_grammars

        with tempfile.TemporaryDirectory(prefix="hedgerow-") as folder:
            tables = index_grammars(given.grammars, self.settings, Path(folder))
            own = Decoder(self.parts.with_tables(tables))
            own.set_weights(self._weights or {})
            yield own

    def _forget_if_crowded(self) -> None:
        if sum(backend.forget_if_crowded() for backend in self._kenlm):
            self.core.clear_lm_cache()

    def _parse_limits(self, pruning: tuple[int, int, int]) -> _core.ParseLimits:
        return _core.ParseLimits(self.settings.decoder.max_span, *pruning)

    def _parse(
        self, source: Source, pruning: tuple[int, int, int], fallback: bool = False
    ) -> _core.Hypergraph:
        """`pruning` has the limits of gaps, edges and labels."""
        self._forget_if_crowded()
        if self.settings.syntax.side == "source":
            tree = source.tree if isinstance(source, ParsedSource) else ""
            how = tree_binarization(self.settings.syntax)
            return self.core.match_forest([arc.text for arc in source], tree, how)
        graph = self.core.parse(source, self._parse_limits(pruning), fallback)
        if any(pruning) and not graph.has_goal:  # Glue may not take what was kept.
            return self.core.parse(source, self._parse_limits((0, 0, 0)), fallback)
        return graph

    def _search(
        self, graph: _core.Hypergraph, source: Source, count: int, limits: _core.SearchLimits
    ) -> list[Translation]:
        if self.settings.decoder.search == "hook" and count > 1:
            raise InputError(
                "decoder.search=hook finds only the best translation. "
                "For exact lists, set decoder.pop_limit=0 instead."
            )
        try:
            best = self.core.search(graph, count, limits)
        except ValueError as error:
            raise InputError(
                f"a line has {error}. Set decoder.table_limit to a few rules, "
                "or decoder.search=cube."
            ) from None
        return self._translations(source, best, _core.count_derivations(graph))

    def _best(self, source: Source, count: int) -> list[Translation]:
        """The usual case takes one call of the core."""
        if self.settings.decoder.search == "cube" and self.settings.syntax.side != "source":
            self._forget_if_crowded()
            limits = self._parse_limits(self._pruning)
            best, derivations = self.core.parse_and_search(source, limits, count, self._limits)
            if best:
                return self._translations(source, best, derivations)
        return self._search(self.parse(source), source, count, self._limits)

    def _translations(
        self, source: Source, best: Sequence[_core.Translation], derivations: float
    ) -> list[Translation]:
        source_words, names = [arc.text for arc in source], self.parts.feature_names
        translations = []
        for found in best:
            features: dict[str, float] = {}
            for number, value in found.features:
                features[names[number]] = features.get(names[number], 0) + value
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
                    _rules=(found.source_rules, found.target_rules),
                    _copies=found.copies,
                    _seen_once=found.noted,
                )
            )
        return translations

    def parse(self, source: Source) -> _core.Hypergraph:
        graph = self._parse(source, self._pruning)
        if not graph.has_goal and (graph := self._parse(source, self._pruning, True)).has_goal:
            log.warning("the grammar cannot parse a line without passing some words through")
        return graph

    def by_risk(self, texts: Sequence[str], scores: Sequence[float]) -> list[int]:
        """The places of the texts, in the order in which MBR prefers them."""
        options, joiner = self.settings.decoder, self.preprocessor.tokenizer("target")
        metric = self.settings.tuning.metric if options.mbr_metric == "auto" else options.mbr_metric
        if metric != "bleu":
            texts = [" ".join(joiner.join(words(text)).split()) for text in texts]
        found = gains(texts, scores, options.mbr_scale, metric)
        return list(np.argsort(-found, kind="stable"))

    def _translate_whole(self, source: Source, count: int) -> list[Translation]:
        options = self.settings.decoder
        parts, origins = self.preprocessor.with_parts(source)
        found = self._best(parts, max(count, options.mbr))
        found = _of_source(found, source, origins) or [_copied(source)]
        if options.mbr:
            candidates = found[: options.mbr]
            order = self.by_risk([t.text for t in candidates], [t.score for t in candidates])
            found[: options.mbr] = [candidates[at] for at in order]
        return found[:count]

    def finished(self, translations: list[Translation], given: Source) -> list[Translation]:
        by_text: dict[str, Translation] = {}
        for each in translations:
            if (text := self.preprocessor.finished(each.text, given)) in by_text:
                continue
            if self.settings.text.languages:
                source = self.preprocessor.bare(each.source_words, "source")
                target = self.preprocessor.bare(each.target_words, "target")
                each = changed(each, text=text, source_words=source, target_words=target)
            if isinstance(given, Lattice):  # It has no one row of words.
                each = changed(each, source_words=(), links=())
            by_text[text] = each
        return list(by_text.values())

    def translate(self, given: Source, source: Source, count: int) -> list[Translation]:
        """`source` is the input in the model's words."""
        with self._with_grammars_of(given) as decoder:
            return self.finished(decoder.translate_words(source, count), given)

    def with_doubts(self, source: Source, found: Translation, texts: Sequence[str]) -> Translation:
        """`texts` are the source's words as the input has them."""
        own = self.preprocessor
        doubts = word_doubts(source, found, self.parts.partners, own.knows, own.bare)
        if not (doubts := [*found.doubts, *doubts]):
            return found
        named = (
            d if d.words else Doubt(d.cause, tuple(texts[at] for at in d._places)) for d in doubts
        )
        return changed(found, doubts=list(named))

    def translate_words(
        self, source: Source, count: int, forbidden: Collection[str] = ()
    ) -> list[Translation]:
        """The best `count` distinct translations, best first. There is always at least one."""
        self.core.forbid(sorted(forbidden))
        try:
            return self._translate_words(source, count)
        finally:
            self.core.forbid([])

    def _translate_words(self, source: Source, count: int) -> list[Translation]:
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
            graph = _core.constrain(own._parse(parts, (0, *self._pruning[1:])), path)
            limits = search_limits(self.settings.decoder.model_copy(update={"score_beam": 0}))
            if not (found := own._search(graph, parts, 1, limits)):
                return None
        best = self.finished(_of_source(found, source, origins), given)[0]
        if not isinstance(reference, Lattice) and any(arc.text in CLASS_WORDS for arc in path):
            return changed(best, text=" ".join(arc.text for arc in reference))
        return best
