"""Excel workbooks: each sheet that has the column to translate gets a column of translations."""

import re

from lxml import etree

from hedgerow._documents.columns import HEADER_ROWS, Header
from hedgerow._documents.document import Document, Translate
from hedgerow._documents.skeleton import Passage, translate_passages
from hedgerow._documents.workbook import MAX_COLUMNS, SheetRow, Workbook, Xml, coded, column_name
from hedgerow._errors import InputError, quoted
from hedgerow._progress import log

_CELL_CHARACTERS = 32_767


def _is_filled(book: Workbook, cell: Xml) -> bool:
    return cell is not None and bool(cell.find("{*}f") is not None or book.text(cell, True).strip())


def _put(row: SheetRow, column: int, text: str, model: Xml) -> None:
    """An inline string is never a formula. A new cell looks like its `model`."""
    namespace = row.element.tag.removesuffix("row")
    if (cell := row.cells.get(column)) is None:
        cell = etree.Element(f"{namespace}c", r=f"{column_name(column)}{row.number}")
        cell.attrib.update({"s": style} if (style := model.get("s")) else {})
        if before := [at for at in row.cells if at < column]:
            row.cells[max(before)].addnext(cell)
        else:
            row.element.insert(0, cell)
    del cell[:]
    cell.set("t", "inlineStr")
    string = etree.SubElement(etree.SubElement(cell, f"{namespace}is"), f"{namespace}t")
    string.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
    string.text = coded(text)
    row.element.attrib.pop("spans", None)


def _translate_sheet(
    book: Workbook,
    name: str,
    rows: list[SheetRow],
    header: Header,
    title: str,
    translate: Translate,
) -> None:
    root, place = book.sheets[name][1], header.output
    if place is None:
        filled = (at for row in rows for at, cell in row.cells.items() if _is_filled(book, cell))
        if (place := 1 + max(filled)) == MAX_COLUMNS:
            raise InputError(
                f"{book.file}: the sheet {quoted(name)} has no free column. Delete one."
            )
        if header.row >= 0:
            _put(rows[header.row], place, title, rows[header.row].cells[header.text])
    due = [row for row in rows[header.row + 1 :] if not _is_filled(book, row.cells.get(place))]
    passages = [Passage(book.text(row.cells.get(header.text))).finish() for row in due]
    translate_passages(passages, translate)
    for row, passage in zip(due, passages, strict=True):
        if len(text := passage.written(str)) > _CELL_CHARACTERS:
            log.warning("%s, row %d: the translation is too long for a cell", book.file, row.number)
        elif passage.has_text:
            _put(row, place, text, row.cells[header.text])
    if (dimension := root.find("{*}dimension")) is not None:
        last = max(place, *(at for row in rows for at in row.cells))
        first = re.sub(":.*", "", dimension.get("ref", "A1"))
        dimension.set("ref", f"{first}:{column_name(last)}{rows[-1].number}")


def translate_xlsx(document: Document, translate: Translate) -> bytes:
    book, changed, others, names = Workbook(document.data, document.file), {}, [], list[str]()
    for name, (part, root) in book.sheets.items():
        rows = list(book.rows(root))
        top = [book.texts(row) for row in rows[:HEADER_ROWS]]
        if header := document.columns.find_header(top, document.languages.get("source")):
            _translate_sheet(book, name, rows, header, document.columns.output, translate)
            changed[part] = root
        elif any(top):
            others.append(name)
            names = names or [*max(top, key=len)]
    if others and not changed:
        raise document.columns.lacking(document.file, names)
    for name in others:
        log.warning("%s: the sheet %r has no column to translate, and is kept", book.file, name)
    return book.saved(changed)
