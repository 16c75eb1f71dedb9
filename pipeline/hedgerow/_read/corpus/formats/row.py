"""A pair as it was read, and how its parts are found among the columns of a table."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hedgerow._io import InputError, Location, bad_line, log, quoted
from hedgerow._model.languages import (
    are_kin,
    is_same_language,
    is_same_variety,
    is_well_known,
    language_in,
)
from hedgerow._model.settings import Settings

_NAMES = {
    "source": ("source", "src", "original", "input", "foreign", "from", "term"),
    "target": ("target", "tgt", "trg", "translation", "output", "reference", "ref", "to"),
    "links": ("links", "link", "alignment", "alignments", "align", "pharaoh"),
}
_BOOKKEEPING = ("id", "no", "nr", "index", "line", "", "unnamed: 0", "__index_level_0__")
# A unit of a file of many languages need not have these two. That is no fault of the file's.
LACKS_LANGUAGE = "lacks_language"
_NOT_TEXT = re.compile("[\ud800-\udfff]")
FEW_FAULTS, _FEWEST_ROWS, CHECKED_EVERY = 0.02, 20, 10_000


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
    fault: str = ""  # LACKS_LANGUAGE, or the message for a line that cannot be read.


def _plain(name: str) -> str:
    """`translation.de` and `Source text` are de and source."""
    last = name.strip().lower().rpartition(".")[2]
    return re.sub(r"[ _-]?(text|sentence|segment)[ _-]?", "", last) or last


def _language(name: str) -> str | None:
    """`src`, `to` and `id` are codes of languages too, but are not meant so."""
    is_other = _plain(name) in _BOOKKEEPING or any(_plain(name) in own for own in _NAMES.values())
    return None if is_other else language_in(name)


def given_columns(settings: Settings) -> list[str]:
    if settings.corpus.columns == "auto":
        return []
    names = [name.strip() for name in settings.corpus.columns.split(",")]
    if len(names) not in (2, 3) or len(set(names)) < len(names):
        raise InputError("corpus.columns names the source, the target and any links, as de,en.")
    return names


def are_column_names(cells: Sequence[str], settings: Settings) -> bool:
    given = [name.lower() for name in given_columns(settings) if not name.isdecimal()]
    roles = {_plain(c) for c in cells if any(_plain(c) in own for own in _NAMES.values())}
    wanted = [*settings.text.languages.values(), *given]
    codes = {cell: code for cell in cells if (code := _language(cell))}
    codes = {
        c: code
        for c, code in codes.items()
        if is_well_known(code) or any(are_kin(code, w) for w in wanted)
    }
    # A glossary may start with the term `français` and its translation, `French`.
    named = (
        roles
        | set(codes.values())
        | {c.strip().lower() for c in cells if c not in codes} & {*given}
    )
    return len(named) >= 2 or (bool(codes) and "id" in map(_plain, cells) and "id" in wanted)


def _given_place(name: str, names: Sequence[str], file: object) -> int:
    for forms in names, [n.strip().lower() for n in names], list(map(_plain, names)):
        if forms.count(name) == 1 or forms.count(name := name.lower()) == 1:
            return forms.index(name)
    if name.isdecimal() and 1 <= int(name[:9]) <= len(names):
        return int(name) - 1
    if (code := _language(name)) and (place := _language_column(names, code)) is not None:
        return place
    raise InputError(
        f"{file} has no one column {quoted(name)}, but has {quoted(', '.join(names), 200)}. "
        "Correct corpus.columns."
    )


def _language_column(names: Sequence[str], code: str) -> int | None:
    """The one column of this language or, if there are several, of its region."""
    codes = [language_in(n) if _plain(n) == code else _language(n) for n in names]
    same = [at for at, own in enumerate(codes) if own and is_same_language(own, code)]
    exact = [at for at in same if is_same_variety(codes[at] or "", code)]
    return found[0] if len(found := exact or same) == 1 else None


def choose_columns(names: Sequence[str], settings: Settings, file: object) -> list[int]:
    """The places of the source, the target and any links."""
    if given := given_columns(settings):
        return [_given_place(name, names, file) for name in given]
    plain, found, languages = list(map(_plain, names)), {}, settings.text.languages
    for role, wanted in _NAMES.items():
        if role in languages and (place := _language_column(names, languages[role])) is not None:
            found[role] = place
        elif name := next((name for name in wanted if plain.count(name) == 1), None):
            found[role] = plain.index(name)
    rest = [i for i, n in enumerate(plain) if i not in found.values() and n not in _BOOKKEEPING]
    missing = [side for side in ("source", "target") if side not in found]
    others = [names[at] for at in rest if (code := _language(names[at])) and is_well_known(code)]
    if others and (unmatched := [languages[side] for side in missing if side in languages]):
        raise ColumnsError(
            (
                f"{file} has a column {quoted(others[0])}, and no one column in {unmatched[0]}, "
                "in its script"
            ),
            "Correct the languages, or give the columns, as --set corpus.columns=SOURCE,TARGET",
        )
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


def row_of(cells: Sequence[str], file: object, line: int) -> Row:
    """A line break inside a cell is a space."""
    source, target, *links = (re.sub(r"\r?\n", " ", c) if "\n" in c else c for c in cells)
    return Row(source, target, links[0] if links else None, str(file), line)


def unreadable_row(error: InputError, file: Location, line: int) -> Row:
    return Row("", "", None, str(file), line, str(error))


def undecoded(texts: Iterable[str | None], file: object, line: int) -> str:
    """The message for a byte that was not UTF-8, if one was."""
    for text in texts:
        if text and not text.isascii() and (cut := _NOT_TEXT.search(text)):
            cause = f"byte 0x{ord(cut[0]) & 0xFF:02X} is not valid UTF-8"
            remedy = "If the file is in another encoding, name it, such as --encoding cp1252"
            return str(bad_line(file, line, cause, remedy))
    return ""


def check_faults(first: str, faults: int, rows: int, most: float = FEW_FAULTS) -> None:
    if faults > max(most * rows, bool(most) and rows >= _FEWEST_ROWS):
        raise InputError(first + f" In all, {faults:,} of {rows:,} lines are so." * (faults > 1))


def checked(rows: Iterable[Row], most_faults: float = FEW_FAULTS) -> Iterator[Row]:
    """A line that cannot be read becomes an empty row, while such lines are few."""
    first, faults, count, has_links = "", 0, 0, False
    for count, row in enumerate(rows, 1):
        has_links = has_links or row.links is not None
        if not row.fault and (fault := undecoded(row[:3], row.file, row.line)):
            row = row._replace(fault=fault)
        if row.fault not in ("", LACKS_LANGUAGE):
            first, faults = first or row.fault, faults + 1
            row = row._replace(source="", target="", links="" if has_links else None)
        if count % CHECKED_EVERY == 0:
            check_faults(first, faults, count, most_faults)
        yield row
    check_faults(first, faults, count, most_faults)
