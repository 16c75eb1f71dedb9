"""A segment as the decoder gets it: sentences of words, with its marks between them."""

import bisect
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from hedgerow._read.text.masking import Mark, Masked, Placeholder
from hedgerow._read.text.patterns import EMOJI, STAND_IN
from hedgerow._read.text.places import token_places
from hedgerow._read.text.segments import Kind, Segment, segment_of, text_of
from hedgerow._read.text.sentences import sentence_starts
from hedgerow._read.text.spelling import INVISIBLE
from hedgerow._read.text.tokenizer import Tokenizer, split_masked

_MOST_MARKS = 200
_REPEATED = {mark: some for some in ("?!？！؟", "¿¡", "。", ",，") for mark in some}
_SIGN_OF_A_RUN = re.compile(r"[^\x00-\u024f\u2000-\u206f\ua7fb]|[?!¿¡,]\s*[?!¿¡,]")
_INSIDE_A_QUOTATION = frozenset(",;:-–—'’،、，·")
_BULLET = re.compile(r"\s*(?:[-–—*+•·▪►>#♪]{1,6}|\(?(?:\d{1,3}|[a-z])\)|\d{1,3}\.)\s+(?=\S)")


@dataclass(slots=True)
class SourceWord:
    token: str
    text: str  # As the segment has it.
    start: int  # In the masked text.
    end: int
    placeholder: Placeholder | None
    is_repeated: bool = False  # Whether it is a run such as `???`, and its token the first mark.

    @property
    def unmasked(self) -> str:
        return text_of(self.placeholder.parts) if self.placeholder else self.text


def _edges(masked: Masked, language: str | None, splits: bool) -> list[int]:
    """Where sentences start. A bullet is one by itself, and so are emoji between two."""
    text, marks = masked.text, masked.marks
    edges = {0, len(text), *(mark.at for mark in marks if mark.kind is Kind.BOUNDARY)}
    if language is None:
        return sorted(edges)
    emoji = any(placeholder.word == EMOJI for placeholder in masked.placeholders)
    if masked.placeholders:
        shown = (
            "0" if p.quantity else " " if p.word == EMOJI else STAND_IN for p in masked.placeholders
        )
        text = re.sub(STAND_IN, lambda _: next(shown), text)
    edges |= {found.end() for edge in edges if (found := _BULLET.match(text, edge))}
    edges |= set(sentence_starts(text, language) if splits else ())
    for start, end in itertools.pairwise(sorted(edges)) if emoji else ():
        sentence = text[start:end]
        edges |= {end - len(sentence.lstrip()), start + len(sentence.rstrip())}
    return sorted(edges)


def _with_cuts(edges: list[int], marks: Sequence[Mark]) -> list[int]:
    """Placing a mark takes time with the length of its sentence, so one of very many is cut."""
    cuts = set(edges)
    for _, own in itertools.groupby(marks, lambda mark: bisect.bisect_right(edges, mark.at)):
        cuts.update(mark.at for mark in itertools.islice(own, _MOST_MARKS, None, _MOST_MARKS))
    return sorted(cuts)


def _as_one(words: Sequence[SourceWord], text: str, is_repeated: bool) -> SourceWord:
    """The model sees the first mark of a run, and a quotation as one word that it does not know."""
    start, end = words[0].start, words[-1].end
    token = words[0].token if is_repeated else "".join(word.token for word in words)
    return SourceWord(token, text[start:end], start, end, None, is_repeated)


def _with_runs_joined(
    words: Sequence[SourceWord], text: str, places: Sequence[int], is_quoted: Callable[[str], bool]
) -> list[SourceWord]:
    """`places` are those of the marks, which no word may take in."""
    joined: list[SourceWord] = []
    quoted = -1  # The last word in a third script, while only marks have come since.
    for word in words:
        first, is_repeated = len(joined), False
        if not word.placeholder and is_quoted(word.text):
            first = quoted = first if quoted < 0 else quoted
        elif word.text not in _INSIDE_A_QUOTATION:
            quoted = -1
        if (
            joined
            and word.text in _REPEATED
            and _REPEATED.get(joined[-1].text[-1:]) == _REPEATED[word.text]
        ):
            first, is_repeated = len(joined) - 1, True
        joined.append(word)
        if first + 1 < len(joined):
            if bisect.bisect_right(places, joined[first].start) < bisect.bisect_left(
                places, word.end
            ):
                quoted = -1
            else:
                joined[first:] = [_as_one(joined[first:], text, is_repeated)]
    return joined


class SourceLine:
    """Gap i lies before word i, and the last gap after the last word.

    `is_quoted` tells a word in a script that neither of the model's languages has.
    """

    def __init__(
        self,
        masked: Masked,
        splitter: Tokenizer,
        language: str | None,
        splits: bool,
        is_quoted: Callable[[str], bool],
    ) -> None:
        self.masked, self.words, self.sentences = masked, list[SourceWord](), list[range]()
        placeholders, places = iter(masked.placeholders), [mark.at for mark in masked.marks]
        for start, end in itertools.pairwise(
            _with_cuts(_edges(masked, language, splits), masked.marks)
        ):
            first, words = len(self.words), self._split(start, end, splitter, placeholders)
            may_have_runs = language and _SIGN_OF_A_RUN.search(masked.text, start, end)
            self.words += (
                _with_runs_joined(words, masked.text, places, is_quoted) if may_have_runs else words
            )
            if len(self.words) > first:
                self.sentences.append(range(first, len(self.words)))
        self.marks: dict[int, list[Mark]] = {}  # By gap.
        if masked.marks:
            self._place_marks()
        self.has_unusual_gaps = "  " in masked.text or not masked.text.isprintable()

    def _split(
        self, start: int, end: int, splitter: Tokenizer, placeholders: Iterator[Placeholder]
    ) -> list[SourceWord]:
        text = self.masked.text[start:end]
        tokens = split_masked(text, splitter)
        places = token_places(text, list(map(splitter.bare, tokens)))
        return [
            SourceWord(
                token,
                text[first:last],
                start + first,
                start + last,
                next(placeholders) if token == STAND_IN else None,
            )
            for token, (first, last) in zip(tokens, places, strict=True)
        ]

    def _place_marks(self) -> None:
        """A mark inside a word moves out of it, so that a pair grows."""
        starts, ends = [word.start for word in self.words], [word.end for word in self.words]
        for mark in self.masked.marks:
            before, after = bisect.bisect_right(ends, mark.at), bisect.bisect_left(starts, mark.at)
            self.marks.setdefault(after if mark.kind is Kind.CLOSE else before, []).append(mark)

    def _bounds(self, gap: int) -> tuple[int, int]:
        start = self.words[gap - 1].end if gap else 0
        return start, self.words[gap].start if gap < len(self.words) else len(self.masked.text)

    def spaces(self, start: int, end: int) -> str:
        if not (added := self.masked.added_spaces):
            return self.masked.text[start:end]
        return "".join(self.masked.text[at] for at in range(start, end) if at not in added)

    def space(self, gap: int) -> str:
        """The gap's own text, without its marks."""
        return self.spaces(*self._bounds(gap))

    def is_unusual(self, gap: int) -> bool:
        """Whether a tokenizer would lose something of this gap."""
        start, end = self._bounds(gap)
        return (
            end - start > 1
            or start in self.masked.added_spaces
            or bool(INVISIBLE.match(self.space(gap)))
        )

    def around(self, mark: Mark, gap: int) -> tuple[str, str]:
        """The spaces before a mark, and those after it."""
        start, end = self._bounds(gap)
        return self.spaces(start, mark.at), self.spaces(max(start, mark.at), end)

    def verbatim(self, gap: int) -> Segment:
        at, end = self._bounds(gap)
        pieces: list[Segment] = []
        for mark in self.marks.get(gap, ()):
            reached = min(max(at, mark.at), end)
            pieces += [(self.spaces(at, reached),), mark.parts]
            at = reached
        return segment_of(itertools.chain(*pieces, [self.spaces(at, end)]))
