"""The words of a translation, as they will be written."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hedgerow._read.text.masking import Placeholder
from hedgerow._translate.lines.source import SourceLine


@dataclass(slots=True)
class TargetWord:
    space: str  # Before it.
    text: str
    sources: list[int]  # The places in the line of the words that it is linked to.
    rule: list[int] = field(default_factory=list)  # The same of all source words of its rule.
    placeholder: Placeholder | None = None
    is_copy: bool = False  # Whether it passed through the decoder.


def remove(words: list[TargetWord], at: int) -> None:
    """What is left keeps a space if the word had one on either side, unless it is punctuation."""
    gone = words.pop(at)
    if at < len(words):
        following = words[at]
        is_closing = not following.space and following.text[:1] in ".,;:!?)]"
        following.space = "" if is_closing else gone.space or following.space
        if not following.space and following.text[:1].isalnum() and gone.text[:1] in "-/":
            following.space = " "


def copied_words(line: SourceLine, sentence: range) -> list[TargetWord]:
    """A glossary's term is not translated either."""
    return [
        TargetWord(line.space(at), word.text, [at], [at], held and held._replace(term=None), True)
        for at in sentence
        for word in [line.words[at]]
        for held in [word.placeholder]
    ]


def keeps_order(words: Sequence[TargetWord]) -> bool:
    order = [word.sources[0] for word in words if word.placeholder and word.placeholder.is_ordered]
    return order == sorted(order)
