"""From a segment to the model's words for each of its sentences. This needs no decoder."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from hedgerow._model.languages import base_language
from hedgerow._model.settings import Settings
from hedgerow._read.text.capitals import Capitals, capitals_of, is_unit, may_have_capitals
from hedgerow._read.text.icu import Message, structure, with_branches
from hedgerow._read.text.masking import Protection, mask
from hedgerow._read.text.patterns import CLASS_WORDS, OBJECT, SLOT
from hedgerow._read.text.scripts import narrowed
from hedgerow._read.text.segments import Segment, text_of
from hedgerow._read.text.tokenizer import quantity_finder
from hedgerow._translate.decoder.arcs import Arc, Source, one_path
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.lines.glossary import Glossary
from hedgerow._translate.lines.line_numbers import LineNumbers
from hedgerow._translate.lines.marks import symbols
from hedgerow._translate.lines.source import SourceLine

_QUOTES = frozenset('"«»“”„「」《》')


class Sentence(NamedTuple):
    places: range  # Of its words in the line.
    arcs: Source  # Empty if there is nothing to translate.
    capitals: Capitals = Capitals.USUAL
    stressed: frozenset[int] = frozenset()  # The words that alone are in capitals.
    is_foreign: bool = False  # Whether it is in another language, and so has no arcs.


def reads_codes(settings: Settings) -> bool:
    """Whether plain lines are searched for codes. In tokenized text, any token may be a word."""
    is_raw = "source" in settings.text.languages
    return is_raw if settings.lines.codes == "auto" else settings.lines.codes


def _has_text(line: SourceLine, places: range) -> bool:
    words = (line.words[at] for at in places)
    return any(
        w.placeholder.term if w.placeholder else any(map(str.isalpha, w.text)) for w in words
    )


def _telling_words(line: SourceLine, places: range, bare: Callable[[str], str]) -> list[str]:
    """Those with letters. A quotation may be in any language, unless it is all that there is."""
    words, quotes = (list[str](), list[str]()), 0
    for word in line.words[places.start : places.stop]:
        if word.token.isalpha() and not word.placeholder and " " not in word.text:
            words[quotes % 2].append(word.token)
        elif word.text in _QUOTES:
            quotes += 1
        elif not word.placeholder and (text := bare(word.token)).strip("'")[:1].isalpha():
            words[quotes % 2].extend(word.text.split() if " " in word.text else [text])
    return words[0] if len(words[0]) > 1 else words[0] + words[1]


class LineReader:
    def __init__(
        self,
        settings: Settings,
        preprocessor: Preprocessor,
        glossary: Glossary | None,
        has_codes: bool,
    ) -> None:
        self._preprocessor, self._glossary, text = preprocessor, glossary, settings.text
        is_raw = "source" in text.languages
        self.protection = Protection(
            has_codes, text.codes, text.protect, quantity_finder(text, "source") if is_raw else None
        )
        self.numbers = LineNumbers(settings, preprocessor, self.protection)
        self._splitter, self._joiner = map(preprocessor.tokenizer, ("source", "target"))
        self._language = base_language(code) if (code := text.languages.get("source")) else None
        self._splits = settings.lines.sentences
        self._keeps_foreign = bool(self._language) and settings.lines.other_languages == "keep"

    def is_message(self, segment: Segment) -> bool:
        return self.protection.built_in and bool(structure(text_of(segment)))

    def read(self, segment: Segment) -> SourceLine:
        masked = mask(segment, self.protection, self._glossary.find if self._glossary else None)
        return SourceLine(
            masked, self._splitter, self._language, self._splits, self._preprocessor.is_quoted
        )

    def _usual(self, tokens: list[str]) -> list[str]:
        if self._preprocessor.has_cases("source"):
            return self._preprocessor.truecased(tokens, "source", every_word=True)
        return [t.lower() if self._preprocessor.knows(t.lower()) else t for t in tokens]

    def _capitals(self, tokens: list[str]) -> Capitals:
        def words() -> Iterator[str]:
            return (
                t for at, t in enumerate(tokens) if not (t in CLASS_WORDS or is_unit(tokens, at))
            )

        if not may_have_capitals(map(self._splitter.bare, words())):
            return Capitals.USUAL
        bare, own = self._preprocessor.bare, list(words())
        return capitals_of(bare(own, "source"), bare(self._usual(own), "source"))

    def _arc(self, at: int, token: str, term: str | None) -> Arc:
        """A placeholder that no rule has is copied, without the penalty of an unknown word."""
        if term:
            return Arc(at, at + 1, self._joiner.spaced(term), fixed=True)
        is_copied = token in CLASS_WORDS and not self._preprocessor.knows(token)
        return Arc(at, at + 1, self._preprocessor.spelled(token), 0.0, is_copied)

    def _arcs(self, tokens: list[str], terms: list[str | None]) -> Source:
        if any(terms) or not CLASS_WORDS.isdisjoint(tokens):
            return [self._arc(at, *pair) for at, pair in enumerate(zip(tokens, terms, strict=True))]
        return one_path(self._preprocessor.each_spelled(tokens))

    def _is_foreign(self, line: SourceLine, places: range) -> bool:
        if not self._keeps_foreign or not (languages := self._preprocessor.languages):
            return False
        return languages.is_another(_telling_words(line, places, self._splitter.bare))

    def sentences(self, line: SourceLine) -> list[Sentence]:
        """A short sentence goes with its line, if that is in another language."""
        is_foreign = len(line.sentences) > 1 and self._is_foreign(line, range(len(line.words)))
        return [
            Sentence(places, [], is_foreign=True)
            if _has_text(line, places) and (is_foreign or self._is_foreign(line, places))
            else self.sentence(line, places)
            for places in line.sentences
        ]

    def sentence(self, line: SourceLine, places: range, even_if_empty: bool = False) -> Sentence:
        if line.masked.placeholders:
            self.numbers.write(line, places)
        if not (even_if_empty or _has_text(line, places)):
            return Sentence(places, [])
        words, capitals = [line.words[at] for at in places], Capitals.USUAL
        tokens = [w.placeholder.word or SLOT if w.placeholder else w.token for w in words]
        terms = [
            p.term or text_of(p.written) if (p := w.placeholder) and not p.word else None
            for w in words
        ]
        if self._language:
            capitals = self._capitals(tokens)
            written = "".join(text_of(p.parts) for w in words if (p := w.placeholder) and p.term)
            if capitals is Capitals.ALL and written != written.upper():
                capitals = Capitals.USUAL
            is_usual = capitals is Capitals.USUAL
            tokens = (
                self._preprocessor.truecased(tokens, "source") if is_usual else self._usual(tokens)
            )
        arcs = self._arcs(tokens, terms)
        texts = [word.text for word in words]
        if self._language:
            for at in symbols(texts, capitals, self._language):
                arcs[at] = Arc(at, at + 1, self._joiner.spaced(narrowed(texts[at])), fixed=True)
        if capitals is not Capitals.USUAL or not self._language:
            return Sentence(places, arcs, capitals)
        shouted = (at for at, t in enumerate(texts) if t.isupper() and len(t) > 1 and t.isalpha())
        stressed = (places[at] for at in shouted if tokens[at].islower() and not arcs[at].fixed)
        return Sentence(places, arcs, capitals, frozenset(stressed))

    def in_quotes(self, opener: str, closer: str) -> tuple[SourceLine, Sentence]:
        """A placeholder between these, whose translation shows the target's own quotes."""
        line = self.read((f"{opener}{OBJECT}{closer}",))
        return line, self.sentence(line, range(len(line.words)), even_if_empty=True)

    def all_words(self, text: str) -> Iterator[str]:
        """Each run of words that the decoder may be given for this text."""

        def note(segment: Segment, is_plural: bool) -> Segment:
            texts.append(text_of((message := Message(segment, is_plural)).segment))
            for argument in message.arguments:
                with_branches(argument, lambda branch, own: note(branch, own or is_plural))
            return segment

        texts = [text]
        if self.is_message((text,)):
            note((text,), False)
        return (words for each in texts for words in self._words_of(each))

    def _words_of(self, text: str) -> Iterator[str]:
        line = self.read((text,))
        sentences = [self.sentence(line, places) for places in line.sentences]
        for opener, closer in '""', "''", "«»", "»«", "“”", "„“", "「」":
            if opener in text:
                sentences += self.in_quotes(opener, closer)[1], self.in_quotes('"', '"')[1]
        yield from (" ".join(arc.text for arc in sentence.arcs) for sentence in sentences)


def words_to_decode(
    lines: Iterable[str], settings: Settings, preprocessor: Preprocessor
) -> Iterator[str]:
    """What translating, tuning or forcing these lines may look up rules for."""
    reader = LineReader(settings, preprocessor, None, reads_codes(settings))
    is_split = (reads_codes(settings) or settings.text.protect) and settings.syntax.side != "source"
    for line in lines:
        yield (whole := next(preprocessor.lines([line])))
        yield from sorted(set(reader.all_words(line)) - {whole, ""}) if is_split else ()
