"""A pair as it was read, and how its parts are found among the columns of a table."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hedgerow._io import InputError, Location, log, quoted
from hedgerow._model.settings import Settings
from hedgerow._read.text.languages import (
    ENGLISH_NAMES,
    base_language,
    is_same_language,
    plain_code,
    short_code,
)

_NAMES = {
    "source": ("source", "src", "original", "input", "foreign", "from", "term"),
    "target": ("target", "tgt", "trg", "translation", "output", "reference", "ref", "to"),
    "links": ("links", "link", "alignment", "alignments", "align", "pharaoh"),
}
_BOOKKEEPING = ("id", "index", "line", "", "unnamed: 0", "__index_level_0__")


class ColumnsError(InputError):
    """A file does not show which of its texts are the source and the target."""

    def __str__(self) -> str:
        return f"{self.args[0]}. {self.args[1]}."  # The cause, and the remedy for a corpus.


class Row(NamedTuple):
    source: str
    target: str
    links: str | None
    file: str  # Where the links are, if there are any.
    line: int


def _plain(name: str) -> str:
    """`translation.de`, `Source text` and `German` are de, source and de."""
    last = name.strip().lower().rpartition(".")[2]
    bare = re.sub(r"[ _-]?(text|sentence|segment)[ _-]?", "", last) or last
    is_code = re.fullmatch(r"[a-z]{2}[-_][a-z]{2,4}", bare)
    return ENGLISH_NAMES.get(bare, base_language(bare) if is_code else bare)


def _roles(settings: Settings) -> dict[str, tuple[str, ...]]:
    codes = {
        side: (base_language(short_code(code)),) for side, code in settings.text.languages.items()
    }
    return {role: codes.get(role, ()) + names for role, names in _NAMES.items()}


def given_columns(settings: Settings) -> list[str]:
    if settings.corpus.columns == "auto":
        return []
    names = [name.strip() for name in settings.corpus.columns.split(",")]
    if len(names) not in (2, 3) or len(set(names)) < len(names):
        raise InputError("corpus.columns names the source, the target and any links, as de,en.")
    return names


def are_column_names(cells: Sequence[str], settings: Settings) -> bool:
    known = {*ENGLISH_NAMES.values(), *(n for names in _roles(settings).values() for n in names)}
    given = [name.lower() for name in given_columns(settings) if not name.isdecimal()]
    return len({_plain(c) for c in cells if _plain(c) in known or c.strip().lower() in given}) >= 2


def _given_place(name: str, names: Sequence[str], file: Location) -> int:
    for forms in names, [n.strip().lower() for n in names], list(map(_plain, names)):
        if forms.count(name) == 1 or forms.count(name := name.lower()) == 1:
            return forms.index(name)
    if name.isdecimal() and 1 <= int(name[:9]) <= len(names):
        return int(name) - 1
    raise InputError(
        f"{file} has no one column {quoted(name)}, but has {quoted(', '.join(names), 200)}. "
        "Correct corpus.columns."
    )


def _language_column(names: Sequence[str], code: str | None, file: Location) -> int | None:
    """The one column named for this language's region, if the names have regions."""
    codes = {at: name.strip().rpartition(".")[2] for at, name in enumerate(names)}
    near = {
        at: c
        for at, c in codes.items()
        if code and re.fullmatch(rf"(?i){base_language(code)}[-_][a-z]{{2,4}}", c)
    }
    if not near or not code:
        return None
    exact = [at for at, own in near.items() if plain_code(own) == plain_code(code)]
    same = exact or [at for at, own in near.items() if is_same_language(own, code)]
    if not same and base_language(code) not in codes.values():
        raise ColumnsError(
            f"{file} has the column {', '.join(near.values())}, whose script is not that of {code}",
            "Correct the language, or name the columns in corpus.columns",
        )
    return same[0] if len(same) == 1 else None


def choose_columns(names: Sequence[str], settings: Settings, file: Location) -> list[int]:
    """The places of the source, the target and any links."""
    if given := given_columns(settings):
        return [_given_place(name, names, file) for name in given]
    plain, found = list(map(_plain, names)), {}
    for role, wanted in _roles(settings).items():
        if (place := _language_column(names, settings.text.languages.get(role), file)) is not None:
            found[role] = place
        elif name := next((name for name in wanted if plain.count(name) == 1), None):
            found[role] = plain.index(name)
    rest = [i for i, n in enumerate(plain) if i not in found.values() and n not in _BOOKKEEPING]
    missing = [side for side in ("source", "target") if side not in found]
    if (missing and len(rest) != len(missing)) or len(set(found.values())) < len(found):
        raise ColumnsError(
            f"{file} has the columns {quoted(', '.join(names), 200)}, which do not tell the source "
            "from the target",
            "Give their names or numbers, as --set corpus.columns=SOURCE,TARGET",
        )
    found |= dict(zip(missing, rest, strict=False))
    if missing and not names[0].isdecimal():
        chosen = (quoted(names[found[side]]) for side in ("source", "target"))
        log.info("%s: the source is %s and the target %s", file, *chosen)
    return [found[role] for role in _NAMES if role in found]


def row_of(cells: Sequence[str], file: Location, line: int) -> Row:
    """A line break inside a cell is a space."""
    source, target, *links = (re.sub(r"\r?\n", " ", c) if "\n" in c else c for c in cells)
    return Row(source, target, links[0] if links else None, str(file), line)
