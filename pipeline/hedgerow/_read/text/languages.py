"""Language codes, by the Unicode CLDR as Babel has it."""

import re
from functools import cache

from hedgerow._io import log


def _parts(code: str) -> list[str]:
    return re.split("[-_@]", code.strip().lower())


def base_language(code: str) -> str:
    return _parts(code)[0]


def plain_code(code: str) -> str:
    """pt_BR and pt-br are one code."""
    return code.lower().replace("_", "-")


@cache
def _table(name: str) -> dict[str, str]:
    from babel.core import get_global

    return dict(get_global(name))  # type: ignore[arg-type]


@cache
def short_code(code: str) -> str:
    """deu, ger and deu_Latn are de, de and de_Latn."""
    base = base_language(code)
    short = _table("language_aliases").get(base, base) if len(base) == 3 else base
    return short + code[3:] if len(short) == 2 and short != base else code


def warn_if_unknown(code: str, key: str) -> None:
    base = base_language(code)
    if base not in _table("likely_subtags") and base not in _table("language_aliases"):
        log.warning(
            "%s is %r, which is no known language, so only general rules split its text. "
            "Give an ISO 639 code, such as ja for Japanese.",
            key,
            code,
        )


@cache
def script_of(code: str) -> str:
    """The script that a code names, or that its region usually writes: Hant for zh-TW."""
    base, *rest = _parts(short_code(code))
    named = {"latin": "latn", "cyrillic": "cyrl", "chs": "hans", "cht": "hant"}
    if script := next((part for p in rest if len(part := named.get(p, p)) == 4), None):
        return script.title()
    likely = _table("likely_subtags")
    usual = (likely.get(name) for name in (f"{base}_{''.join(rest[:1]).upper()}", base))
    return next(filter(None, usual), "_").split("_")[1]


def is_same_language(one: str, other: str) -> bool:
    """pt-BR and pt are. zh-TW and zh-CN are not, since their scripts differ, but zh is either."""
    if base_language(short_code(one)) != base_language(short_code(other)):
        return False
    return min(len(_parts(one)), len(_parts(other))) == 1 or script_of(one) == script_of(other)


ENGLISH_NAMES = {
    **{"arabic": "ar", "chinese": "zh", "czech": "cs", "dutch": "nl", "english": "en"},
    **{"french": "fr", "german": "de", "hindi": "hi", "italian": "it", "japanese": "ja"},
    **{"korean": "ko", "polish": "pl", "portuguese": "pt", "russian": "ru", "spanish": "es"},
    **{"swedish": "sv", "turkish": "tr", "ukrainian": "uk", "finnish": "fi", "romanian": "ro"},
}


def names_language(title: str, code: str) -> bool:
    """Whether the title of a column, in lower case, is this language's code or English name."""
    title = ENGLISH_NAMES.get(title, title)
    is_code = re.fullmatch(r"[a-z]{2}([-_][a-z]{2,4}){0,2}", title)
    return bool(is_code) and title != "id" and is_same_language(title, code)


def is_language_code(text: str) -> bool:
    """Templates have LL or und in place of one, and some files have a name."""
    return bool(re.fullmatch(r"(?!und$|LL$)[A-Za-z]{2,3}([-_@].*)?", text))
