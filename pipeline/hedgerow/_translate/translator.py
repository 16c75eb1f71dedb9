"""An open model at work. Lines, files, batches, DataFrames and Spark's tasks all go through it."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from hedgerow._io import InputError, Location
from hedgerow._model.layers import translation_settings
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredModel, open_model
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.review import Review
from hedgerow._read.tables.layouts import Reading
from hedgerow._read.text.segments import Segment, text_of
from hedgerow._translate.decoder.arcs import Lattice, ParsedSource, Source, read_plain
from hedgerow._translate.decoder.decoder import Decoder
from hedgerow._translate.decoder.files import find_files
from hedgerow._translate.decoder.pool import DecoderPool
from hedgerow._translate.decoder.sources import one_line, read_input
from hedgerow._translate.decoder.translation import Doubt, Translation, changed, described
from hedgerow._translate.lines.approved import Approved
from hedgerow._translate.lines.confidence import confidence
from hedgerow._translate.lines.glossary import Glossary
from hedgerow._translate.lines.guards import fact_words
from hedgerow._translate.lines.reading import LineReader, reads_codes
from hedgerow._translate.lines.searching import GuardedSearch
from hedgerow._translate.lines.translating import Allowance, Limits, LineTranslator, Translated

Item = TypeVar("Item")
Result = TypeVar("Result")

# Plain text, the segment of a document, or what a reader of another input format has made.
Input = str | Segment | Source
# The text of a sentence without its tags, the model's words for it, and its translations.
Sentence = tuple[str, Source, list[Translation]]

_AHEAD = 32  # The inputs that wait for each thread, so that a slow one holds up no other.


class Best(NamedTuple):
    segment: Segment
    review: Review = Review()
    doubts: tuple[Doubt, ...] = ()
    words: int = 0
    unknown_words: int = 0
    is_late: bool = False


def all_cores() -> int:
    return len(os.sched_getaffinity(0))


def threads_for(cores: int) -> int:
    """Threads take turns at Python, so it takes one more to keep all of a host's cores busy."""
    return cores + (cores == all_cores() > 1)


@dataclass(frozen=True)
class Translator:
    """Any number of threads may use one. Its copies share its files and its decoders."""

    model: StoredModel
    decoders: DecoderPool
    glossary: Glossary | None = None
    glossary_file: Location | None = None
    limits: Limits = field(default_factory=Limits)
    approved: Approved | None = None
    approved_files: Sequence[Location] = ()

    def __post_init__(self) -> None:
        if self.settings.confidence.least and not self.settings.confidence.fit:
            raise InputError(
                f"{self.model.folder} was never calibrated, so it has no confidence to compare "
                "with --min-confidence. Run `hedgerow tune` on held-out pairs, which calibrates it."
            )

    @classmethod
    def of(cls, model: StoredModel, settings: Settings) -> "Translator":
        return cls(model, DecoderPool(partial(find_files, model, settings), settings))

    @classmethod
    def open(
        cls, folder: Location, preset: str | None = None, values: Mapping[str, Any] | None = None
    ) -> "Translator":
        model = open_model(folder)
        return cls.of(model, translation_settings(model.manifest.settings, preset, values or {}))

    def with_glossary(self, file: Location | None) -> "Translator":
        if file is None:
            return self
        from hedgerow._read.corpus.terms import read_terms

        return replace(self, glossary=Glossary(read_terms(file, self.settings)), glossary_file=file)

    def with_memory(self, files: Sequence[Location]) -> "Translator":
        if not files:
            return self
        from hedgerow._read.corpus.terms import read_approved

        pairs, found = read_approved(files, self.settings)
        return replace(self, approved=Approved(pairs), approved_files=found)

    @property
    def settings(self) -> Settings:
        return self.decoders.settings

    @property
    def takes_tokens(self) -> bool:
        """Whether plain text is nothing but its tokens, whatever spaces lie between them."""
        text = self.settings.text
        is_raw = "source" in text.languages
        return not (is_raw or reads_codes(self.settings) or self.glossary or text.protect)

    def reading(self, columns: Columns, kind: str | None = None) -> Reading:
        settings = self.settings
        return Reading(columns, settings.text.languages, kind, bool(settings.confidence.fit))

    def locations(self) -> list[Location | None]:
        """The files that no output may replace."""
        return [*self.model.locations(with_training=True), self.glossary_file, *self.approved_files]

    def read(
        self, lines: Iterable[str], input_format: str = "text", trees: Location | str | None = None
    ) -> Iterator[Input]:
        sources = read_input(self.settings, lines, input_format, trees)
        if input_format == "text" and trees is None:
            return map(one_line, lines)
        if self.glossary:
            raise InputError(
                "a glossary goes with text, not with lattices, markup or source trees."
            )
        return sources

    def _prepared(self, given: Input) -> str | Segment | Source:
        is_tokens = isinstance(given, str) and self.takes_tokens
        return read_plain(one_line(str(given))) if is_tokens else given

    def _reader(self, decoder: Decoder, given: Input) -> LineReader:
        settings = self.settings
        has_codes = reads_codes(settings) if isinstance(given, str) else bool(settings.lines.codes)
        return LineReader(settings, decoder.preprocessor, self.glossary, has_codes)

    def _of_words(
        self, decoder: Decoder, given: Source, count: int, allowance: Allowance
    ) -> list[Translation]:
        """Lattices and an imported system's tokens are translated exactly as its peer would."""
        source = decoder.preprocessor.arcs(given, as_trained=False)
        partners = decoder.parts.partners
        with allowance.spent_on(decoder, source):
            if isinstance(given, Lattice):
                return decoder.translate(given, source, count)
            if isinstance(given, ParsedSource) or not (partners and partners.has_numbers):
                found = decoder.translate_words(source, count)
            else:
                facts = fact_words(
                    self.settings.text.model_copy(update={"source_language": "none"})
                )
                found = GuardedSearch(decoder, facts, source, count).run(None)
        texts = decoder.preprocessor.bare((arc.text for arc in source), "source")
        return decoder.finished([decoder.with_doubts(source, t, texts) for t in found], given)

    def _assessed(self, given: Input, each: Translated) -> Translated:
        options, found = self.settings.confidence, each.translation
        if not options.fit or not found.source_words:
            return each
        found = changed(found, confidence=(chance := confidence(found, options.fit)))
        if chance >= options.least:
            return Translated(each.segment, found)
        own = (" ".join(arc.text for arc in given),) if isinstance(given, list) else _segment(given)
        doubts = [Doubt("low_confidence", ()), *found.doubts]
        return Translated(
            own, Translation(text_of(own), 0, {}, "", 0, confidence=chance, doubts=doubts)
        )

    def _translate(self, given: Input, count: int, allowance: Allowance) -> list[Translated]:
        with self.decoders.borrowed() as decoder:
            if self.approved and not isinstance(given, list):
                reader = self._reader(decoder, given)
                if own := self.approved.find(_segment(given), reader.numbers.template):
                    sure = 1.0 if self.settings.confidence.fit else None
                    return [
                        Translated(
                            own,
                            Translation(text_of(own), 0, {}, "", 0, confidence=sure, approved=True),
                        )
                    ]
            if isinstance(prepared := self._prepared(given), list):
                lists = self._of_words(decoder, prepared, count, allowance)
                found = [Translated((each.text,), each) for each in lists]
            else:
                lines = LineTranslator(decoder, self._reader(decoder, prepared), allowance)
                found = lines.translate(_segment(prepared), count)
        found = [self._assessed(given, each) for each in found]
        return found[:1] + [each for each in found[1:] if not _is_left(each.translation)]

    def nbest(self, given: Input, count: int = 1) -> list[Translation]:
        """The best `count` distinct translations, best first. There is always at least one."""
        return [each.translation for each in self._translate(given, count, Allowance(self.limits))]

    def best(self, given: Input) -> Best:
        """What a file and the record of its run need of the best translation."""
        allowance = Allowance(self.limits)
        segment, found = self._translate(given, 1, allowance)[0]
        known = sum(map(self.decoders.parts().preprocessor.knows, allowance.tokens))
        words, doubts = len(allowance.tokens) + allowance.foreign_words, tuple(found.doubts)
        review = Review(
            allowance.degraded, found.confidence, described(doubts), _is_left(found), found.approved
        )
        return Best(segment, review, doubts, words, words - known, allowance.is_late)

    def by_sentence(self, given: Input, count: int) -> list[Sentence]:
        given = self._prepared(given)
        with self.decoders.borrowed() as decoder:
            if not isinstance(given, list):
                lines = LineTranslator(
                    decoder, self._reader(decoder, given), Allowance(self.limits)
                )
                return list(lines.by_sentence(_segment(given), count))
            source = decoder.preprocessor.arcs(given, as_trained=False)
            text = " ".join(arc.text for arc in given)
            return [(text, source, decoder.translate(given, source, count))]

    def force(self, given: Source, reference: Source) -> Translation | None:
        """The best derivation of the reference, if the grammar has one."""
        with self.decoders.borrowed() as decoder:
            return decoder.force(given, reference)

    def each(
        self, work: Callable[["Translator", Item], Result], inputs: Iterable[Item], threads: int = 1
    ) -> Iterator[Result]:
        """The result of `work` on each input, in order. One thread answers before it reads on."""
        self.decoders.parts()  # A damaged model is reported before any input is awaited.
        if threads == 1:
            yield from (work(self, given) for given in inputs)
            return
        pool = ThreadPoolExecutor(threads)
        pending: deque[Future[Result]] = deque()
        try:
            for given in inputs:
                pending.append(pool.submit(work, self, given))
                if len(pending) > _AHEAD * threads:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
        finally:
            pool.shutdown(cancel_futures=True)


# Maps some work of a translator's over inputs, on threads or on Spark.
Each = Callable[[Callable[[Translator, Any], Any], Iterable[Any]], Iterator[Any]]


def on_threads(translator: Translator, threads: int | None = None) -> Each:
    return partial(translator.each, threads=threads_for(threads or all_cores()))


def _is_left(found: Translation) -> bool:
    return any(doubt.cause == "low_confidence" for doubt in found.doubts)


def _segment(given: str | Segment) -> Segment:
    return (given,) if isinstance(given, str) else given
