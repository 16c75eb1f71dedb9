"""Takes a segment through masking, the decoder and back."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from hedgerow._decoder.sources import Arc, Source
from hedgerow._decoder.translation import Translation, best_choices, concatenated
from hedgerow._decoder.translator import Translator
from hedgerow._lines import target
from hedgerow._lines.glossary import Glossary
from hedgerow._lines.quotes import Style, pair_up, quotes_around
from hedgerow._lines.source import SourceLine
from hedgerow._lines.target import TargetWord
from hedgerow._lines.writing import write
from hedgerow._settings import Settings
from hedgerow._text.capitals import Capitals, capitals_of, may_have_capitals
from hedgerow._text.casing import capitalized
from hedgerow._text.languages import base_language
from hedgerow._text.masking import Placeholder, Protection, mask
from hedgerow._text.patterns import CLASS_WORDS, OBJECT, SLOT, choices
from hedgerow._text.segments import Segment, segment_of, text_of
from hedgerow._text.spelling import composed
from hedgerow._text.tokenizer import tokenizer

# How many translations are searched for one that keeps %s before %d, or has a pair of quotes.
_ALTERNATIVES = 50
_quote_styles: WeakKeyDictionary[Translator, dict[str, Style | None]] = WeakKeyDictionary()


class Translated(NamedTuple):
    segment: Segment
    translation: Translation


@dataclass
class Allowance:
    """The limits on each sentence of a line, and what the line has used."""

    words: float = math.inf
    seconds: float = math.inf
    degraded: bool = False  # Whether a limit was passed, so that the search was a cheaper one.
    tokens: list[str] = field(default_factory=list)  # What the decoder was given, but for codes.

    @contextmanager
    def spent_on(self, translator: Translator, source: Source) -> Iterator[None]:
        start = time.monotonic()
        translator.decoder().set_deadline(0 if len(source) > self.words else self.seconds)
        try:
            yield
        finally:
            translator.decoder().set_deadline(math.inf)
        self.degraded |= len(source) > self.words or time.monotonic() - start > self.seconds
        self.tokens += (arc.text for arc in source if not arc.fixed and arc.text not in CLASS_WORDS)


def reads_codes(settings: Settings) -> bool:
    """Whether plain lines are searched for codes. In tokenized text, any token may be a word."""
    is_raw = "source" in settings.text.languages
    return is_raw if settings.lines.codes == "auto" else settings.lines.codes


@dataclass(frozen=True)
class _Sentence:
    places: range
    capitals: Capitals
    arcs: Source  # Empty if there is nothing to translate.
    found: list[Translation]


class LineTranslator:
    def __init__(
        self,
        translator: Translator,
        glossary: Glossary | None,
        allowance: Allowance,
        has_codes: bool,
    ) -> None:
        self._translator, self._glossary, self._allowance = translator, glossary, allowance
        self._preprocessor, text = translator.preprocessor, translator.settings.text
        self._protection = Protection(has_codes, text.codes, text.protect)
        self._splitter, self._joiner = tokenizer(text, "source"), tokenizer(text, "target")
        self._languages = {side: base_language(code) for side, code in text.languages.items()}

    def read(self, segment: Segment, patterns: tuple[str, ...] = ()) -> SourceLine:
        protection = self._protection._replace(patterns=self._protection.patterns + patterns)
        masked = mask(segment, protection, self._glossary.find if self._glossary else None)
        splits = self._translator.settings.lines.sentences
        return SourceLine(masked, self._splitter, self._languages.get("source"), splits)

    def _cased(self, tokens: list[str]) -> tuple[list[str], Capitals]:
        if "source" not in self._languages:
            return tokens, Capitals.USUAL
        words = [token for token in tokens if token not in CLASS_WORDS]
        if may_have_capitals(bare := list(map(self._splitter.bare, words))):
            usual = self._usual(words)
            if (
                capitals := capitals_of(bare, list(map(self._splitter.bare, usual)))
            ) is not Capitals.USUAL:
                return self._usual(tokens), capitals
        return self._preprocessor.truecased(tokens, "source"), Capitals.USUAL

    def _usual(self, tokens: list[str]) -> list[str]:
        if self._preprocessor.has_cases("source"):
            return self._preprocessor.truecased(tokens, "source", every_word=True)
        return [
            token.lower() if self._translator.knows(token.lower()) else token for token in tokens
        ]

    def _arcs(self, line: SourceLine, places: range) -> tuple[Source, Capitals]:
        held = [line.words[at].placeholder for at in places]
        tokens = [
            p.word or SLOT if p else line.words[at].token
            for at, p in zip(places, held, strict=True)
        ]
        tokens, capitals = self._cased(tokens)
        terms = "".join(text_of(p.parts) for p in held if p and p.term)
        if capitals is Capitals.ALL and terms.upper() != terms:
            capitals = Capitals.USUAL
        arcs = []
        for at, (token, placeholder) in enumerate(zip(tokens, held, strict=True)):
            if placeholder and placeholder.term is not None:
                arcs.append(Arc(at, at + 1, self._joiner.spaced(placeholder.term), fixed=True))
            else:
                arcs.append(Arc(at, at + 1, self._preprocessor.spelled(token)))
        return arcs, capitals

    def _has_text(self, line: SourceLine, places: range) -> bool:
        is_text: Callable[[str], bool] = str.isalnum if len(line.sentences) == 1 else str.isalpha
        words = (line.words[at] for at in places)
        return any(
            w.placeholder.term if w.placeholder else any(map(is_text, w.text)) for w in words
        )

    def _words(self, line: SourceLine, sentence: _Sentence, found: Translation) -> list[TargetWord]:
        if not (sentence.arcs and found.target_words):
            return target.copied_words(line, sentence.places)
        tokens, places = list(found.target_words), sentence.places
        if "target" in self._languages and self._preprocessor.has_cases("target"):
            texts = (
                text_of(w.placeholder.parts) if w.placeholder and w.placeholder.term else w.text
                for w in (line.words[at] for at in places)
            )
            first = next((c for text in texts for c in text if c.isalnum()), "")
            tokens = capitalized(tokens, not (first.islower() and "source" in self._languages))
        words = target.decoded_words(found, tokens, places.start, self._joiner)
        for source, place in found.links:
            token, given, word = (
                sentence.arcs[source].text,
                line.words[places[source]],
                words[place],
            )
            if token == found.target_words[place] and not self._translator.knows(token):
                is_raised = word.text != self._joiner.bare(token)
                own = word.text if given.placeholder else composed(given.text)
                word.text, word.is_copy = own[:1].title() + own[1:] if is_raised else own, True
        target.claim_placeholders(words, line, places)
        words = target.without_blanks(words) or target.copied_words(line, places)
        language = self._languages.get("target", "")
        target.restore_spaces(words, line, language)
        target.apply_capitals(words, sentence.capitals, language)
        return words

    def _in_order(self, line: SourceLine, sentence: _Sentence, count: int) -> list[Translation]:
        """If no translation keeps %s before %d, the sentence is translated in parts."""

        def kept(found: Sequence[Translation]) -> list[Translation]:
            return [t for t in found if target.keeps_order(self._words(line, sentence, t))]

        arcs, held = sentence.arcs, (line.words[at].placeholder for at in sentence.places)
        cuts = [at for at, placeholder in enumerate(held) if placeholder and placeholder.is_ordered]
        if len(cuts) < 2 or len(found := kept(sentence.found)) == len(sentence.found):
            return sentence.found
        if self._translator.settings.decoder.search == "cube":
            found = kept(self._translator.translate_words(arcs, count + _ALTERNATIVES))[:count]
        if found:
            return found
        parts = (
            [arc._replace(start=arc.start - first, end=arc.end - first) for arc in arcs[first:last]]
            for first, last in itertools.pairwise([0, *(at + 1 for at in cuts[:-1]), len(arcs)])
        )
        return [concatenated([self._translator.translate_words(part, 1)[0] for part in parts])]

    def _decode(self, line: SourceLine, places: range, count: int) -> _Sentence:
        if not self._has_text(line, places):
            return _Sentence(places, Capitals.USUAL, [], [Translation("", 0.0, {}, "", 1.0)])
        arcs, capitals = self._arcs(line, places)
        with self._allowance.spent_on(self._translator, arcs):
            sentence = _Sentence(
                places, capitals, arcs, self._translator.translate_words(arcs, count)
            )
            return replace(sentence, found=self._in_order(line, sentence, count))

    def _quote_style(self, given: Style) -> Style:
        """How the model itself translates a word in such quotes, or else in straight ones."""
        known = _quote_styles.setdefault(self._translator, {})
        count = _ALTERNATIVES if self._translator.settings.decoder.search == "cube" else 1
        for opener, closer in given[:2], '""':
            if opener not in known:
                line = self.read((f"{opener}{OBJECT}{closer}",))
                places = range(len(line.words))
                sentence = _Sentence(places, Capitals.USUAL, self._arcs(line, places)[0], [])
                found = self._translator.translate_words(sentence.arcs, count)
                styles = (quotes_around(self._words(line, sentence, each)) for each in found)
                known[opener] = next(filter(None, styles), None)
            if style := known[opener]:
                return style
        return given

    def _with_choices(self, placeholder: Placeholder) -> Placeholder:
        """Translates the messages of an ICU plural or select."""
        units = [
            unit
            for part in placeholder.parts
            for unit in (part if isinstance(part, str) else [part])
        ]
        text = "".join(unit if isinstance(unit, str) else OBJECT for unit in units)
        for start, end in reversed(choices(text)):
            units[start:end] = self.translate(segment_of(units[start:end]), 1, ("#",))[0].segment
        return placeholder._replace(parts=segment_of(units))

    def _assemble(
        self, line: SourceLine, sentences: Sequence[_Sentence], chosen: Sequence[Translation]
    ) -> Translated:
        written = [self._words(line, *pair) for pair in zip(sentences, chosen, strict=True)]
        if "source" in self._languages:
            pair_up(line, written, self._quote_style)
        ends = itertools.accumulate(map(len, written))
        starts = {0: 0} | {s.places.stop: end for s, end in zip(sentences, ends, strict=True)}
        words = [word for sentence in written for word in sentence]
        for word in words:
            if word.placeholder and word.placeholder.term is None:
                if word.placeholder.word == SLOT and self._protection.built_in:
                    word.placeholder = self._with_choices(word.placeholder)
                word.text = text_of(word.placeholder.parts)
        segment, whole = write(line, words, starts), concatenated(chosen)
        source = [text_of(w.placeholder.parts) if w.placeholder else w.text for w in line.words]
        translation = replace(
            whole,
            text=text_of(segment),
            tree=_with_placeholders(
                whole.tree,
                [w for s, own in zip(sentences, written, strict=True) if s.arcs for w in own],
            ),
            source_words=source,
            target_words=[word.text for word in words],
            links=sorted((i, j) for j, word in enumerate(words) for i in word.sources),
        )
        return Translated(segment, translation)

    def translate(
        self, segment: Segment, count: int = 1, patterns: tuple[str, ...] = ()
    ) -> list[Translated]:
        """The best `count` distinct translations, best first. There is always at least one."""
        line = self.read(segment, patterns)
        sentences = [self._decode(line, places, count) for places in line.sentences]
        distinct: dict[Segment, Translated] = {}
        for chosen in best_choices([sentence.found for sentence in sentences], count):
            found = self._assemble(line, sentences, chosen)
            if line.marks and _is_unchanged(found.translation):
                found = Translated(segment, replace(found.translation, text=text_of(segment)))
            distinct.setdefault(found.segment, found)
        return list(distinct.values())

    def by_sentence(
        self, segment: Segment, count: int
    ) -> Iterator[tuple[str, Source, list[Translation]]]:
        line = self.read(segment)
        if not line.sentences:
            yield text_of(segment), [], [self.translate(segment)[0].translation]
        for places in line.sentences:
            sentence = self._decode(line, places, count)
            found = (
                replace(t, text=_plain(self._words(line, sentence, t))) for t in sentence.found
            )
            distinct = {translation.text: translation for translation in reversed(list(found))}
            ranked = sorted(distinct.values(), key=lambda translation: -translation.score)
            yield _plain(target.copied_words(line, places)), sentence.arcs, ranked


def _plain(words: Sequence[TargetWord]) -> str:
    texts = (
        text_of(p.parts) if (p := word.placeholder) and p.term is None else word.text
        for word in words
    )
    return "".join(word.space + text for word, text in zip(words, texts, strict=True)).strip()


def _is_unchanged(found: Translation) -> bool:
    """Then even a tag inside a word stays where it was."""
    return list(found.source_words) == list(found.target_words)


def _with_placeholders(tree: str, words: Sequence[TargetWord]) -> str:
    for word in words if tree else ():
        if word.placeholder and word.placeholder.word:
            leaf = "_".join(word.text.replace("(", "-LRB-").replace(")", "-RRB-").split())
            tree = tree.replace(word.placeholder.word, leaf, 1)
    return tree
