"""The mark of a label's key, as in `_Open` or `Sa&ve`, which is no part of its word."""

from collections.abc import Iterable
from typing import NamedTuple

import regex

from hedgerow._read.text.patterns import find_codes

_MARKED = regex.compile(r"""(?<![^\s(«"'’-])(\p{L}*+)([_&])(\p{L}++)(?![\w;=/]|\.\w|\(\))""")
_STARTING = regex.compile(r"(?:^|\s)_\p{Lu}\p{Ll}")
_UNSPACED = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}]")
_LETTER = regex.compile(r"(?<![%~$\\{])\p{L}")
_MOST_WORDS = 12


def uses_underscores(messages: Iterable[str]) -> bool:
    """In a catalog that does, `pre_view` is a word and no name."""
    return any(map(_STARTING.search, messages))


def _is_key(found: "regex.Match[str]", underscores: bool) -> bool:
    before, mark, after = found.groups()
    if mark == "&":  # And not R&D or AT&T.
        return not (before and (before + after).isupper())
    is_title = (before + after).istitle()
    return is_title or (
        (underscores and not found.string.endswith(".")) or found.string.endswith("...")
    )


class Label(NamedTuple):
    given: str
    text: str  # Without the mark.
    mark: str = ""
    key: str = ""

    @classmethod
    def of(cls, given: str, underscores: bool) -> "Label":
        if not ("_" in given or "&" in given) or given.count(" ") >= _MOST_WORDS:
            return cls(given, given)
        found = [each for each in _MARKED.finditer(given) if _is_key(each, underscores)]
        if len(found) != 1 or given.replace(2 * found[0][2], "").count(found[0][2]) > 1:
            return cls(given, given)
        at = found[0].start(2)
        return cls(given, given[:at] + given[at + 1 :], given[at], given[at + 1])

    def marked(self, translation: str) -> str:
        """The same key if a word has it, and else the first letter. Chinese has it in brackets."""
        if not self.mark:
            return translation
        codes = find_codes(translation, 0, len(translation), single_words=False)
        taken = {at for code in codes for at in range(code.start, code.end)}
        places = [found.start() for found in _LETTER.finditer(translation)]
        places = [at for at in places if at not in taken]
        if not places or _UNSPACED.search(translation):
            end = len(translation.rstrip(".…:： \n"))
            return f"{translation[:end]}({self.mark}{self.key.upper()}){translation[end:]}"
        same = [at for at in places if translation[at].lower() == self.key.lower()]
        at = min(same, key=lambda at: translation[at - 1 : at].isalpha(), default=places[0])
        return translation[:at] + self.mark + translation[at:]
