"""An open model at work. Lines, files, batches, DataFrames and Spark's tasks all go through it."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from hedgerow._io import InputError, Location
from hedgerow._model.layers import translation_settings
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredModel, open_model
from hedgerow._read.text.segments import Segment
from hedgerow._translate.decoder.arcs import Source, read_plain
from hedgerow._translate.decoder.decoder import Decoder
from hedgerow._translate.decoder.files import find_files
from hedgerow._translate.decoder.pool import DecoderPool
from hedgerow._translate.decoder.sources import one_line, read_input
from hedgerow._translate.decoder.translation import Doubt, Translation
from hedgerow._translate.lines.glossary import Glossary
from hedgerow._translate.lines.reading import LineReader, reads_codes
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
    degraded: bool = False  # Whether a limit was passed, so that the search was a cheaper one.
    words: int = 0
    unknown_words: int = 0
    is_late: bool = False
    doubts: tuple[Doubt, ...] = ()


def all_cores() -> int:
    return len(os.sched_getaffinity(0))


@dataclass(frozen=True)
class Translator:
    """Any number of threads may use one. Its copies share its files and its decoders."""

    model: StoredModel
    decoders: DecoderPool
    glossary: Glossary | None = None
    glossary_file: Location | None = None
    limits: Limits = field(default_factory=Limits)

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

    @property
    def settings(self) -> Settings:
        return self.decoders.settings

    @property
    def takes_tokens(self) -> bool:
        """Whether plain text is nothing but its tokens, whatever spaces lie between them."""
        text = self.settings.text
        is_raw = "source" in text.languages
        return not (is_raw or reads_codes(self.settings) or self.glossary or text.protect)

    def locations(self) -> list[Location | None]:
        """The files that no output may replace."""
        return [*self.model.locations(with_training=True), self.glossary_file]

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

    def _lines(self, decoder: Decoder, given: Input, allowance: Allowance) -> LineTranslator:
        settings = self.settings
        has_codes = reads_codes(settings) if isinstance(given, str) else bool(settings.lines.codes)
        reader = LineReader(settings, decoder.preprocessor, self.glossary, has_codes)
        return LineTranslator(decoder, reader, allowance)

    def _translate(self, given: Input, count: int, allowance: Allowance) -> list[Translated]:
        given = self._prepared(given)
        with self.decoders.borrowed() as decoder:
            if not isinstance(given, list):
                return self._lines(decoder, given, allowance).translate(_segment(given), count)
            source = decoder.preprocessor.arcs(given, as_trained=False)
            with allowance.spent_on(decoder, source):
                found = decoder.translate(given, source, count)
        return [Translated((each.text,), each) for each in found]

    def nbest(self, given: Input, count: int = 1) -> list[Translation]:
        """The best `count` distinct translations, best first. There is always at least one."""
        return [each.translation for each in self._translate(given, count, Allowance(self.limits))]

    def best(self, given: Input) -> Best:
        """What a file and the record of its run need of the best translation."""
        allowance = Allowance(self.limits)
        segment, found = self._translate(given, 1, allowance)[0]
        known = sum(map(self.decoders.parts().preprocessor.knows, tokens := allowance.tokens))
        return Best(
            segment,
            allowance.degraded,
            len(tokens),
            len(tokens) - known,
            allowance.is_late,
            tuple(found.doubts),
        )

    def by_sentence(self, given: Input, count: int) -> list[Sentence]:
        given = self._prepared(given)
        with self.decoders.borrowed() as decoder:
            if not isinstance(given, list):
                lines = self._lines(decoder, given, Allowance(self.limits))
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


def _segment(given: str | Segment) -> Segment:
    return (given,) if isinstance(given, str) else given
