"""Writes a quantity as the target language does, with the same value."""

import datetime
import re
from collections.abc import Callable, Mapping
from decimal import Decimal

from hedgerow._model.settings.search import LineSettings
from hedgerow._read.text.numerals import Digits, ascii_digits, han_value, read_digits
from hedgerow._read.text.quantities import QuantityFinder

# After one of these, 2.5 is no fraction.
_LABEL = re.compile(
    r"(?:v|ver|version|release|sec|section|subsection|chapter|article|paragraph|point|item|clause"
    r"|rule|annex|appendix|figure|fig|table|step|part|no|§|版本?|第|图|圖|表|章|节|節)s?\.?"
)
_AFTERNOON = ("p", "P", "下午", "晚上", "午後")
_OF = {"ca": "de ", "es": "de ", "fr": "de ", "it": "di ", "pt": "de "}  # 5 millions de dollars
_MOST_PLACES = 3  # Of a fraction that a change of scale makes.


def is_label(word: str) -> bool:
    return bool(_LABEL.fullmatch(word.lower()))


class NumberWriter:
    """`share` gives how common a word is in the target's corpus."""

    def __init__(
        self, finder: QuantityFinder, settings: LineSettings, share: Callable[[str], float]
    ) -> None:
        self._finder, self._source, self._target = finder, finder.own, finder.other
        self._formats = settings.format_numbers and self._source.is_known and self._target.is_known
        self._separators = self._target if self._formats else self._source
        self._share, self._euros = share, settings.euros

    def _written(self, digits: Digits) -> str:
        return digits.written(self._separators.decimal, self._separators.group)

    def _number(self, text: str) -> str:
        """Only the separators that it has change."""
        if not self._formats:
            return text
        digits = read_digits(text, self._source.decimal)
        return self._written(digits) if digits else ascii_digits(text)

    def _in_scale(self, values: list[Decimal], dash: str) -> str:
        """In the largest of the target's scales that gives a short number."""
        target, least = self._target, 4 if self._target.is_east_asian else 6
        fitting = (
            power
            for power in target.scales
            if power >= least
            and values[-1] >= 10**power
            and all(len(Digits.of(v.scaleb(-power)).fraction) <= _MOST_PLACES for v in values)
        )
        power = max(fitting, default=0)
        shown = [Digits.of(value.scaleb(-power)) for value in values]
        text = dash.join(
            self._written(d._replace(is_grouped=d.is_grouped and not power)) for d in shown
        )
        return target.with_scale(text, shown[-1].value, power) if power else text

    def _amount(self, parts: Mapping[str, str]) -> tuple[str, Decimal]:
        """Its digits and scale, and its value for the form of a plural."""
        finder = self._finder
        if han := parts.get("han"):
            values = [han_value(han) or Decimal(0)]
            if low := parts.get("low"):
                values.insert(0, han_value(low + han.lstrip("0123456789.,")) or Decimal(0))
            return self._in_scale(values, "-"), values[-1]
        ends, power = [name for name in ("first", "last") if name in parts], finder.power(parts)
        dash = "-" if parts.get("dash", "").strip().isalpha() else parts.get("dash", "")
        found = [finder.value(parts, name) for name in ends]
        values = [value for value in found if value is not None]
        text = dash.join(self._number(parts[name]) for name in ends) + parts.get("power", "")
        if not power or len(values) < len(found) or not self._target.scales:
            scale = parts.get("short") or (f" {parts['scale']}" if power else "")
            return text + scale, values[-1] if values else Decimal(2)
        if power not in self._target.scales:
            return self._in_scale(values, dash), values[-1]
        return self._target.with_scale(text, values[-1].scaleb(-power), power), values[-1]

    def _money(self, text: str, value: Decimal, parts: Mapping[str, str]) -> str:
        target, mark = self._target, parts.get("before") or parts.get("after") or ""
        name = parts.get("name", "").lower().replace("’", "'")
        currency = self._source.currencies.get(name) or mark
        if currency == "EUR" and target.is_known:  # Its name and its code mean the same.
            by_code, by_name = map(self._share, ("eur", target.currency_name("EUR", 2).lower()))
            usual = "code" if by_code > by_name else "name" if by_name else "auto"
            mark = {"code": "EUR", "name": ""}.get(
                usual if self._euros == "auto" else self._euros, mark
            )
        if mark:
            leads = target.leads_with_currency if target.is_known else "before" in parts
            gap = " " if mark.isalpha() else "" if leads else "\xa0"
            return f"{mark}{gap}{text}" if leads else f"{text}{gap}{mark}"
        name = target.currency_name(currency, value)
        of = _OF.get(target.language, "") if value >= 10**6 and text[-1].isalpha() else ""
        of = "d'" if of and target.language in ("ca", "fr") and name[0] in "aeiou" else of
        return f"{text}{target.space}{of}{name}"

    def _date(self, parts: Mapping[str, str]) -> str | None:
        from babel.dates import format_date, format_skeleton, get_month_names

        locale, name = self._target.locale, parts["month"]
        month = self._source.months.get(name) or int(han_value(name) or 0)
        try:
            day = datetime.date(int(parts.get("year", 2000)), month, int(parts.get("day", 1)))
        except ValueError:
            return None
        if parts.keys() >= {"year", "day"}:
            return format_date(day, "long", locale)
        if parts.keys() & {"year", "day"}:
            return format_skeleton("yMMMM" if "year" in parts else "MMMMd", day, locale=locale)
        width = "abbreviated" if self._target.is_east_asian else "wide"
        return get_month_names(width, "stand-alone", locale)[month]  # type: ignore[arg-type]

    def _day(self, digits: str) -> str:
        ordinal = self._target.ordinal(digits) if self._target.is_known else digits
        return ordinal if ordinal[-1] == "." or ordinal == "1er" else digits

    def write(self, text: str, parts: Mapping[str, str], is_a_name: bool = False) -> str:
        """`is_a_name` says that a number with nothing around it is a version or a section."""
        if self._source is self._target:
            return text
        if "hour" in parts:
            hour, half = int(parts["hour"]), parts.get("half")
            hour = hour % 12 + 12 * (half in _AFTERNOON) if half and hour <= 12 else hour
            minute = parts.get("minute", "0")
            return f"{hour}:{30 if minute == '半' else int(minute):02}"
        if "month" in parts:
            return self._date(parts) or text
        if "day" in parts:
            return self._day(ascii_digits(parts["day"]))
        if "rank" in parts:
            return (
                self._target.ordinal(ascii_digits(parts["rank"])) if self._target.is_known else text
            )
        is_bare = not parts.keys() - {"first", "dash", "last"}
        if parts.keys() & {"verbatim", "tail"} or (is_a_name and is_bare and "," not in text):
            return text
        amount, value = self._amount(parts)
        if cents := parts.get("cents"):
            amount += self._separators.decimal + cents
        if parts.keys() & {"before", "after", "name"}:
            amount = self._money(amount, value, parts)
        if cent := parts.get("cent"):
            amount = self._target.with_per_cent(amount, "‰" if cent == "‰" else "%")
        if unit := parts.get("unit"):
            amount += text[len(text[: -len(unit)].rstrip()) :]
        return parts.get("sign", "") + amount
