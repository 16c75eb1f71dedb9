"""Takes a segment through the decoder, sentence by sentence, and back."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from hedgerow._read.text.icu import Message, with_branches
from hedgerow._read.text.patterns import CLASS_WORDS
from hedgerow._read.text.segments import Segment, text_of
from hedgerow._translate.decoder.arcs import Source
from hedgerow._translate.decoder.decoder import Decoder
from hedgerow._translate.decoder.translation import (
    Doubt,
    Translation,
    best_choices,
    changed,
    concatenated,
)
from hedgerow._translate.lines.guards import fact_words, has_numbers, misplaced_numbers
from hedgerow._translate.lines.quotes import Style, pair_up, quotes_around
from hedgerow._translate.lines.reading import LineReader, Sentence
from hedgerow._translate.lines.romanizing import romanize
from hedgerow._translate.lines.searching import ALTERNATIVES, GuardedSearch
from hedgerow._translate.lines.source import SourceLine
from hedgerow._translate.lines.target import TargetWord, copied_words, keeps_order
from hedgerow._translate.lines.wording import target_words
from hedgerow._translate.lines.writing import write

_quote_styles: WeakKeyDictionary[Decoder, dict[tuple[str, str], Style | None]] = WeakKeyDictionary()


class Translated(NamedTuple):
    segment: Segment
    translation: Translation


@dataclass(frozen=True)
class Limits:
    """A sentence that passes one gets a cheaper search."""

    words: float = math.inf
    seconds: float = math.inf


UNATTENDED = Limits(200, 20)  # Of batches and DataFrames, where nobody would see a line hang.


@dataclass
class Allowance:
    """What a line has used."""

    limits: Limits
    degraded: bool = False  # Whether a limit was passed, so that the search was a cheaper one.
    is_late: bool = False  # Whether it was that of time, which another run may meet.
    tokens: list[str] = field(default_factory=list)  # What the decoder was given, but for codes.
    foreign_words: int = 0

    @contextmanager
    def spent_on(self, decoder: Decoder, source: Source) -> Iterator[None]:
        start, is_long = time.monotonic(), len(source) > self.limits.words
        decoder.core.set_deadline(0 if is_long else self.limits.seconds)
        yield
        decoder.core.set_deadline(math.inf)
        self.is_late |= not is_long and time.monotonic() - start > self.limits.seconds
        self.degraded |= is_long or self.is_late
        self.tokens += (arc.text for arc in source if not arc.fixed and arc.text not in CLASS_WORDS)


def _ordered(line: SourceLine, places: range) -> list[int]:
    held = ((at, line.words[at].placeholder) for at in places if line.masked.placeholders)
    return [at for at, placeholder in held if placeholder and placeholder.is_ordered]


class LineTranslator:
    def __init__(self, decoder: Decoder, reader: LineReader, allowance: Allowance) -> None:
        self._decoder, self._reader, self._allowance = decoder, reader, allowance
        self._has_lists = decoder.settings.decoder.search == "cube"

    def _words(self, line: SourceLine, sentence: Sentence, found: Translation) -> list[TargetWord]:
        decoder = self._decoder
        return target_words(line, sentence, found, decoder.settings, decoder.preprocessor)

    def _misplaced(
        self, line: SourceLine, sentence: Sentence, arcs: Source, found: Translation
    ) -> list[int]:
        """The places of numbers that left their words, and of a %d that came before its %s."""
        words, places = self._words(line, sentence._replace(arcs=arcs), found), sentence.places
        profile = self._decoder.preprocessor.profile("source")
        wrong = misplaced_numbers(line, places, words, profile.common if profile else frozenset())
        wrong += [] if keeps_order(words) else _ordered(line, places)
        return [at - places.start for at in wrong]

    def _guarded(self, line: SourceLine, sentence: Sentence, count: int) -> list[Translation]:
        places, decoder = sentence.places, self._decoder
        is_checked = has_numbers(line, places) or len(_ordered(line, places)) > 1
        search = GuardedSearch(decoder, fact_words(decoder.settings.text), sentence.arcs, count)
        found = search.run(partial(self._misplaced, line, sentence) if is_checked else None)
        texts = [line.words[at].unmasked for at in places]
        return [decoder.with_doubts(sentence.arcs, each, texts) for each in found]

    def _decode(self, line: SourceLine, sentence: Sentence, count: int) -> list[Translation]:
        if not sentence.arcs:
            texts = tuple(line.words[at].unmasked for at in sentence.places)
            doubts = [Doubt("other_language", texts)] * sentence.is_foreign
            self._allowance.foreign_words += len(texts) * sentence.is_foreign
            return [Translation("", 0.0, {}, "", 1.0, doubts=doubts)]
        with self._allowance.spent_on(self._decoder, sentence.arcs):
            return self._guarded(line, sentence, count)

    def _quote_style(self, given: Style) -> Style:
        """How the model itself translates a word in such quotes, or else in straight ones."""
        known = _quote_styles.setdefault(self._decoder, {})
        for marks in given[:2], ('"', '"'):
            if marks not in known:
                line, sentence = self._reader.in_quotes(*marks)
                count = ALTERNATIVES if self._has_lists else 1
                found = self._decoder.translate_words(sentence.arcs, count)
                styles = (quotes_around(self._words(line, sentence, each)) for each in found)
                known[marks] = next(filter(None, styles), None)
            if style := known[marks]:
                return style
        return given

    def _assemble(
        self, line: SourceLine, sentences: Sequence[Sentence], chosen: Sequence[Translation]
    ) -> Translated:
        written = [self._words(line, *pair) for pair in zip(sentences, chosen, strict=True)]
        if "source" in self._decoder.settings.text.languages:
            pair_up(line, written, self._quote_style)
            for sentence, own in zip(sentences, written, strict=True):
                if sentence.arcs:  # A bracket that was put back is still the source's.
                    romanize(own, self._decoder.preprocessor)
        ends = itertools.accumulate(map(len, written))
        starts = {0: 0} | {s.places.stop: end for s, end in zip(sentences, ends, strict=True)}
        words = [word for sentence in written for word in sentence]
        for word in words:
            if word.placeholder and word.placeholder.term is None:
                word.text = text_of(word.placeholder.written)
        decoded = (own for sentence, own in zip(sentences, written, strict=True) if sentence.arcs)
        segment, whole = write(line, words, starts), concatenated(chosen)
        translation = changed(
            whole,
            text=text_of(segment),
            tree=whole.tree and _with_placeholders(whole.tree, [*itertools.chain(*decoded)]),
            source_words=[word.unmasked for word in line.words],
            target_words=[word.text for word in words],
            links=sorted((i, j) for j, word in enumerate(words) for i in word.sources),
        )
        return Translated(segment, translation)

    def _message(self, segment: Segment, count: int, is_plural: bool | None) -> list[Translated]:
        """An ICU message or, if `is_plural` is given, a branch of one of its choices."""

        def branch(text: Segment, has_number: bool) -> Segment:
            best = self._message(text, 1, has_number or bool(is_plural))[0]
            doubts.extend(best.translation.doubts)
            return best.segment

        def shown(words: Sequence[str]) -> list[str]:
            return [text_of(message.restored((w,), False)) if "{" in w else w for w in words]

        message, found, doubts = Message(segment, bool(is_plural)), [], list[Doubt]()
        message.arguments = [with_branches(argument, branch) for argument in message.arguments]
        for plain, each in self._plain(message.segment, count):
            new = message.restored(plain, is_branch=is_plural is not None)
            words = {
                "source_words": shown(each.source_words),
                "target_words": shown(each.target_words),
                "doubts": [*each.doubts, *doubts],
            }
            found.append(Translated(new, changed(each, text=text_of(new), **words)))
        return found

    def translate(self, segment: Segment, count: int = 1) -> list[Translated]:
        """The best `count` distinct translations, best first. There is always at least one."""
        if self._reader.is_message(segment):
            return self._message(segment, count, None)
        return self._plain(segment, count)

    def _plain(self, segment: Segment, count: int) -> list[Translated]:
        line = self._reader.read(segment)
        sentences = self._reader.sentences(line)
        distinct: dict[Segment, Translated] = {}
        for chosen in best_choices([self._decode(line, each, count) for each in sentences], count):
            new, found = self._assemble(line, sentences, chosen)
            # If no word has changed, even a tag inside a word stays where it was.
            if line.marks and found.source_words == found.target_words:
                new, found = segment, changed(found, text=text_of(segment))
            distinct.setdefault(new, Translated(new, found))
        return list(distinct.values())

    def by_sentence(
        self, segment: Segment, count: int
    ) -> Iterator[tuple[str, Source, list[Translation]]]:
        line = self._reader.read(segment)
        if not line.sentences:
            yield text_of(segment), [], [self.translate(segment)[0].translation]
        for sentence in self._reader.sentences(line):
            places, distinct = sentence.places, dict[str, Translation]()
            for found in self._decode(line, sentence, count):
                text = _plain(self._words(line, sentence, found))
                distinct.setdefault(text, changed(found, text=text))
            yield _plain(copied_words(line, places)), sentence.arcs, list(distinct.values())


def _plain(words: Sequence[TargetWord]) -> str:
    texts = (
        text_of(p.written) if (p := w.placeholder) and p.term is None else w.text for w in words
    )
    return "".join(word.space + text for word, text in zip(words, texts, strict=True)).strip()


def _with_placeholders(tree: str, words: Sequence[TargetWord]) -> str:
    for word in words:
        if word.placeholder and word.placeholder.word:
            leaf = "_".join(word.text.replace("(", "-LRB-").replace(")", "-RRB-").split())
            tree = tree.replace(word.placeholder.word, leaf, 1)
    return tree
