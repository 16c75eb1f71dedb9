"""Finds each number in a text, with its sign, its scale and its currency or unit.

All that is one word to a model, which sees only its class. So no rule can change it, or part it.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import regex

from hedgerow._read.text.numerals import SPACES, han_value, read_digits
from hedgerow._read.text.patterns import (
    COUNT,
    DATE,
    DAY,
    MANY,
    MONEY,
    RANK,
    SHARE,
    SIZE,
    SOLE,
    TIME,
    YEAR,
)
from hedgerow._read.text.scripts import narrowed

if TYPE_CHECKING:
    from hedgerow._read.text.locales import Conventions

_GAP = f"[{SPACES}]?"
_NUMBER = rf"(?:(?!0)\d{{1,3}}(?:[{SPACES}'’]\d{{3}}(?!\d)){{1,9}}+|\d{{1,99}}+)"
_NUMBER += r"(?:[.,٫٬]\d{1,99}+){0,20}+"
_LETTER = r"[\p{Latin}\p{Cyrillic}\p{Greek}]"
_END = rf"(?!{_LETTER}|\d)"
_SYMBOL = r"(?:US|CA?|AU?|HK|NZ|NT|R|MX)?\p{Sc}"
_CODES = (
    "EUR|USD|GBP|JPY|CNY|RMB|CHF|CAD|AUD|NZD|HKD|SGD|INR|KRW|BRL|MXN|RUB|SEK|NOK|DKK|PLN|CZK|HUF"
    "|RON|ZAR|ECU|DEM|FRF|ITL|ESP|BEF|NLG|ATS|FIM"
)
_UNITS = (
    r"(?:[kcdmµn]?m[²³23]?|[kmµ]?g|[cdm]?[lL]|ms|ha|h|[kMGT]?Wh?|[kMG]?Hz|[kKMGT]i?B|[km]?[VA]|dB|mph)"
    r"(?:/[a-zA-Z]{1,3}[²³]?)?|°[CF]?|[st](?! \p{L})"
)
_ORDINALS = {
    "en": "st|nd|rd|th",
    "fr": "i?[eè]mes?|[eè]res?|ers?|re|nde?|e",
    "nl": "ste|de|e",
    "ru": "-(?:го|му|[йяемх])",
    **dict.fromkeys(("es", "gl", "it", "pt"), r"\.?[ºª]|\.?er"),
}
_OF = {"fr": "(?:de |d['’] ?)?", "it": "(?:di )?", **dict.fromkeys(("ca", "es", "pt"), "(?:de )?")}
_HOUR, _MINUTE = r"(?P<hour>2[0-4]|[01]?\d)", r"(?P<minute>[0-5]\d)(?!\d)"
_TIMES = {
    "en": rf"{_HOUR}(?:[:.]{_MINUTE})?{_GAP}(?:o['’]clock|noon\b|"
    rf"(?P<half>[AaPp])\.?[Mm]\b(?:\.(?! \p{{Lu}}|\s*$))?)",
    "de": rf"{_HOUR}(?:[:.]{_MINUTE})?{_GAP}Uhr\b",
    "nl": rf"(?<=om ){_HOUR}(?:[:.]{_MINUTE})?{_GAP}uur\b",
    # Without its minutes, it may be a number of hours.
    "fr": rf"{_HOUR}{_GAP}h(?:eures?)?{_GAP}{_MINUTE}(?! ?min)"
    rf"|(?<=\b[Dd]e ){_HOUR}{_GAP}h(?:eures?)?(?= à \d\d?{_GAP}h(?:eures?)?\b(?! par))"
    rf"|(?<=(?<!\d )\b(?i:à|vers|dès) ){_HOUR}"
    rf"(?:[:.]{_MINUTE})?{_GAP}h(?:eures?)?\b(?!/| (?:par|de|d['’]|hebdo|maxi|mini|suppl))",
}
_HAN_TIME = (
    rf"(?P<half>上午|早上|凌晨|下午|晚上|午前|午後){_HOUR}[点點时時](?:(?P<minute>[0-5]?\d)分|(?P<minute>半))?"
    rf"|{_HOUR}[点點时時](?P<minute>[0-5]?\d)分"
)
_HAN_DATE = (
    r"(?:(?P<year>\d{4}) ?[年년] ?)?(?P<month>1[012]|0?[1-9]|"
    r"十[一二]?|[一二三四五六七八九]) ?[月월]份?"
    r"(?: ?(?P<day>[0-3]?\d) ?[日号號일])?"
)
_HAN_DIGIT = "[一二两兩三四五六七八九十]"
_HAN_SIGNS = "[十百千万萬亿億月点點时時]"
_PLAIN_NUMBER = r"\d{1,99}+(?:[.,]\d{1,99}+){0,20}+"
_OVER = re.compile(r"(?<=[\d十])([多余餘])([千百]?[万萬亿億]+(?:美元|欧元|歐元|元)?)")


class Quantity(NamedTuple):
    start: int
    end: int
    word: str  # Its class.
    parts: Mapping[str, str]  # By the names of the pattern's groups.


def _either(words: Iterable[str]) -> str:
    escaped = (regex.escape(word, literal_spaces=True) for word in sorted(words, key=len)[::-1])
    return "|".join(escaped).replace("'", "['’]") or "(?!)"


class QuantityFinder:
    """For text in one language of a pair. It takes in only what it can write in the other."""

    def __init__(self, code: str, other_code: str) -> None:
        from hedgerow._read.text.locales import conventions

        self.own: Conventions = conventions(code)
        self.other: Conventions = conventions(other_code)
        self._has_dates = self.own.is_east_asian != self.other.is_east_asian and self.other.is_known
        more = (
            _HAN_SIGNS
            if self.own.is_east_asian
            else _either(self.own.months if self._has_dates else ())
        )
        self._signs = re.compile(rf"\d|{more}".removesuffix("|(?!)"))

    def _dates(self) -> list[str]:
        own, month = self.own, _either(self.own.months)
        day = rf"(?P<day>[0-3]?\d)(?:\.|{_ORDINALS.get(own.language, '(?!)')})?"
        if not self._has_dates:
            return [
                rf"{day}(?= (?:of |de )?(?i:{month})\b)",
                rf"(?<=\b(?:{month}) ){day}(?<!\.){_END}(?![.,]\d)",
            ]
        if own.is_east_asian:
            return [_HAN_DATE]
        year = r"(?:,? (?:de )?(?P<year>[12]\d{3})(?!\d))"
        return [
            rf"{day} (?:of |de )?(?P<month>{month}){year}?{_END}",
            rf"(?P<month>{month})(?: {day}(?<!\.){_END}{year}?|{year})",
            rf"(?<=[\p{{L}},] )(?P<month>{month}){_END}(?! \p{{Lu}})"
            rf"(?<!\p{{Lu}}\p{{Ll}}+ \p{{L}}+)",
        ]

    def _ordinals(self) -> str:
        from hedgerow._read.text.locales import ORDINAL_STOPS

        if self.own.is_east_asian:
            return r"[第제](?P<rank>\d{1,9}+)(?![.,]\d)"
        if self.own.language in ORDINAL_STOPS:
            return r"(?<=\w )(?P<rank>\d\d?)\.(?= \p{L})"
        return rf"(?P<rank>\d{{1,9}}+)(?:{_ORDINALS.get(self.own.language, '(?!)')}){_END}"

    def _amounts(self) -> str:
        own, other = self.own, self.other
        words = _either(own.powers if other.scales and not own.is_east_asian else ())
        scale = rf"{_GAP}(?!\p{{Ll}}+\p{{Lu}})(?P<scale>(?i:{words})){_END}"
        # Into another system of scales, both ends of a range change.
        to = rf"| (?:to|and|or|à|et|a|y|bis|und) (?={_NUMBER} (?i:{words}))" * self._has_dates
        number = rf"(?P<first>{_NUMBER})(?:(?P<dash> ?[–—~] ?| - |[-/～]{to})(?P<last>{_NUMBER}))?"
        number += (
            rf"(?P<power>[⁰¹²³⁴-⁹⁻¼-¾⅐-⅞]++)?"
            rf"(?:{scale}|{_GAP}(?P<short>[kKMB](?=\p{{Sc}}|{_CODES}))"
        )
        number += rf"|(?<=(?:\p{{Sc}}|{_CODES}) ?[\d.,]+)(?P<short>[kKmMB]){_END})?"
        if own.is_east_asian and other.scales:
            powers = "十百千万萬亿億백천만억조" + "兆" * (own.language == "ja")
            han = rf"(?:{_PLAIN_NUMBER}|{_HAN_DIGIT})"
            han += rf"(?:{_PLAIN_NUMBER}|{_HAN_DIGIT}|[零{powers}]){{1,20}}+"
            number = (
                rf"(?<![几幾数數第周期{powers}]|{_HAN_DIGIT})(?:(?P<low>{_PLAIN_NUMBER})[-–~～至到])?"
                rf"(?=(?:{_PLAIN_NUMBER}|{_HAN_DIGIT})?[{powers}])(?P<han>{han})(?![国國大])|{number}"
            )
        names = _either(own.currencies if other.is_known else ())
        return (
            rf"(?P<sign>(?<![)%])(?:[<>≤≥~≈±−]=?{_GAP}[-−]?|[-–+]))?"
            rf"(?:(?P<before>{_SYMBOL}|{_CODES}){_GAP}(?P<sign>[-−])?)?"
            rf"(?P<cent>百分之|%(?=\d))?(?:{number})(?:{_GAP}(?:"
            rf"(?P<after>{_SYMBOL}(?! ?\d(?!\d\b))|(?:{_CODES})(?! ?\d))"
            rf"|{_OF.get(own.language, '')}(?P<name>(?i:{names}))"
            rf"|(?P<cent>{_either(own.per_cent)})|(?P<unit>{_UNITS})(?![-'’]\p{{L}})"
            rf")(?:(?<!{_LETTER})|{_END}))?"
            rf"(?:(?<=euros?|€) ?(?P<cents>\d\d)(?![.,]?\d|(?<= \d\d) ?[\p{{L}}\d%]))?"
            rf"(?P<tail>(?<=\d)(?!s\b|er\b)(?:{_LETTER}{{1,2}}{_END}"
            rf"|(?=(?<=[.,]\d+)|\p{{L}}*?[\d\p{{Lu}}]){_LETTER}[A-Za-z\d]*+))?"
        )

    @cached_property
    def _pattern(self) -> Any:
        own = self.own
        times = _HAN_TIME if own.is_east_asian else _TIMES.get(own.language, "(?!)")
        spaced = r"(?P<verbatim>\+?\d{1,4}+(?: \d\d(?!\d)){3,9}+|0\d{0,4}+(?: \d{2,4}+){1,9}+)"
        exponent = r"(?P<verbatim>[-−]?\d{1,20}+(?:[.,]\d{1,20}+)?[eE][-+]?\d{1,4}+)"
        kinds = "|".join(
            [times, exponent, *self._dates(), self._ordinals(), spaced, self._amounts()]
        )
        # Only the name of a month starts in lower case, and most places are passed over by that.
        start = r"\S" if self._has_dates else r"[^\p{Ll}\s]"
        return regex.compile(rf"(?={start})(?<!{_LETTER}-?|[\d_])(?:{kinds})")

    def value(self, parts: Mapping[str, str], name: str = "first") -> Decimal | None:
        """With its scale, and without its sign."""
        if "han" in parts:
            return han_value(parts["han"])
        text = parts[name]
        digits = read_digits(text, self.own.decimal) or read_digits(
            text, "," if "," in text else "."
        )
        return digits.value.scaleb(self.power(parts)) if digits else None

    def power(self, parts: Mapping[str, str]) -> int:
        if short := parts.get("short"):
            return {"k": 3, "m": 6, "b": 9}[short.lower()]
        return self.own.powers.get(parts.get("scale", "").lower(), 0)

    def _class(self, parts: Mapping[str, str]) -> str:
        kinds = {"hour": TIME, "month": DATE, "day": DAY, "rank": RANK, "verbatim": COUNT}
        kinds |= {"before": MONEY, "after": MONEY, "name": MONEY, "cent": SHARE, "unit": SIZE}
        if word := next((word for name, word in kinds.items() if name in parts), None):
            return word
        if parts.keys() & {"scale", "han"}:
            return MANY if (self.value(parts) or 0) >= 1_000_000 else COUNT
        if parts.keys() - {"first", "dash", "last"}:
            return COUNT
        return (
            YEAR
            if re.fullmatch(r"(?:1[5-9]|20)\d\d", parts["first"])
            else SOLE
            if parts["first"] == "1"
            else COUNT
        )

    def identity(self, quantity: Quantity) -> tuple[object, object]:
        """What it shares with its translation, and with a number that reads alike in the other."""
        parts, kind = quantity.parts, quantity.word
        if not parts.keys() & {"first", "han"}:
            digits = (part for name, part in parts.items() if name not in ("half", "month"))
            return " ".join(sorted(digits)), kind
        value = self.value(parts, "last" if "last" in parts else "first")
        if value is None:
            return parts["first"], kind
        sign, low = parts.get("sign", ""), self.value(parts) or 0
        return f"{sign}{Decimal(low).normalize()} {value.normalize()}", (
            COUNT if kind == YEAR else kind,
            self.other.locale.plural_form(value),
        )

    def may_have_any(self, text: str) -> bool:
        return self._signs.search(text) is not None

    def prepared(self, text: str) -> str:
        """The 多 of 300多万, "over", moves out of the number. The text keeps its length."""
        return _OVER.sub(r"\2\1", text) if self.own.is_east_asian else text

    def find(self, text: str) -> Iterator[Quantity]:
        for match in self._pattern.finditer(narrowed(text)):
            parts = {name: part for name, part in match.groupdict().items() if part}
            if "han" not in parts or han_value(parts["han"]) is not None:
                word = self._class(parts)
                is_decade = word == YEAR and text.startswith(("s", "er"), match.end())
                yield Quantity(match.start(), match.end(), COUNT if is_decade else word, parts)


finder = cache(QuantityFinder)
