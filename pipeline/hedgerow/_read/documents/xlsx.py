"""Excel workbooks: each sheet that has the column to translate gets a column of translations."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from hedgerow._io import InputError, quoted
from hedgerow._read.documents.columns import NULLS, SAMPLE, Header
from hedgerow._read.documents.document import Document, Translate
from hedgerow._read.documents.faults import BadRow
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
    top: list[SheetRow],
    header: Header,
    document: Document,
    translate: Translate,
) -> Iterator[Edit]:
    sheet, place, title = book.sheets[name][1], header.output, document.columns.output
    widest = last_filled = last_row = 0
    for row in book.rows(sheet):
        filled = (
            at for at, cell in row.cells.items() if at > last_filled and _is_filled(book, cell)
        )
        last_filled, last_row = max(filled, default=last_filled), row.number
        widest = max(widest, *row.cells, 0)
    if place is None:
        free = set(range(1 + last_filled, MAX_COLUMNS)) - book.covered(sheet)
        if (place := min(free, default=None)) is None:
            raise InputError(
                f"{book.file}: the sheet {quoted(name)} has no free column. Delete one."
            )
        if header.row >= 0:
            yield from _put(
                sheet, top[header.row], place, title, top[header.row].cells[header.text]
            )

    def edits(row: SheetRow, passage: Passage) -> Iterator[Edit]:
        if len(text := passage.written(str)) > _CELL_CHARACTERS:
            cause = f"the translation has over {_CELL_CHARACTERS:,} characters, which no cell holds"
            document.faults.add(BadRow(row.number, None, cause, "Split the text into rows", name))
        elif passage.has_text and not passage.is_left:
            yield from _put(sheet, row, place, text, row.cells[header.text])

    def part(row: SheetRow) -> tuple[list[Passage], Callable[[], Iterator[Edit]]]:
        # Of a wide row, only what places the new cell waits for the translation.
        near = header.text, place, max((at for at in row.cells if at < place), default=place)
        cells = {at: row.cells[at] for at in near if at in row.cells}
        row = SheetRow(row.number, replace(row.element, children=[]), cells)
        passage = Passage(text := book.text(row.cells.get(header.text)), row.number).finish()
        return [passage] * (text not in NULLS), partial(edits, row, passage)

    rows = islice(book.rows(sheet), header.row + 1, None)
    due = (row for row in rows if not _is_filled(book, row.cells.get(place)))
    yield from chain.from_iterable(translate_passages(map(part, due), translate, document))
    if dimension := sheet.root.child("dimension"):
        last = max(place, widest)
        first = re.sub(":.*", "", dimension.attributes.get("ref", "A1"))
        tag = with_attributes(
            f"<{dimension.tag}>", {"ref": f"{first}:{column_name(last)}{last_row}"}
        )
        yield dimension.start, dimension.end, f"{tag}</{dimension.tag}>"


def translate_xlsx(document: Document, translate: Translate) -> bytes:
    book, changed, others = Workbook(document.data, document.file), {}, []
    for name, (part, sheet) in book.sheets.items():
        filled = (at for at, row in enumerate(book.rows(sheet)) if "".join(book.texts(row)).strip())
        if (first := next(filled, None)) is None:
            continue
        rows = list(islice(book.rows(sheet), first + SAMPLE))
        top = [book.texts(row, numbers_too=True) for row in rows]
        try:
            header = document.columns.find_header(top, document.languages.get("source"))
        except ValueError as error:
            has_text = next(filled, None) is not None  # Else it has only the names of numbers.
            others.append(
                (has_text, f"{book.file}, sheet {quoted(name)}: {'. '.join(error.args)}.")
            )
        else:
            edits = _translate_sheet(book, name, rows, header, document, translate)
            changed[part] = sheet.edited(edits)
    if others and not changed:
        raise InputError(others[0][1])
    document.faults.left_out += (cause for has_text, cause in others if has_text)
    return book.saved(changed)
