"""The work on one input, as threads and Spark's tasks run it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hedgerow._decoder.arcs import Source, read_plain
from hedgerow._decoder.sources import one_line, read_input
from hedgerow._decoder.translation import Translation
from hedgerow._decoder.translator import Translator
from hedgerow._errors import InputError
from hedgerow._io.location import Location
from hedgerow._lines.glossary import Glossary
from hedgerow._lines.reading import LineReader, reads_codes
from hedgerow._lines.translating import Allowance, LineTranslator
from hedgerow._settings import Settings
from hedgerow._text.segments import Segment

# Plain text, the segment of a document, or what a reader of another input format has made.
Input = str | Segment | Source


class LimitedTranslation(NamedTuple):
    segment: Segment
    degraded: bool  # Whether a limit was passed, so that the search was a cheaper one.
    source: str  # In the model's words.


def is_taken_as_tokens(settings: Settings, glossary: Glossary | None) -> bool:
    """Whether plain text is nothing but its tokens, whatever spaces lie between them."""
    is_raw = "source" in settings.text.languages
    return not (is_raw or reads_codes(settings) or glossary or settings.text.protect)


@dataclass(frozen=True)
class Job:
    glossary: Glossary | None = None

    def read(
        self,
        settings: Settings,
        lines: Iterable[str],
        input_format: str,
        trees: Location | str | None,
    ) -> Iterator[Input]:
        sources = read_input(settings, lines, input_format, trees)
        if input_format == "text" and trees is None:
            return map(one_line, lines)
        if self.glossary:
            raise InputError(
                "a glossary goes with text, not with lattices, markup or source trees."
            )
        return sources

    def _line_translator(
        self, translator: Translator, given: str | Segment, allowance: Allowance
    ) -> LineTranslator:
        settings = translator.settings
        has_codes = reads_codes(settings) if isinstance(given, str) else bool(settings.lines.codes)
        reader = LineReader(settings, translator.preprocessor, self.glossary, has_codes)
        return LineTranslator(translator, reader, allowance)

    def nbest(self, translator: Translator, given: Input, count: int = 1) -> list[Translation]:
        if isinstance(given, str) and is_taken_as_tokens(translator.settings, self.glossary):
            given = read_plain(one_line(given))
        if isinstance(given, list):
            return translator.translate(given, count)
        lines = self._line_translator(translator, given, Allowance())
        return [each.translation for each in lines.translate(_segment(given), count)]

    def by_sentence(
        self, translator: Translator, given: Input, count: int
    ) -> Iterator[tuple[str, Source, list[Translation]]]:
        """Each sentence's text without its tags, the model's words for it, and its translations."""
        if isinstance(given, str) and is_taken_as_tokens(translator.settings, self.glossary):
            given = read_plain(given)
        if isinstance(given, list):
            source = translator.preprocessor.arcs(given, as_trained=False)
            yield " ".join(arc.text for arc in given), source, translator.translate(given, count)
        else:
            lines = self._line_translator(translator, given, Allowance())
            yield from lines.by_sentence(_segment(given), count)

    def within(
        self, translator: Translator, given: str | Segment, words: float, seconds: float
    ) -> LimitedTranslation:
        """The limits hold for each sentence."""
        allowance = Allowance(words, seconds)
        if isinstance(given, str) and is_taken_as_tokens(translator.settings, self.glossary):
            source = read_plain(one_line(given))
            with allowance.spent_on(translator, translator.preprocessor.arcs(source)):
                segment: Segment = (translator.translate(source)[0].text,)
        else:
            lines = self._line_translator(translator, given, allowance)
            segment = lines.translate(_segment(given))[0].segment
        return LimitedTranslation(segment, allowance.degraded, " ".join(allowance.tokens))


def _segment(given: str | Segment) -> Segment:
    return (given,) if isinstance(given, str) else given
