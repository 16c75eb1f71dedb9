"""The one place that knows languages' codes and names. langcodes has the tables."""

import re
from contextlib import suppress
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from hedgerow._io import log

if TYPE_CHECKING:
    from langcodes import Language

# As gettext, Windows and the names of columns spell a script.
_SCRIPTS = {"latin": "Latn", "cyrillic": "Cyrl", "chs": "Hans", "cht": "Hant"} | {
    "simplified": "Hans",
    "traditional": "Hant",
}
_CODE = re.compile(r"[a-z]{2,3}( [a-z]{4})?( [a-z]{2}| \d{3})?")
# In a longer title, these are English words.
_NO_CODES = {"am", "an", "as", "be", "id", "in", "is", "my", "no", "or", "so", "to"}
# What a column's title may have around its language.
_AROUND = re.compile(
    r"\b(texte?|texto|sentence|segment|phrase|string|terme?|word|translation|source|target)s?\b"
)


@cache
def base_language(code: str) -> str:
    """As it is spelled. A stored model's tokenizer goes by this."""
    return re.split("[-_@]", code.strip().lower())[0]


def plain_code(code: str) -> str:
    """pt_BR and pt-br are one code."""
    return code.lower().replace("_", "-")


@cache
def _parsed(code: str) -> "Language":
    from langcodes import Language

    base, *rest = re.split("[-_@]", re.sub(r"\.[\w-]*", "", code.strip().lower()))
    rest = sorted((_SCRIPTS.get(part, part) for part in rest), key=lambda part: len(part) != 4)
    for tag in "-".join([base, *rest]), base:
        with suppress(ValueError):
            return Language.get(tag).prefer_macrolanguage()
    return Language.make()


def _language(code: str) -> str:
    """The same for iw and he, and for the usual member of a family and that family."""
    found = _parsed(code).language or base_language(code)
    return "no" if found == "nb" else found


def short_code(code: str) -> str:
    """deu, ger and deu_Latn are de, de and de_Latn."""
    short = _parsed(code).language or ""
    return short + code[3:] if len(base_language(code)) == 3 and len(short) == 2 else code


def warn_if_unknown(code: str, key: str) -> None:
    if not _parsed(base_language(code)).is_valid():
        log.warning(
            "%s is %r, which is no known language, so only general rules split its text. "
            "Give an ISO 639 code, such as ja for Japanese.",
            key,
            code,
        )


def script_of(code: str) -> str:
    """The script that a code names, or that its region usually writes: Hant for zh-TW."""
    return _parsed(code).maximize().script or ""


def are_kin(one: str, other: str) -> bool:
    """Whether they are one language, in whatever scripts."""
    return _language(one) == _language(other)


def is_same_language(one: str, other: str) -> bool:
    """pt-BR and pt are. zh-TW and zh-CN are not, since their scripts differ, but zh is either."""
    is_bare = any(base_language(code) == code.strip().lower() for code in (one, other))
    return are_kin(one, other) and (is_bare or script_of(one) == script_of(other))


def is_same_variety(one: str, other: str) -> bool:
    return is_same_language(one, other) and _parsed(one).territory == _parsed(other).territory


def _named(kind: str, name: str) -> str | None:
    """In English or in any other language. The library would take a name's start for it too."""
    from language_data.names import name_to_code

    found = name_to_code(kind, name, "en") or name_to_code(kind, name, "und")
    shorter = name.rpartition(" ")[0]
    return None if shorter and found == _named(kind, shorter) else found


def _language_among(title: str) -> str | None:
    """That of `Source (EN)`, `col_en`, `enText` or `English words/sentences`, if it has one."""
    if bracketed := re.search(r"[(\[]([^()\[\]]+)[)\]]", title):
        return language_in(bracketed[1])
    parts = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", title) if title.isascii() else []
    codes = {part.lower() for part in parts if " " not in title.strip()} - _NO_CODES
    codes = {code for code in codes if len(code) == 2 and _parsed(code).is_valid()}
    names = (_named("language", part) for part in parts if len(part) > 3 and part.istitle())
    codes |= {code for code in names if code and is_well_known(code)}
    return codes.pop() if len(codes) == 1 and 1 < len(parts) <= 4 else None


@lru_cache(maxsize=4096)
def language_in(title: str) -> str | None:
    """The code for `fra_Latn`, `sentence_fra`, `Français` or `French term (Canada)`.

    Many a word is the name or the code of some small language. See `is_well_known`.
    """
    if len(title) > 60 or re.search(r"[.!?]\s*$|[\ud800-\udfff]", title):
        return None
    name, _, detail = title.casefold().rpartition(".")[2].partition("(")
    name = " ".join(_AROUND.sub(" ", re.sub("[-_:]", " ", name)).split())
    if _CODE.fullmatch(name) and _parsed(tag := name.replace(" ", "-")).is_valid():
        is_doubtful = title.islower() and not is_well_known(tag)  # As `col_fr` is.
        return (is_doubtful and _language_among(title)) or tag
    if not (code := name and _named("language", name)):
        return _language_among(title)
    detail = detail.strip(") ")
    more = detail and (_SCRIPTS.get(detail) or _named("territory", detail))
    return f"{code}-{more}" if more else code


def is_well_known(code: str) -> bool:
    """Whether a title that gives this code is hardly meant as anything else."""
    return len(_parsed(code).language or "") == 2 or bool(_parsed(code).script)


def names_language(title: str, code: str) -> bool:
    """A column `id` is not in Indonesian."""
    found = title.strip().lower() != "id" and language_in(title)
    return bool(found and is_same_language(found, code))


def is_language_code(text: str) -> bool:
    """Templates have LL or und in place of one, and some files have a name."""
    return bool(re.fullmatch(r"(?!und$|LL$)[A-Za-z]{2,3}([-_@].*)?", text))


def as_code(stated: str) -> str | None:
    """The language that a file or a user states, by its code or by its name."""
    if is_language_code(stated):
        return stated
    return language_in(stated) if len(stated) > 3 else None
