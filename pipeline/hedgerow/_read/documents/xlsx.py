"""Excel workbooks: each sheet that has the column to translate gets a column of translations."""

import re
from collections.abc import Iterator

from hedgerow._io import InputError, log, quoted
from hedgerow._read.documents.columns import HEADER_ROWS, Header
from hedgerow._read.documents.document import Document, Translate
from hedgerow._read.documents.skeleton import Passage, translate_passages
from hedgerow._read.documents.workbook import (
    MAX_COLUMNS,
    SheetRow,
    Workbook,
    coded,
    column_name,
)
from hedgerow._read.documents.xml_text import escaped
from hedgerow._read.documents.xml_tree import Edit, Element, XmlFile, with_attributes

_CELL_CHARACTERS = 32_767
_NO_SPANS = {"spans": None}  # A row's note of its first and last columns, which it may lack.


def _is_filled(book: Workbook, cell: Element | None) -> bool:
    return cell is not None and bool(cell.child("f") or book.text(cell, True).strip())


def _put(sheet: XmlFile, row: SheetRow, column: int, text: str, model: Element) -> Iterator[Edit]:
    """An inline string is never a formula. A new cell looks like its `model`."""
    whole, prefix = row.element, row.element.tag.removesuffix("row")
    if cell := row.cells.get(column):
        place, tag = (cell.start, cell.end), sheet.raw(cell.start, cell.inside)
    else:
        end = max((each.end for at, each in row.cells.items() if at < column), default=whole.inside)
        own = {"r": f"{column_name(column)}{row.number}", "s": model.attributes.get("s")}
        place, tag = (end, end), with_attributes(f"<{prefix}c>", own)
    string = f'<{prefix}t xml:space="preserve">{escaped(coded(text))}</{prefix}t>'
    tag = with_attributes(tag, {"t": "inlineStr"})
    yield (
        whole.start,
        whole.inside,
        with_attributes(sheet.raw(whole.start, whole.inside), _NO_SPANS),
    )
    yield *place, f"{tag}<{prefix}is>{string}</{prefix}is></{prefix}c>"


def _translate_sheet(
    book: Workbook,
    name: str,
    rows: list[SheetRow],
    header: Header,
    title: str,
    translate: Translate,
) -> Iterator[Edit]:
    sheet, place = book.sheets[name][1], header.output
    if place is None:
        filled = (at for row in rows for at, cell in row.cells.items() if _is_filled(book, cell))
        if (place := 1 + max(filled)) == MAX_COLUMNS:
            raise InputError(
                f"{book.file}: the sheet {quoted(name)} has no free column. Delete one."
            )
        if header.row >= 0:
            yield from _put(
                sheet, rows[header.row], place, title, rows[header.row].cells[header.text]
            )
    due = [row for row in rows[header.row + 1 :] if not _is_filled(book, row.cells.get(place))]
    passages = [Passage(book.text(row.cells.get(header.text))).finish() for row in due]
    translate_passages(passages, translate)
    for row, passage in zip(due, passages, strict=True):
        if len(text := passage.written(str)) > _CELL_CHARACTERS:
            raise InputError(
                f"{book.file}, sheet {quoted(name)}, row {row.number}: the translation has over "
                f"{_CELL_CHARACTERS:,} characters, which no cell holds. Split the text into rows."
            )
        if passage.has_text:
            yield from _put(sheet, row, place, text, row.cells[header.text])
    if dimension := sheet.root.child("dimension"):
        last = max(place, *(at for row in rows for at in row.cells))
        first = re.sub(":.*", "", dimension.attributes.get("ref", "A1"))
        tag = with_attributes(
            f"<{dimension.tag}>", {"ref": f"{first}:{column_name(last)}{rows[-1].number}"}
        )
        yield dimension.start, dimension.end, f"{tag}</{dimension.tag}>"


def translate_xlsx(document: Document, translate: Translate) -> bytes:
    book, changed, others, names = Workbook(document.data, document.file), {}, [], list[str]()
    for name, (part, sheet) in book.sheets.items():
        rows = list(book.rows(sheet))
        top = [book.texts(row) for row in rows[:HEADER_ROWS]]
        if header := document.columns.find_header(top, document.languages.get("source")):
            edits = _translate_sheet(book, name, rows, header, document.columns.output, translate)
            changed[part] = sheet.edited(edits)
        elif any(top):
            others.append(name)
            names = names or [*max(top, key=len)]
    if others and not changed:
        raise document.columns.lacking(document.file, names)
    for name in others:
        log.warning("%s: the sheet %r has no column to translate, and is kept", book.file, name)
    return book.saved(changed)
