"""Finds what must not change in plain text: placeholders, code, paths and the like, and markup.

Every repetition here is bounded or possessive, so a line of any length takes linear time. Models
with text.codes were trained with these, and only translate worse if a pattern changes.
"""

import itertools
import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

import regex

from hedgerow._read.text import html_names
from hedgerow._read.text.breaking import dictionary_words
from hedgerow._read.text.scripts import HANGUL, UNSPACED, WIDE_ALNUM, WIDE_MARKS, narrowed
from hedgerow._read.text.segments import Kind

# What a model sees in place of each kind of protected text.
_CODE_WORDS = SLOT, CODE, PATH, TIME, DATE, EMOJI = tuple(
    f"\u27e6{name}\u27e7" for name in ("SLOT", "CODE", "PATH", "TIME", "DATE", "EMOJI")
)
# A number, 1, millions or more, a year, a day of a month, an ordinal, money, per cent, a measure.
NUMBER_WORDS = COUNT, SOLE, MANY, YEAR, DAY, RANK, MONEY, SHARE, SIZE = tuple(
    f"\u27e6{name}\u27e7"
    for name in ("COUNT", "SOLE", "MANY", "YEAR", "DAYNO", "RANK", "MONEY", "SHARE", "SIZE")
)
CLASS_WORDS = frozenset((*_CODE_WORDS, *NUMBER_WORDS))
# A rare letter that takes its place while the line is tokenized.
STAND_IN = "\ua7fb"
# Holds the place of a code that the text came with.
OBJECT = "\ufffc"

# The names of the two kinds of pair that set the direction of text.
DIRECTIONS = "embedding", "isolate"


class Found(NamedTuple):
    start: int
    end: int
    kind: Kind
    name: str = ""  # A word's class, or what the two halves of a pair have in common.


# Chinese, Thai or Korean may touch a code on either side. So the patterns see this symbol in place
# of each of their letters, and none takes one for a part of a name.
_OTHER, _OTHER_LETTER = "\u3013", re.compile(f"[{UNSPACED}{HANGUL}]")
_AFTER_A_GAP = rf"(?<![^\s({_OTHER}{WIDE_MARKS}])"
_LETTER = r"[\p{Latin}\p{Cyrillic}\p{Greek}\p{M}\p{Nd}_]"
_END = rf"(?!{_LETTER})"
_ID = r"[A-Za-z_][A-Za-z0-9_]{0,99}+"
_NAME = rf"(?:{_LETTER}|[-.+~@%$*{OBJECT}]|\{{\w{{0,50}}+\}})"
_LAST = r"(?<![.:,;!?])"
_SEGMENT = rf"{_NAME}{{1,255}}"
_URL = (
    r"""(?:[^\s<>"«»“”‘’()\[\]`\u3000-\u303f\uff00-\uffef]"""
    rf"|(?<=[/=_#-]){_OTHER}{{1,100}}+(?![^\s/?&#_(-])"
    r"""|[(\[][^\s<>"()\[\]]{0,200}+[)\]]){1,8000}(?<![.:,;!?'*…])"""
)
_EXTENSIONS = "txt|csv|tsv|pdf|docx?|xlsx?|html?|xml|json|ya?ml|md|py|js|sh|exe|zip|gz|png|jpe?g"
_FOLDERS = "app|bin|build|docs|etc|home|lib|src|tests|tmp|usr"
_ARGUMENTS = r"\((?:[^()\n]|\([^()\n]{0,80}+\)){0,120}+\)"
_PRINTF = (
    r"[-+#0']{0,5}+(?:\d{1,4}+|\*(?:\d\$)?)?(?:\.(?:\d{1,4}+|\*(?:\d\$)?))?"
    r"(?:(?:hh|ll|[hlLqjzt])(?=[diouxXeEfFgGaAcsn]))?(?:[A-Za-z@]|<PRI\w{1,12}>)"
)
_ATTRIBUTE = (
    r"""\s++[^\s<>="'/]{1,200}+(?:\s*+=\s*+(?:"[^"]{0,20000}+"|'[^']{0,20000}+'|[^\s<>]++))?"""
)
_ROLE = r"(?:(?::[\w.+-]{1,30}+){1,3}:)?"  # Of reStructuredText.
_VERBATIM = "|".join(sorted(html_names.CODE | html_names.NOT_PROSE))
_PICTURE = (
    r"(?:\p{Emoji_Presentation}|\p{Emoji}[\ufe0f\u20e3]|(?![©®™‼⁉])\p{Extended_Pictographic})"
)

_EMOTICON = (
    r"(?:>?[:;=]['’]?[-^o]?(?:\)++|\(++|[DPpOoSsxX3/\\|*$@\]\[])|</?3++|\^[_.-]?\^++|-[_.]++-"
    r"|>[_.]<|;_;|\\o/|¯\\_\(\u3013\)_/¯|\([\^*>;T-][_.o▽ω-][\^*<;T-];?\)|\(-?:)"
)

# TeX's, which must show a sign of it where the brackets could be Markdown's escaped ones.
MATHEMATICS = (
    r"\$\$[^$]{1,2000}+\$\$|(?<![\w$])\$(?![\s{(])[^$\n]{1,300}+(?<![\s/,;:-])\$(?![\w$])"
    r"|\\\((?=\w\\\)|[^\n)]{0,80}?[=^_+<>]|[^\n)]{0,80}?\\\w).{1,500}?\\\)"
    r"|\\\[(?=[^\n\]]{0,80}?(?:[=^]|\\\w)).{1,2000}?\\\]"
)

# In each table the first that matches is taken. A name's digits only tell its patterns apart.
_AT_A_SYMBOL = {
    "CODE1": rf"<(?P<element>{_VERBATIM})(?:{_ATTRIBUTE}){{0,100}}+\s*+>"
    r".{0,5000}?</(?P=element)>",
    "CODE0": MATHEMATICS,
    "SLOT0": r"<<\w{1,60}+>>|\[\[[^\[\]\n]{1,200}+\]\]|\\\([\w.]{1,60}+\)|%L[1-9]\d?"
    r"|%(?:\d\$)?#@\w{1,60}+@|%[-+#0]?\[\d{1,2}\][A-Za-z]|%[1-9]%(?!\w)"
    r"|(?<![^\s(]):[a-z][a-z0-9_+-]{1,40}+:?(?![\w`:'’])"
    r"|(?<![\w:])(?::(?:[+-]1|100|[a-z0-9][a-z0-9_+-]{0,40}[a-z][a-z0-9]{0,9}):){1,20}+(?![\w`:])",
    "EMOJI0": rf"(?:{_AFTER_A_GAP}|(?<=[.!?])){_EMOTICON}(?![\w/\\])"
    r"|(?<=\p{L})(?:[:;]-?\)++|:-?\(++|:'\(|:-?[DP]|\^\^++)(?![^\s.,!?])",
    "tag": rf"<(?P<slash>/?)(?P<name>[A-Za-z0-9][\w:.-]{{0,60}}+)(?:{_ATTRIBUTE}){{0,100}}+\s*+/?>",
    "board": r"\[(?P<slash>/?)(?P<name>[bius]|url|color|size|quote)(?:=[^\]\s]{1,2000}+)?\]",
    "point": r"<!--.{0,5000}?-->|\x1b\[[\d;]{0,20}+m|\[\^\w{1,30}+\]"
    r"|(?<![^\s(])&(?=\p{L}\p{Ll}++(?![\w;]))",
    "CODE2": r"(?P<ticks>``++)[^`].{0,2000}?(?<!`)(?P=ticks)(?!`)",
    "pair1": _ROLE + r"`(?P<inside>[^`<\s][^`<]{0,500}?)\s++<[^`<>]{1,2000}+>`_{0,2}",
    "CODE3": _ROLE + r"`[^`\s][^`]{0,2000}+(?<!\s)`(?:_{1,2}|(?![A-Za-z0-9]))",
    "pair2": r"!?\[(?P<inside>[^\[\]\n]{1,500}+)\]\((?:[^\s()]|\([^\s()]{0,200}+\)){1,8000}+"
    r"""(?: "[^"\n]{0,500}+")?\)""",
    "pair3": r"(?<![\w*\\])(?P<stars>\*\*\*?|~~)(?P<inside>[^\s*].{0,500}?)"
    r"(?<![\s*])(?P=stars)(?![\w*])",
    "pair4": r"(?<![\w*\\])\*(?P<inside>[^\s*][^*]{0,500}+)(?<![\s\\])\*(?![\w*])",
    "choice": r"\{\s*+\w{1,60}+\s*+,\s*+(?:plural|select|selectordinal)\s*+,"
    r"(?P<balanced>(?:[^{}]{1,2000}+|\{(?:[^{}]{1,2000}+|\{(?:[^{}]{1,2000}+|"
    r"\{(?:[^{}]{1,2000}+|\{[^{}]{0,2000}+\}){0,50}+\}){0,50}+\}){0,50}+\}){1,200}+)\}",
    "SLOT1": r"\$?\{\{.{0,500}?\}\}\}?|\{%.{0,500}?%\}|\{#.{0,500}?#\}"
    r"|<%.{0,500}?%>|<\?.{0,500}?\?>"
    r"|[$#%]\{(?:[^{}\n]|\{[^{}\n]{0,100}+\}){1,200}+\}|\$\([^()\n]{1,200}+\)",
    "ordered1": r"\{(?:[:!](?:[^{}\n]|\{\w{0,50}+\}){1,40}+)?\}",
    "SLOT2": r"\{ ?[^{}\s]{1,100}+ ?\}"
    r"|\{ ?[\w.$\[\]]{1,100}+ ?[,:!|](?:[^{}\n]|\{\w{0,50}+\}){1,100}+\}"
    rf"|%%|%[A-Z][A-Za-z_0-9]{{2,50}}+%(?!\w|\\\w)|%(?:\d{{1,2}}+\$|\([^()\n]{{1,100}}+\)|<\w{{1,50}}+>){_PRINTF}"
    rf"|(?<!{_LETTER})\${_ID}(?:->{_ID}){{0,9}}+(?:{_ARGUMENTS})?"
    r"|&(?:#\d{1,7}|#[xX][0-9A-Fa-f]{1,6}|[A-Za-z]\w{1,31});"
    rf"|(?<!\w)\|{_ID}\|_?|\[[#\w]{{1,30}}+\]_",
    "PATH1": rf"(?<![\w/\\]|{OBJECT})(?:(?:~|\.\.?)?(?:/{_SEGMENT}){{1,100}}/?{_LAST}"
    rf"|(?:\\\\|\.\.?\\|%\w{{1,50}}+%\\){_SEGMENT}(?:\\{_SEGMENT}){{0,100}}\\?{_LAST})",
    "ordered2": rf"(?!(?<=\d)%\p{{L}}{{2}})%{_PRINTF}",
    "SLOT3": r"(?<!\d)%[1-9](?![\d]|[.,]\d)|\\u[0-9A-Fa-f]{4}",
    "break": r"(?:\\[nrt]){1,20}+",
    "handle": rf"[@#＠]{_OTHER}{{1,30}}+#?",
    "CODE4": rf"(?<![\w*-])(?:--[A-Za-z][\w-]{{0,60}}+(?:={_SEGMENT}{_LAST})?"
    r"|-(?:[A-Za-z]|[b-df-hj-np-tv-xz]{2,4})(?![\w'’-])|#\d{1,12}+(?!\w)"
    rf"|[@#][\p{{L}}_]\w{{0,60}}+(?:[.-]\w++){{0,5}}+|\*\*?{_ID}(?!\*)"
    rf"|(?<![^\s(])\.(?:[a-z]|[A-Z]{{2}})\w{{1,30}}+(?:\.\w++){{0,5}}+(?:\(\))?|\*\.\w{{1,10}}+)",
}
_AT_A_WORD = {
    "EMOJI1": r"(?:[xX]D++|[oO0][_.][oO]|T[_.]T)(?![\w.]\w|\w)",
    "CODE6": r"(?<!['’])(?!\d[\d.,]*+(?! [<>=≤≥≠] [A-Za-z]\b))(?:[A-Za-z]|\d[\d.,]{0,20}+)"
    r"(?:(?: (?:[<>=!]=|[<>=≤≥≠+×*]) |[≤≥≠×^+])-?(?:[A-Za-z]|\d++(?:[.,]\d++)?)(?![\w'’])){1,20}+",
    "PATH2": rf"(?:[A-Za-z][A-Za-z0-9+.-]{{1,20}}+://|www\.|(?:mailto|tel|urn|doi):){_URL}"
    r"|[\w.+-]{1,64}+@[\w-]{1,63}+(?:\.[\w-]{1,63}+){1,8}+"
    rf"|[A-Za-z]:[\\/](?:{_SEGMENT}"
    rf"(?: [\p{{Lu}}\d(][\w()]{{0,30}}+| \p{{Ll}}{{1,30}}+(?=\\)){{0,3}}[\\/]){{0,100}}"
    rf"(?:{_SEGMENT}{_LAST})?"
    rf"|(?:[a-z0-9-]{{2,63}}+\.){{1,8}}[a-z]{{2,10}}+/{_URL}"
    rf"|(?:{_SEGMENT}[/\\]){{1,100}}{_NAME}{{0,255}}\w\.[A-Za-z]\w{{0,7}}+{_END}"
    rf"|{_SEGMENT}(?:\\(?![nrt]){_SEGMENT}){{1,100}}{_LAST}"
    rf"|(?:{_FOLDERS})(?:/{_SEGMENT}){{1,100}}/?{_LAST}|(?:[a-z0-9_.-]{{1,99}}+/){{2,100}}+(?!\w)"
    rf"|{_SEGMENT}\.(?:{_EXTENSIONS}){_END}(?![.(]\w|\(\))",
    "DATE": r"(?:\d{4}-\d\d-\d\d(?:T\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?(?:Z|[+-]\d\d:?\d\d)?)?"
    r"|\d\d?(?P<dash>[-/.])\d\d?(?P=dash)(?:\d{4}|\d\d)|\d{4}(?P<dash>[/.])\d\d?(?P=dash)\d\d?)"
    rf"{_END}(?![-./]\d)",
    "TIME": r"\d\d?:\d\d(?::\d\d(?:[.,]\d{1,9})?)?(?![\d:]\d|\d)(?:[ap]m\b)?|\d\d?h\d\d\b",
    "CODE5": r"[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"
    r"|(?:Ctrl|Alt|Shift|Cmd|Maj|Strg)(?:\+\w{1,12}+){1,4}"
    r"|\d{1,12}+(?:-\d{1,12}+){2,9}+|[a-z][a-z0-9.-]{2,63}+:\d{2,5}+(?!\w)"
    rf"|{_ID}(?:\.{_ID}){{0,9}}+(?:\[[\w'\":-]{{1,60}}+\](?:\.{_ID}){{0,9}}+){{1,9}}+(?!\()"
    rf"|{_ID}(?=\((?:[\"']|\w{{0,60}}+[=_]|\w{{1,60}}+,)){_ARGUMENTS}"
    r"|[A-Za-z]{1,12}+\+\+\d{0,2}|[CFJ]#(?!\w)"
    rf"|{_ID}(?:(?:\.|::|->){_ID}){{0,20}}+\(\)"
    rf"|{_ID}(?:(?:::|->){_ID}){{1,20}}+(?:{_ARGUMENTS})?"
    rf"|(?=\w\w){_ID}(?:\.(?=[a-z_]\w|[A-Z]\w*+\.\w|[A-Z]+[a-z0-9]*+[A-Z_]"
    rf"|(?<=\w\.\w{{2,99}}\.)[A-Z]){_ID}){{1,20}}+{_END}(?:{_ARGUMENTS})?"
    rf"|{_ID}=(?:{_SEGMENT}{_LAST}|\"[^\"\n]{{0,80}}+\"|'[^'\n]{{0,80}}+')"
    rf"|(?=\w{{0,99}}?(?:\w_|_\w)){_LETTER}{{2,200}}+(?:\.\w++){{0,20}}+(?:{_ARGUMENTS})?"
    r"|v?\d{1,9}+(?!(?:\.\d{3})++(?!\.?\d))(?:\.\d{1,9}+){2,7}+"
    r"(?:[-+:]?[A-Za-z]*+\.?\d\w*+|-(?:alpha|beta|dev|rc)\b){0,3}+"
    rf"|(?=[A-Za-z-]{{0,12}}+\d)[A-Za-z0-9-]{{1,30}}+(?:/[A-Za-z0-9-]{{1,30}}+){{1,8}}+{_END}",
    # One token of any tokenizer.
    "word": r"(?:(?!Ma?c[A-Z])[A-Za-z][a-z]{0,30}+(?:[A-Z]{1,9}+[a-z0-9]{0,30}+){1,12}+"
    r"(?<=[a-z][A-Z]\w*)"
    r"|(?:[A-Za-z]{1,20}+|[A-Z]{1,12}+-)\d[A-Za-z0-9]{0,64}+(?:-[A-Z0-9]{1,20}+|\.\d{1,9}+){0,8}+"
    r"|[A-Z]{3,9}+[a-z]{3,30}+[A-Za-z0-9]{0,60}+"
    r"|0[xX][0-9A-Fa-f]{1,64}+|(?=\d++[a-f]++\d)[0-9a-f]{7,64}+)"
    rf"{_END}(?!-\p{{L}})(?:{_ARGUMENTS})?",
}
_ANYWHERE = {
    "direction": r"[\u202a-\u202e\u2066-\u2069]",
    "EMOJI": rf"(?={_PICTURE})\X",
    "own": rf"[{STAND_IN}{OBJECT}]|\u27e6[A-Z]{{4,5}}\u27e7",
}
_NAMES = (*_ANYWHERE, *_AT_A_SYMBOL, *_AT_A_WORD)
_OWN = re.compile(_ANYWHERE["own"])
_LONGEST_HANDLE = 8
_PLAIN_WORD = r"\p{L}\p{Ll}*+[.,]?(?:\s(?![<>=!≤≥≠+×*]=? )|['’]|$)"

# Text with none of these has nothing to find, which is quick to tell. Arrow reads this pattern too.
SIGNS = (
    "[%{$`*<>&\\\\/_@#=+~|\\[\t-\r\x85\u2028-\u202e\u203c-\u2fff\u3030\u303d\u3297\u3299"
    f"^＠{WIDE_ALNUM}{STAND_IN}\ufe0f{OBJECT}\U0001f000-\U0001ffff]"
    r"""|[.:][^ "')]|[a-z][A-Z]|[A-Za-z0-9]-[0-9]|[A-Za-z][0-9]|0[xX]|(?:^|[^A-Za-z])-[-A-Za-z]"""
    r"""|\(\)|   """
    r"""|[:;]['’]?-?[()DPpOoSsxX3\]]|\(-?:|[xX]D|[A-Z]{3}[a-z]{3}|[A-Za-z0-9]\([^ )]*["',]"""
)
# Each sign has a rare character among its first two, by which most places are passed over.
_SIGNS = re.compile(rf"(?=[a-z ]?[^a-z ]|   )(?:{SIGNS})")
_CLASSES = dict(zip(("SLOT", "CODE", "PATH", "TIME", "DATE", "EMOJI"), _CODE_WORDS, strict=True))
_CLASSES |= {"choice": SLOT, "own": SLOT, "word": CODE}


@cache
def _scanner() -> Any:
    def either(table: dict[str, str]) -> str:
        return "|".join(f"(?P<{name}>{pattern})" for name, pattern in table.items())

    return regex.compile(
        rf"{either(_ANYWHERE)}|(?=[^\w\s,'’])(?:{either(_AT_A_SYMBOL)})"
        rf"|(?<!{_LETTER})(?={_LETTER})(?!{_PLAIN_WORD})(?:{either(_AT_A_WORD)})",
        regex.DOTALL,
    )


def _kind(match: Any) -> str:
    """`lastgroup` may name a group inside the pattern."""
    return next(name for name in _NAMES if match.start(name) >= 0).rstrip("0123456789")


def _tag(match: Any) -> Found:
    name = match["name"].lower()
    if name == "br":
        return Found(match.start(), match.end(), Kind.SPACE)
    if name in html_names.BLOCK and match[0][0] == "<":
        return Found(match.start(), match.end(), Kind.BOUNDARY)
    if name in html_names.VOID or match[0].endswith("/>"):
        return Found(match.start(), match.end(), Kind.WORD, SLOT)
    return Found(match.start(), match.end(), Kind.CLOSE if match["slash"] else Kind.OPEN, name)


def _handle_end(text: str, match: Any) -> int:
    """A name in Chinese runs on into its sentence, unless a space or a mark soon ends it."""
    name = text[match.start() + 1 : match.end()]
    is_ended = len(name) <= _LONGEST_HANDLE and text[match.end() : match.end() + 1] in " :："
    if is_ended or name.endswith("#"):
        return match.end()
    ends = itertools.accumulate(map(len, dictionary_words(name)))
    return match.start() + 1 + next((end for end in ends if end > 1), 1)


def _scan(
    text: str, seen: str, start: int, end: int, single_words: bool, depth: int
) -> Iterator[Found]:
    for match in _scanner().finditer(seen, start, end):
        kind = _kind(match)
        if kind in ("tag", "board"):
            yield _tag(match)
        elif kind == "pair" and depth:
            first, last = match.span("inside")
            yield Found(match.start(), first, Kind.OPEN, f"{first}:")
            yield from _scan(text, seen, first, last, single_words, depth - 1)
            yield Found(last, match.end(), Kind.CLOSE, f"{first}:")
        elif kind == "direction":
            is_end, is_isolate = match[0] in "\u202c\u2069", match[0] >= "\u2066"
            name = DIRECTIONS[is_isolate]
            yield Found(match.start(), match.end(), Kind.CLOSE if is_end else Kind.OPEN, name)
        elif kind == "handle":
            yield Found(match.start(), _handle_end(text, match), Kind.WORD, CODE)
        elif kind == "break":
            yield Found(match.start(), match.end(), Kind.SPACE)
        elif kind == "point":
            yield Found(match.start(), match.end(), Kind.POINT)
        elif kind == "ordered":
            yield Found(match.start(), match.end(), Kind.ORDERED, SLOT)
        elif kind != "word" or single_words or "(" in match[0]:
            yield Found(match.start(), match.end(), Kind.WORD, _CLASSES.get(kind, CODE))


@lru_cache(maxsize=8)
def _as_seen(text: str) -> str:
    """A text is searched between each two of its own codes, so the result is kept."""
    return text if text.isascii() else _OTHER_LETTER.sub(_OTHER, narrowed(text))


def may_have_codes(text: str) -> bool:
    return _SIGNS.search(text) is not None


def find_codes(text: str, start: int, end: int, single_words: bool) -> Iterator[Found]:
    """In order. Without `single_words`, a name such as getValue or CO2 is left to the model."""
    return _scan(text, _as_seen(text), start, end, single_words, 4)


def find_stand_ins(text: str, start: int, end: int) -> Iterator[Found]:
    """What has to be protected whatever the settings: text that looks like Hedgerow's own marks."""
    return (
        Found(match.start(), match.end(), Kind.WORD, SLOT)
        for match in _OWN.finditer(text, start, end)
    )
