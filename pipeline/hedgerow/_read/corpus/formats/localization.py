"""Corpora of PO, XLIFF and xlsx files. Unchecked machine translations are left out."""

import itertools
from collections.abc import Iterator

from hedgerow._io import InputError, Location, log
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.delimited import table_rows
from hedgerow._read.corpus.formats.row import ColumnsError, Row, row_of
from hedgerow._read.documents.catalog import Catalog
from hedgerow._read.documents.document import file_bytes
from hedgerow._read.documents.xliff import passage_of, read_units
from hedgerow._read.documents.xml_tree import Element, XmlFile
from hedgerow._read.text.languages import is_language_code, is_same_language
from hedgerow._read.text.segments import Kind


def _direction(source: str, target: str, settings: Settings) -> int:
    """1 if a file that names these languages suits the settings, -1 if it does reversed, or 0."""

    def suits(*stated: str) -> bool:
        pairs = zip(stated, map(settings.text.languages.get, ("source", "target")), strict=True)
        return all(
            not (wanted and is_language_code(own)) or is_same_language(own, wanted)
            for own, wanted in pairs
        )

    return 1 if suits(source, target) else -1 if suits(target, source) else 0


def _leave_out(file: Location, *codes: str) -> None:
    log.warning(
        "%s is in %s, not in the languages of text.*, and is left out",
        file,
        " and ".join(filter(None, codes)),
    )


def read_po(file: Location, kind: str, settings: Settings) -> Iterator[Row]:
    catalog = Catalog(file_bytes(file), file, skips_faults=True)
    codes = catalog.header_field("X-Source-Language"), catalog.header_field("Language")
    if not (direction := _direction(*codes, settings)):
        return _leave_out(file, *codes)
    for entry in catalog.entries:
        if "fuzzy" in entry.flags or entry.text("msgid") in ("", "translator-credits"):
            continue
        forms, plural = entry.translations, entry.text("msgid_plural")
        pairs = [(plural, forms[-1].text)] if plural else []
        if not plural or len(forms) > 1:  # A language's only form translates the plural.
            pairs.insert(0, (entry.text("msgid"), forms[0].text))
        line = 1 + entry.fields["msgid"].start
        yield from (row_of(pair[::direction], file, line) for pair in pairs if pair[1].strip())


def _plain(xml: XmlFile, holder: Element, has_codes: bool) -> str:
    """A code that is a word is written as a placeholder, which is how training then sees it."""
    texts = {Kind.SPACE: " ", Kind.BOUNDARY: " "} | dict.fromkeys(
        (Kind.WORD, Kind.ORDERED), "{0}" if has_codes else " "
    )
    parts = passage_of(xml, holder, keeps_space=False).segment
    return "".join(part if isinstance(part, str) else texts.get(part.kind, "") for part in parts)


def read_xliff(file: Location, kind: str, settings: Settings) -> Iterator[Row]:
    xml = XmlFile(file_bytes(file), file)
    has_codes = settings.text.codes and len(settings.text.languages) == 2
    units = (u for u in read_units(xml, file) if u.is_translated and not u.is_a_machines)
    for codes, group in itertools.groupby(
        units, lambda u: (u.language("source"), u.language("target"))
    ):
        if not (direction := _direction(*codes, settings)):
            _leave_out(file, *codes)
        for unit in group if direction else ():
            texts = [_plain(xml, side, has_codes) for side in (unit.source, unit.target) if side]
            yield row_of(texts[::direction], file, unit.element.line)


def read_xlsx(file: Location, kind: str, settings: Settings) -> Iterator[Row]:
    """A line is a row of a sheet. A sheet that has no pairs is left out, if another has."""
    from hedgerow._read.documents.workbook import Workbook

    book, faults, has_rows = Workbook(file_bytes(file), file), [], False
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
