"""How a language writes numbers, and its words for scales, money and months, from Babel."""

import re
from decimal import Decimal
from functools import cache, cached_property

from babel import Locale, UnknownLocaleError, dates, numbers

from hedgerow._model.languages import base_language
from hedgerow._read.text import chinese

# These write "3rd" as "3.".
ORDINAL_STOPS = frozenset(
    ("bs", "cs", "da", "de", "et", "fi", "hr", "hu", "is", "lv", "nb", "nn", "no", "pl", "sk")
) | {"sl", "sr", "tr"}
# Their numbers go by ten thousands, and their months by number.
EAST_ASIAN = frozenset((*chinese.LANGUAGES, "ja", "ko"))

# A currency's code, or else a name that several share.
_NAMED = ("EUR", "USD", "GBP", "JPY", "CNY", "CHF", "CAD", "AUD")
_SHARED = {"dollar": ("USD", "CAD"), "yuan": ("CNY", "yu|ju|iu|юа"), "yen": ("JPY", "ye|je|ie|ие")}
_COUNTS = (1, 2, 5, 1_000_000)  # Between them, they have every form of a plural.
_MORE_SCALES = {"en": {"bn": 9, "mn": 6, "tn": 12, "millions": 6, "billions": 9}}
_MORE_SCALES["fr"] = {"mds": 9, "mio": 6, "mrd": 9}


def _locale(code: str) -> Locale | None:
    base = base_language(code)
    for name in code.replace("-", "_"), "zh" if base in chinese.LANGUAGES else base:
        try:
            return Locale.parse(name)
        except (UnknownLocaleError, ValueError):
            continue
    return None


class Conventions:
    """A language that Babel lacks has no separators, so its numbers are never reformatted."""

    def __init__(self, code: str) -> None:
        self.language, known = base_language(code), _locale(code)
        self.locale, self.is_known = known or Locale("root"), known is not None
        self.decimal = numbers.get_decimal_symbol(self.locale) if known else ""
        self.group = numbers.get_group_symbol(self.locale) if known else ""
        self.is_east_asian = self.language in EAST_ASIAN
        self.space = "" if self.is_east_asian else " "

    def _scale_patterns(self, width: str) -> dict[int, dict[str, str]]:
        """By the power of ten, and then by the form of the plural: `0 millions`."""
        found: dict[int, dict[str, str]] = {}
        for form, sizes in self.locale.compact_decimal_formats.get(width, {}).items():
            for size, number in sizes.items():
                text = number.pattern.replace("'", "").replace("\xa0", " ")
                if re.fullmatch(r"0[^0;]+", text):
                    found.setdefault(len(size) - 1, {})[form] = text
        return found

    @cached_property
    def scales(self) -> dict[int, dict[str, str]]:
        found = self._scale_patterns("long")
        is_roots = found.get(6, {}).get("other") == "0M"
        return {} if is_roots else found

    @cached_property
    def powers(self) -> dict[str, int]:
        """Of each word for a scale, in lower case."""
        short = {n: forms for n, forms in self._scale_patterns("short").items() if n >= 6}
        found = {
            text[1:].strip().lower(): power
            for patterns in (short, self.scales)
            for power, forms in patterns.items()
            for text in forms.values()
            if patterns is self.scales or len(text[1:].strip()) > 1
        }
        found |= {word.rstrip("."): power for word, power in found.items()}
        return found | _MORE_SCALES.get(self.language, {}) if self.scales else {}

    def with_scale(self, digits: str, amount: Decimal, power: int) -> str:
        forms = self.scales[power]
        return digits + forms.get(self.locale.plural_form(amount), forms["other"])[1:]

    def currency_name(self, currency: str, count: Decimal | int) -> str:
        def name(code: str) -> str:
            return numbers.get_currency_name(code, count, self.locale)

        if currency not in _SHARED:
            return name(currency)
        code, other = _SHARED[currency]
        if self.is_east_asian:
            return "元" if code == "CNY" and self.language in chinese.LANGUAGES else name(code)
        others = re.findall(r"\w+", name(other).lower()) if other.isupper() else ()
        own = re.findall(r"\w+", name(code))
        shared = (w for w in own if w.lower() in others or re.match(other, w.lower()))
        return next(shared, name(code))

    @cached_property
    def currencies(self) -> dict[str, str]:
        """By each name, in lower case."""
        found = {
            self.currency_name(currency, count).lower().replace("’", "'"): currency
            for currency in (*_SHARED, *_NAMED)
            for count in _COUNTS
        }
        if self.language in chinese.LANGUAGES:
            found |= {"元人民币": "CNY"}
            found |= {chinese.other_forms(name)[1]: code for name, code in found.items()}
        return found if self.is_known else {}

    @cached_property
    def per_cent(self) -> list[str]:
        """Its words, where they follow the number."""
        patterns = self.locale._data["unit_patterns"].get("concentr-percent", {}).get("long", {})
        found = {text[3:].strip() for text in patterns.values() if text.startswith("{0}")}
        return sorted(
            found | {"%", "％", "‰", "٪"} | ({"per cent"} if self.language == "en" else {*()})
        )

    def with_per_cent(self, digits: str, sign: str) -> str:
        before, after = re.split("[#,0]+", self.locale.percent_formats[None].pattern.split(";")[0])
        return re.sub("[\u200e\u200f]", "", f"{before}{digits}{after}").replace("%", sign)

    @cached_property
    def leads_with_currency(self) -> bool:
        return self.locale.currency_formats["standard"].pattern.startswith("¤")

    @cached_property
    def months(self) -> dict[str, int]:
        names = (
            dates.get_month_names("wide", use, self.locale) for use in ("format", "stand-alone")
        )
        found = {name: month for some in names for month, name in some.items()}
        return found if self.is_known and not self.is_east_asian else {}

    def ordinal(self, digits: str) -> str:
        form = self.locale.ordinal_form(int(digits))
        if self.language == "en":
            return digits + {"one": "st", "two": "nd", "few": "rd"}.get(form, "th")
        if self.language == "fr":
            return digits + ("er" if form == "one" else "e")
        if self.is_east_asian:
            return ("제" if self.language == "ko" else "第") + digits
        ends = dict.fromkeys(("es", "gl", "it", "pt"), "º") | {"nl": "e", "ru": "-й", "uk": "-й"}
        return digits + ends.get(self.language, ".")


conventions = cache(Conventions)
