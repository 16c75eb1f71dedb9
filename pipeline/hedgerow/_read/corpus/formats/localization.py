"""Corpora of PO, XLIFF and xlsx files. Unchecked machine translations are left out."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from hedgerow._io import InputError, Location, log
from hedgerow._model.languages import as_code, is_same_language
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.delimited import table_rows
from hedgerow._read.corpus.formats.row import ColumnsError, Row, row_of
from hedgerow._read.corpus.formats.tmx import read_tmx
from hedgerow._read.documents import limits
from hedgerow._read.documents.catalog import Catalog
from hedgerow._read.documents.document import file_bytes
from hedgerow._read.documents.plurals import plurals_of
from hedgerow._read.documents.xliff import passage_of, read_units
from hedgerow._read.documents.xml_tree import XmlFile
from hedgerow._read.text.segments import Kind, Segment


def _direction(source: str, target: str, settings: Settings) -> int:
    """1 if a file that names these languages suits the settings, -1 if it does reversed, or 0."""

    def suits(*stated: str) -> bool:
        pairs = zip(stated, map(settings.text.languages.get, ("source", "target")), strict=True)
        return all(
            not (wanted and (code := as_code(own))) or is_same_language(code, wanted)
            for own, wanted in pairs
        )

    return 1 if suits(source, target) else -1 if suits(target, source) else 0


def _leave_out(file: Location, *codes: str) -> None:
    log.warning(
        "%s is in %s, not in the languages of text.*, and is left out",
        file,
        " and ".join(filter(None, codes)),
    )


class Entry(NamedTuple):
    row: Row
    is_checked: bool  # Whether it has a translation, and that is a person's.


def _po_entries(file: Location, settings: Settings) -> Iterator[Entry]:
    catalog = Catalog(file_bytes(file, limits.PO), file, skips_faults=True)
    codes = catalog.header_field("X-Source-Language"), catalog.header_field("Language")
    if not (direction := _direction(*codes, settings)):
        return _leave_out(file, *codes)
    forms = [0, 0, *[-1] * 99]  # As under most rules.
    if catalog.header_field("Plural-Forms") or codes[1]:
        with suppress(InputError):
            forms = plurals_of(catalog, codes[1]).forms
    for entry in catalog.entries:
        if entry.text("msgid") in ("", "translator-credits"):
            continue
        texts, plural = [field.text for field in entry.translations], entry.text("msgid_plural")
        one, many = (texts[min(forms[n], len(texts) - 1)] for n in (1, 100))
        # A language's only form translates the plural.
        pairs = [(entry.text("msgid"), one if len(texts) > 1 or not plural else "")]
        for pair in pairs + [(plural, many)] * bool(plural):
            row = row_of(pair[::direction], file, 1 + entry.fields["msgid"].start)
            yield Entry(row, bool(pair[1].strip()) and "fuzzy" not in entry.flags)


def plain_text(segment: Segment, has_codes: bool, between: str = " ") -> str:
    """A code that is a word is written as a placeholder, which is how training then sees it."""
    texts = {Kind.SPACE: " ", Kind.BOUNDARY: between}
    texts |= dict.fromkeys((Kind.WORD, Kind.ORDERED), "{0}" if has_codes else " ")
    return "".join(part if isinstance(part, str) else texts.get(part.kind, "") for part in segment)


def _xliff_entries(file: Location, settings: Settings) -> Iterator[Entry]:
    xml = XmlFile(file_bytes(file, limits.XML), file)
    has_codes = settings.text.codes and len(settings.text.languages) == 2
    for codes, group in itertools.groupby(
        read_units(xml, file), lambda u: (u.language("source"), u.language("target"))
    ):
        if not (direction := _direction(*codes, settings)):
            _leave_out(file, *codes)
        for unit in (own for whole in group for own in whole.sentences()) if direction else ():
            segments = (
                passage_of(xml, s, False).segment if s else () for s in (unit.source, unit.target)
            )
            texts = [plain_text(segment, has_codes) for segment in segments]
            yield Entry(row_of(texts[::direction], file, unit.element.line), unit.is_checked)


def catalog_entries(file: Location, kind: str, settings: Settings) -> list[Entry]:
    """Translated or not, so that two versions of a catalog match entry by entry."""
    if kind == "tmx":
        return [Entry(row, not row.fault) for row in read_tmx(file, kind, settings)]
    return list((_po_entries if kind == "po" else _xliff_entries)(file, settings))


def read_catalog(file: Location, kind: str, settings: Settings) -> Iterator[Row]:
    return (entry.row for entry in catalog_entries(file, kind, settings) if entry.is_checked)


def read_xlsx(file: Location, kind: str, settings: Settings) -> Iterator[Row]:
    """A line is a row of a sheet. A sheet that has no pairs is left out, if another has."""
    from hedgerow._read.documents.workbook import Workbook

    book, faults, has_rows = (
        Workbook(file_bytes(file, limits.XLSX._replace(mark_bytes=b"")), file),
        [],
        False,
    )
    is_by_number = settings.corpus.columns.replace(",", "").strip().isdecimal()
    for name, (_, sheet) in book.sheets.items():
        rows = [(row.number, list(book.texts(row, numbers_too=True))) for row in book.rows(sheet)]
        rows = [row for row in rows if "".join(row[1]).strip()]
        first_filled = (next(at for at, cell in enumerate(cells) if cell) for _, cells in rows)
        # Empty columns on the left are dropped, unless the user has counted them.
        margin = 0 if is_by_number else min(first_filled, default=0)
        width = max((len(cells) for _, cells in rows), default=0)
        rows = [(number, (cells + [""] * (width - len(cells)))[margin:]) for number, cells in rows]
        try:
            if width - margin == 1:
                raise ColumnsError(f"{file} has one column", "Give a source and a target")
            found = list(table_rows(iter(rows), width - margin, "", settings, file)) if rows else []
        except InputError as error:
            faults.append((name, error))
            continue
        has_rows = has_rows or bool(found)
        yield from found
    if faults and not has_rows:
        raise faults[0][1]
    for name, fault in faults:
        log.warning("the sheet %r is left out: %s", name, fault)
