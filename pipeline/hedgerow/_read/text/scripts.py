"""What differs between scripts: spaces, widths, optional marks, and how to write one in another.

The ranges are spelled out, so that a stored model's tokens do not depend on Unicode's tables.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

HAN = "\u3005-\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
HIRAGANA, KATAKANA = "\u3041-\u309f", "\u30a1-\u30fa\u30fc-\u30ff\u31f0-\u31ff\uff66-\uff9f"
HANGUL = "\uac00-\ud7a3"
# Thai, Lao, Burmese, Khmer and their neighbours, whose spaces part phrases and sentences.
PHRASED = (
    "\u0e01-\u0e3a\u0e40-\u0e4e\u0e81-\u0ecf\u0edc-\u0edf\u1000-\u103f\u1050-\u108f\u1780-\u17d3"
    "\u17d7\u17dc\u17dd\u1950-\u19cf\u1a20-\u1a7f\u1b00-\u1b4c\ua980-\ua9c0\uaa80-\uaadf"
)
SOLID = f"{HAN}{HIRAGANA}{KATAKANA}\ua000-\ua48c"  # These have no spaces at all.
UNSPACED = SOLID + PHRASED
# Punctuation that has its own white space in it. The tokenizer's two marks lie after this range.
WIDE_MARKS = "\u3001-\u3004\u3008-\u303f\u30fb\uff01-\uff0f\uff1a-\uff20\uff3b-\uff40\uff5b-\uff65"
WIDE_ALNUM = "\uff10-\uff19\uff21-\uff3a\uff41-\uff5a"
# Arabic's vowels and lengthening stroke, and Hebrew's points and accents.
VOWEL_MARKS = "[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0640\u064b-\u065f\u0670]"
ABJAD = re.compile("[\u05d0-\u05ea\u0621-\u06d3]")
KOREAN, UNSPACED_RUN = re.compile(f"[{HANGUL}]"), re.compile(f"[{UNSPACED}]+")

JAPANESE = "HIRAGANA", "KATAKANA", "CJK"
# What `script` calls those of ISO 15924.
SCRIPTS = {
    **dict.fromkeys(("Hans", "Hant"), ("CJK",)),
    **{"Jpan": JAPANESE, "Kore": ("HANGUL",), "Latn": ("LATIN",)},
    **{"Arab": ("ARABIC",), "Cyrl": ("CYRILLIC",), "Deva": ("DEVANAGARI",), "Grek": ("GREEK",)},
    **{"Hebr": ("HEBREW",), "Thai": ("THAI",)},
}

is_unspaced = re.compile(f"[{UNSPACED}]").match
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
WIDE = {narrow: wide for wide, narrow in NARROW.items()}
_WIDE_WORD = re.compile(rf"[{WIDE_ALNUM}]|(?<=\d)[．：／－](?=\d)|(?<=\d)，(?=\d{{3}}(?!\d))")
_VOWEL_MARKS = re.compile(VOWEL_MARKS)
# Letters that people type for one another.
_ALIKE = str.maketrans("أإآٱىیةکךםןףץёЁ", "ااااييهكכמנפצеЕ")
_MORE_THAN_CASE = re.compile(f"{VOWEL_MARKS}|[{''.join(map(chr, _ALIKE))}\uac00-\ud7a3]")


def narrowed(text: str) -> str:
    """Full-width letters and numbers become ASCII. Every character keeps its place."""
    return text if text.isascii() else _WIDE_WORD.sub(lambda c: c[0].translate(NARROW), text)


def without_vowel_marks(word: str) -> str:
    return word if word.isascii() else _VOWEL_MARKS.sub("", word) or word


def skeleton(word: str) -> str:
    """The same for the spellings of one word. A syllable of Korean is its letters."""
    if word.isascii():
        return word.lower()
    plain = without_vowel_marks(word).lower().translate(_ALIKE)
    return unicodedata.normalize("NFD", plain) if "\uac00" <= plain[0] <= "\ud7a3" else plain


def skeletons(words: Sequence[str]) -> list[str]:
    """Those of a vocabulary, in most scripts at once."""
    text = "\n".join(words)
    is_plain = words and text.count("\n") < len(words) and not _MORE_THAN_CASE.search(text)
    return text.lower().split("\n") if is_plain else list(map(skeleton, words))


@cache
def script(character: str) -> str:
    """The first word of a letter's name, such as LATIN or CJK. Anything else has none."""
    if not character.isalpha() or unicodedata.category(character) == "Lm":
        return ""
    name = unicodedata.name(unicodedata.normalize("NFKC", character)[0], "CJK")
    return re.split("[ -]", name)[0]


@lru_cache(1 << 16)
def script_of_word(word: str) -> str:
    return next(filter(None, map(script, word)), "")


def romanized(word: str) -> str:
    """A word of a script with no case is most likely a name, and gets a capital."""
    from anyascii import anyascii

    latin = re.sub("[`']", "", anyascii(word))
    return latin.capitalize() if word.lower() == word.upper() else latin
