"""The value of a number as a language spells it."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

SPACES = " \xa0\u202f\u2009"
HAN_DIGITS = dict(zip("〇一二三四五六七八九", range(10), strict=True)) | {"零": 0, "两": 2, "兩": 2}
HAN_POWERS = {
    character: power
    for power, some in {1: "十", 2: "百백", 3: "千천", 4: "万萬만", 8: "亿億억", 12: "兆조"}.items()
    for character in some
}
_HAN_PART = re.compile(r"\d[\d.,]*|.")


class Digits(NamedTuple):
    whole: str
    fraction: str
    is_grouped: bool

    @property
    def value(self) -> Decimal:
        return Decimal(f"{self.whole}.{self.fraction}" if self.fraction else self.whole)

    @classmethod
    def of(cls, value: Decimal) -> "Digits":
        whole, _, fraction = f"{value:f}".partition(".")
        return cls(whole, fraction.rstrip("0"), len(whole) > 3)

    def written(self, decimal: str, group: str) -> str:
        whole = (
            re.sub(r"(?<=\d)(?=(?:\d{3})+$)", group, self.whole) if self.is_grouped else self.whole
        )
        return f"{whole}{decimal}{self.fraction}" if self.fraction else whole


def ascii_digits(text: str) -> str:
    return text if text.isascii() else re.sub(r"\d", lambda d: str(unicodedata.digit(d[0])), text)


@lru_cache(1 << 12)
def digits_of(word: str) -> str:
    return re.sub(r"\D", "", ascii_digits(word))


def read_digits(text: str, decimal: str) -> Digits | None:
    """It is None for what is no number where `decimal` is the point, as 2.5 in French is not."""
    point, other = (".", ",") if decimal == "." else (",", ".") if decimal == "," else ("", "")
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{SPACES}'’٬{other}])(?:\d{{2,3}}(?P=mark))*\d{{3}}"
    found = re.fullmatch(
        rf"(?P<whole>{grouped}|\d+)(?:[٫{point}](?P<part>\d+))?", ascii_digits(text)
    )
    if not found:
        return None
    return Digits(re.sub(r"\D", "", found["whole"]), found["part"] or "", bool(found["mark"]))


def han_value(text: str) -> Decimal | None:
    """Of 3亿, 1億2000万 or 两百五十. It is None if the characters make no one number."""
    total, group, digit, last = Decimal(0), Decimal(0), None, 99
    parts = _HAN_PART.findall(text)
    for before, part in zip(["", *parts], parts, strict=False):
        if (power := HAN_POWERS.get(part)) is None:
            found = read_digits(part, ".")
            if digit or not (found or part in HAN_DIGITS):
                return None
            digit = found.value if found else Decimal(HAN_DIGITS[part])
            # 三万五 is 35,000.
            is_short = not found and part is parts[-1] and text.endswith(before + part)
            digit *= 10 ** (HAN_POWERS.get(before, 1) - 1) if is_short else 1
        elif power < 4:
            group, digit = group + (digit or 1) * 10**power, None
        else:
            group += digit or 0
            total = (total + group) * 10**power if power > last else total + group * 10**power
            group, digit, last = Decimal(0), None, power
    return total + group + (digit or 0)
