"""The decoder's tokens for one sentence become words, with their case, spaces and placeholders."""

import itertools
import re
from collections.abc import Sequence

from hedgerow._model.settings import Settings
from hedgerow._read.text.capitals import Capitals, is_unit, upper, with_capitals
from hedgerow._read.text.casing import capitalized
from hedgerow._read.text.masking import Placeholder
from hedgerow._read.text.numerals import digits_of
from hedgerow._read.text.patterns import CLASS_WORDS
from hedgerow._read.text.places import token_places
from hedgerow._read.text.scripts import narrowed, script_of_word
from hedgerow._read.text.segments import Kind, text_of
from hedgerow._read.text.spelling import composed
from hedgerow._read.text.tokenizer import Tokenizer
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.decoder.translation import Translation
from hedgerow._translate.lines.marks import keep_marks
from hedgerow._translate.lines.reading import Sentence
from hedgerow._translate.lines.romanizing import romanize
from hedgerow._translate.lines.source import SourceLine, SourceWord
from hedgerow._translate.lines.target import TargetWord, copied_words, remove

_ENDINGS = "s", "er"  # Of a decade.
_WITH_AN_ENDING = re.compile(r"\d+(?:s|st|nd|rd|th|e|er)")
_TAG = re.compile(r"</?[A-Za-z]\w*/?>")


def _decoded_words(
    found: Translation, tokens: Sequence[str], first: int, joiner: Tokenizer
) -> list[TargetWord]:
    """`tokens` are those of `found` in their final case. Its sentence starts at word `first`."""
    text, rules = joiner.join(list(tokens)), dict[int, list[int]]()
    for at, rule in enumerate(found._rules[0], first):
        rules.setdefault(rule, []).append(at)
    bare, words, reached = list(map(joiner.bare, tokens)), [], 0
    for own, (start, end), rule in zip(
        bare, token_places(text, bare), found._rules[1], strict=True
    ):
        written = own if own.strip() else text[start:end]  # Joining may leave out a space.
        words.append(TargetWord(text[reached:start], written, [], rules.get(rule, [])))
        reached = end
    for source, target in found.links:
        words[target].sources.append(first + source)
    return words


def _without_blanks(words: list[TargetWord]) -> list[TargetWord]:
    """A token may be a no-break space, which is only a gap."""
    kept, blank = [], ""
    for word in words:
        word.space, blank = blank + word.space, ""
        if word.text.strip() or word.placeholder:
            kept.append(word)
        else:
            blank = word.space + word.text
    return kept


def _claim_fixed(words: list[TargetWord], line: SourceLine) -> None:
    """The tokens of a term become one word, and so do those of a number that has no class."""
    for at in reversed(range(len(words))):
        word = words[at]
        held = line.words[word.sources[0]].placeholder if word.sources else None
        if not held or held.word:
            continue
        if at and words[at - 1].sources == word.sources:
            del words[at]
        elif (term := held.term) is not None:
            is_raised = word.text[:1].isupper() and term[:1].islower()
            word.text, word.placeholder = term[:1].upper() + term[1:] if is_raised else term, held
        else:
            word.text, word.placeholder = text_of(held.written), held
            word.is_copy = held.written == held.parts


def _narrowed(held: Placeholder) -> Placeholder:
    """A time or a name such as G20 may be typed in full-width forms throughout."""
    given = held.parts[0]
    if (
        held.shown
        or len(held.parts) > 1
        or not isinstance(given, str)
        or any(map(str.isascii, given))
    ):
        return held
    return held._replace(parts=(narrowed(given),))


def _claim_placeholders(words: list[TargetWord], line: SourceLine, sentence: range) -> None:
    """Leaves exactly one word for each placeholder, and no tag that the source did not have.

    A learned rule keeps its placeholders, though its links may not say which is which.
    """
    if line.masked.placeholders:
        _claim_fixed(words, line)
    elif not any(word.text in CLASS_WORDS or word.text[:1] == "<" for word in words):
        return
    held = ((at, line.words[at].placeholder) for at in sentence)
    waiting = {at: _narrowed(p) for at, p in held if p and p.word}
    numbers = {held.word for held in waiting.values() if held.word.isdigit()}
    slots = [
        (word, name)
        for word in words
        for name in [word.text if word.text in CLASS_WORDS else numbers and digits_of(word.text)]
        if not word.placeholder and name and (name in CLASS_WORDS or name in numbers)
    ]
    for choices in (lambda w: w.sources), (lambda w: w.rule), (lambda _: waiting):
        for word, name in (slot for slot in slots if not slot[0].placeholder):
            fitting = (at for at in choices(word) if at in waiting and waiting[at].word == name)
            if (source := next(fitting, None)) is not None:
                word.sources, word.placeholder = [source], waiting.pop(source)
                if _WITH_AN_ENDING.fullmatch(word.text):
                    word.placeholder = word.placeholder._replace(shown=(word.text,))
    for at in reversed(range(len(words))):
        word = words[at]
        if (
            not word.placeholder
            and (word.text in CLASS_WORDS or (word.text[:1] == "<" and _TAG.fullmatch(word.text)))
            and not any(line.words[source].text == word.text for source in word.sources)
        ):
            remove(words, at)
    for source, placeholder in waiting.items():
        earlier = (at + 1 for at, w in enumerate(words) if w.sources and w.sources[0] < source)
        words.insert(
            at := max(earlier, default=0), TargetWord(" ", "", [source], [source], placeholder)
        )
        if at + 1 < len(words) and words[at + 1].text[:1].isalnum():
            words[at + 1].space = " "


def _suits(word: TargetWord, given: SourceWord) -> bool:
    """Whether a gap beside the source's word says anything of one beside this."""
    own, other = script_of_word(word.text), script_of_word(given.text)
    if word.placeholder:
        return word.placeholder.term is None or own == script_of_word(
            text_of(word.placeholder.parts)
        )
    return own == other


def _restore_spaces(
    words: Sequence[TargetWord], line: SourceLine, is_raw: bool, is_spaced: bool
) -> None:
    """Words that are still neighbours get back a gap that the model never saw as it was.

    Otherwise a placeholder is spaced as a word, if the target `is_spaced`.
    """
    is_usual = not (line.marks or line.masked.placeholders or line.has_unusual_gaps)
    for before, word in itertools.pairwise(words):
        if is_usual and not word.is_copy and word.text not in (",", "."):
            continue
        gap = next((at for at in word.sources if at - 1 in before.sources), None)
        marks = line.marks.get(gap or 0, ()) if gap else ()
        is_text = all(w.placeholder or w.text[:1].isalnum() for w in (before, word))
        is_parted = any(mark.kind is Kind.SPACE for mark in marks)
        is_own = (
            gap
            and is_text
            and line.is_unusual(gap)
            and _suits(before, line.words[gap - 1])
            and _suits(word, line.words[gap])
        )
        if gap and not is_parted and (is_own or (before.is_copy and word.is_copy)):
            word.space = line.space(gap)
        elif (
            is_raw and word.text in (",", ".") and word.sources and not line.space(word.sources[0])
        ):
            word.space = ""  # A corpus may have a few stray spaces before these.
        elif is_spaced and not word.space and is_text and (before.placeholder or word.placeholder):
            is_ending = (
                bool(before.placeholder and before.placeholder.quantity) and word.text in _ENDINGS
            )
            word.space = " " * (
                not is_ending and bool(before.placeholder or before.text[-1:].isalnum())
            )


def _apply_capitals(words: Sequence[TargetWord], capitals: Capitals, language: str) -> None:
    if capitals is Capitals.USUAL:
        return
    cased = [
        w
        for w in words
        if any(map(str.isalpha, w.text)) and not (w.placeholder and w.placeholder.term is None)
    ]
    for word in cased:
        follows_clitic = capitals is not Capitals.ALL and not word.space and word is not cased[0]
        if word.placeholder:
            parts = (
                with_capitals(part, capitals, language, False) for part in word.text.split(" ")
            )
            word.text = " ".join(parts)
        elif not (follows_clitic and len(word.text) < 3):
            is_edge = word is cased[0] or word is cased[-1]
            word.text = with_capitals(word.text, capitals, language, is_edge)


def _starts_in_lower_case(line: SourceLine, places: range) -> bool:
    words = (line.words[at] for at in places)
    texts = (
        text_of(p.parts) if (p := word.placeholder) and p.term else word.text for word in words
    )
    return next((c for text in texts for c in text if c.isalnum()), "").islower()


def _ends_with_a_stop(word: TargetWord) -> bool:
    """The stop of an abbreviation also ends its sentence."""
    if word.placeholder:
        return bool(word.placeholder.shown) and text_of(word.placeholder.written).endswith(".")
    return word.text.endswith(".") and word.text[-2:-1].isalpha() and not word.is_copy


def target_words(
    line: SourceLine,
    sentence: Sentence,
    found: Translation,
    settings: Settings,
    preprocessor: Preprocessor,
) -> list[TargetWord]:
    """A sentence that would come out empty is copied."""
    text = settings.text
    tokens, places, joiner = (
        list(found.target_words),
        sentence.places,
        preprocessor.tokenizer("target"),
    )
    if not tokens:
        return copied_words(line, places)
    language = text.base("target")
    if language and preprocessor.has_cases("target"):
        is_lower = "source" in text.languages and _starts_in_lower_case(line, places)
        tokens = capitalized(tokens, not is_lower, language)
    words = _decoded_words(found, tokens, places.start, joiner)
    is_narrowed = preprocessor.has_runs("source") and not preprocessor.has_runs("target")
    for source, place in found.links:
        token, given = sentence.arcs[source].text, line.words[places[source]]
        if token == found.target_words[place] and not preprocessor.knows(token):
            own = words[place].text if given.placeholder else composed(given.text)
            own = narrowed(own) if is_narrowed else own
            words[place].text = own if tokens[place] == token else own[:1].title() + own[1:]
            words[place].is_copy = True
    _claim_placeholders(words, line, places)
    words = _without_blanks(words) or copied_words(line, places)
    if len(text.languages) == 2:
        keep_marks(words, line, places, preprocessor)
        romanize(words, preprocessor)
    _restore_spaces(words, line, bool(language), not preprocessor.has_runs("target"))
    if len(words) > 1 and words[-1].text == "." and _ends_with_a_stop(words[-2]):
        words.pop()
    for word in words if sentence.stressed else ():
        if not word.placeholder and not sentence.stressed.isdisjoint(word.sources):
            word.text = upper(word.text, language)
    if sentence.capitals is Capitals.ALL:
        texts = [line.words[at].text for at in places]
        units = {word.lower(): word for at, word in enumerate(texts) if is_unit(texts, at)}
        _apply_capitals(words, Capitals.ALL, language)
        for word in words:
            word.text = units.get(word.text.lower(), word.text)
    elif settings.lines.title_case:
        _apply_capitals(words, sentence.capitals, language)
    return words
