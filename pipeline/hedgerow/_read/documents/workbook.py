"""Reads the sheets of an xlsx file, and writes it again with some of them changed.

Every other part is copied as it is. A spreadsheet library would drop the charts, pictures and
computed values that it does not model.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hedgerow._io import InputError, Location
from hedgerow._read.documents.limits import MAX_ELEMENTS, XLSX, Meter
from hedgerow._read.documents.xml_tree import Element, XmlFile

MAX_COLUMNS = 16_384

_FAULTS = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError
_CODED = re.compile("_x([0-9A-Fa-f]{4})_")


class SheetRow(NamedTuple):
    number: int  # From 1.
    element: Element
    cells: dict[int, Element]  # By column, from 0.


def column_name(column: int) -> str:
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _column_number(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper()[:4]:
        number = 26 * number + ord(letter) - 64
    if not 0 < number <= MAX_COLUMNS:
        raise ValueError(f"there is no cell {reference[:20]}")
    return number - 1


def coded(text: str) -> str:
    """Excel's spelling of the characters that XML cannot hold."""
    return re.sub(
        "_(?=x[0-9A-Fa-f]{4}_)|[\0-\x08\x0b-\x1f\ufffe\uffff]",
        lambda c: f"_x{ord(c[0]):04X}_",
        text,
    )


def _string(item: Element) -> str:
    """Runs of rich text are joined, and a phonetic guide is left out."""
    text = "".join(t.text for run in (item, *item.named("r")) for t in run.named("t"))
    if "_x" not in text:
        return text
    decoded = _CODED.sub(lambda found: chr(int(found[1], 16) or 32), text)
    return decoded.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


class Workbook:
    def __init__(self, data: bytes, file: Location) -> None:
        self.file, self._data, self._room = file, data, MAX_ELEMENTS
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
            self._names = {name.lower().replace("\\", "/"): name for name in self._zip.namelist()}
            meter = Meter(file, XLSX)
            for member in self._zip.infolist():
                with self._zip.open(member) as part:
                    while block := part.read(1 << 20):
                        meter.add(block if member.filename.endswith(".xml") else bytes(len(block)))
            main = next(
                path for kind, path in self._related("").values() if kind == "officeDocument"
            )
            related = self._related(main)
            shared = (
                self._parse(p, "si") for kind, p in related.values() if kind == "sharedStrings"
            )
            self._strings = [
                _string(xml.opened(si)) for xml in shared for si in xml.root.named("si")
            ]
            self.sheets: dict[str, tuple[str, XmlFile]] = {}  # By name, with its part.
            for sheet in (s.attributes for s in self._parse(main).root.find_all("sheet")):
                kind, path = related[next(v for k, v in sheet.items() if k.endswith(":id"))]
                if kind == "worksheet":
                    self.sheets[sheet.get("name", path)] = (
                        self._names[path],
                        (xml := self._parse(path, "row")),
                    )
                    self._room -= sum(isinstance(item, Element) for item in xml.root.walk())
        except (*_FAULTS, KeyError, ValueError, StopIteration) as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        return InputError(
            f"{self.file} cannot be read as xlsx ({str(error)[:200] or 'a part is missing'}). "
            "Check that it is whole, and save it as an Excel workbook with no password."
        )

    def _parse(self, path: str, closed: str | None = None) -> XmlFile:
        try:
            return XmlFile(self._zip.read(self._names[path]), Location(path), closed, self._room)
        except InputError as error:
            raise self._damaged(error) from None

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """By its id, the kind and the path of each part that this one names."""
        (folder, name), related = posixpath.split(part), {}
        listed = self._parse(posixpath.join(folder, "_rels", f"{name}.rels")).root
        for each in (found.attributes for found in listed.named("Relationship")):
            path = posixpath.normpath(posixpath.join("/", folder, each.get("Target", "")))
            related[each["Id"]] = each.get("Type", "").rpartition("/")[2], path.lstrip("/").lower()
        return related

    def rows(self, sheet: XmlFile) -> Iterator[SheetRow]:
        """Each is parsed when its turn comes."""
        number = 0
        try:
            closed = (row for data in sheet.root.named("sheetData") for row in data.named("row"))
            for row in map(sheet.opened, closed):
                number, cells, column = int(row.attributes.get("r", number + 1)), {}, -1
                for cell in row.named("c"):
                    place = cell.attributes.get("r")
                    cells[column := _column_number(place) if place else column + 1] = cell
                yield SheetRow(number, row, cells)
        except ValueError as error:
            raise self._damaged(error) from None

    def covered(self, sheet: XmlFile) -> set[int]:
        """The columns in which a cell may not be seen: hidden ones, and those of merged ranges."""
        try:
            merged = (
                m.attributes.get("ref", "A").split(":") for m in sheet.root.find_all("mergeCell")
            )
            ends = [(_column_number(cells[0]), _column_number(cells[-1])) for cells in merged]
            for given in (each.attributes for each in sheet.root.find_all("col")):
                if given.get("hidden") in ("1", "true") and int(given["max"]) < MAX_COLUMNS:
                    ends.append((int(given["min"]) - 1, int(given["max"]) - 1))
        except (ValueError, KeyError) as error:
            raise self._damaged(error) from None
        return {column for first, last in set(ends) for column in range(first, last + 1)}

    def text(self, cell: Element | None, numbers_too: bool = False) -> str:
        """A formula counts as its last value, and an error such as #N/A as nothing."""
        if cell is None:
            return ""
        kind, value = cell.attributes.get("t", "n"), "".join(v.text for v in cell.named("v"))
        try:
            if kind == "s" and value:
                return self._strings[int(value)]
        except (ValueError, IndexError) as error:
            raise self._damaged(error) from None
        if kind == "inlineStr":
            return "".join(map(_string, cell.named("is")))
        return value if kind == "str" or (numbers_too and kind != "e") else ""

    def texts(self, row: SheetRow, numbers_too: bool = False) -> Sequence[str]:
        texts = {column: self.text(cell, numbers_too) for column, cell in row.cells.items()}
        width = 1 + max((column for column, text in texts.items() if text), default=-1)
        return [texts.get(column, "") for column in range(width)]

    def saved(self, changed: Mapping[str, bytes]) -> bytes:
        if not changed:
            return self._data
        try:
            with zipfile.ZipFile(sink := io.BytesIO(), "w") as archive:
                for member in self._zip.infolist():
                    data = changed.get(member.filename) or self._zip.read(member)
                    own = zipfile.ZipInfo(member.filename, member.date_time)
                    archive.writestr(own, data, zipfile.ZIP_DEFLATED)
        except _FAULTS as error:
            raise self._damaged(error) from None
        return sink.getvalue()
