"""Reads the entries of a gettext catalog, each with the lines that it lies on.

polib and Babel give no lines of an entry's fields, and misread the octal escapes of C.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from hedgerow._io import InputError, Location, bad_line, log, quoted
from hedgerow._read.documents.document import Decoded, declared_encoding, split_lines

_CHARSET = re.compile(rb'Content-Type:[^"]*?charset=(?!CHARSET)([\w.:-]+)', re.IGNORECASE)
_LINE = re.compile(
    r'(msgctxt|msgid_plural|msgid|msgstr(?:\[\d{1,2}\])?)?\s*+((?:"(?:[^"\\]++|\\.)*+"\s*+)++)'
)
_STRING = re.compile(r'"((?:[^"\\]++|\\.)*+)"')
_ESCAPE = re.compile(r"((?:\\[0-3]?[0-7]{1,2}|\\x[0-9A-Fa-f]{1,2})++)|\\(.)")
_MOST_WARNINGS = 20
ESCAPES = dict(zip('abfnrtv"\\', '\a\b\f\n\r\t\v"\\', strict=True))


class Field(NamedTuple):
    start: int  # Lines, from 0.
    end: int
    text: str


@dataclass
class Entry:
    fields: dict[str, Field] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    flag_line: int | None = None
    body: int | None = None  # The line that flags go before.
    is_malformed: bool = False

    def text(self, keyword: str) -> str:
        return self.fields[keyword].text if keyword in self.fields else ""

    @property
    def translations(self) -> list[Field]:
        return [found for keyword, found in self.fields.items() if keyword.startswith("msgstr")]

    @property
    def is_header(self) -> bool:
        return not self.text("msgid") and "msgctxt" not in self.fields


class Catalog:
    def __init__(self, data: bytes, file: Location, skips_faults: bool = False) -> None:
        """With `skips_faults`, a malformed entry is left out with a warning, if any is whole."""
        charset = _CHARSET.search(data)
        self.file = file
        self.decoded = Decoded.of(data, declared_encoding(file, charset and charset[1].decode()))
        self.lines = split_lines(self.decoded.text)
        self.entries: list[Entry] = []
        self._faults: list[InputError] = []
        self._read()
        if self._faults and not (skips_faults and self.entries):
            raise self._faults[0]
        for fault in self._faults[:_MOST_WARNINGS]:
            log.warning("%s That entry is left out.", fault)
        self.header = next((entry for entry in self.entries if entry.is_header), None)

    def header_field(self, name: str) -> str:
        text = self.header.text("msgstr") if self.header else ""
        return found[1].strip() if (found := re.search(rf"(?im)^{name}:(.*)", text)) else ""

    def _fail(self, entry: Entry, number: int, cause: str, remedy: str) -> None:
        if not entry.is_malformed:
            self._faults.append(bad_line(self.file, number + 1, cause, remedy))
        entry.is_malformed = True

    def _unescaped(self, strings: str, entry: Entry, number: int) -> str:
        def character(found: re.Match[str]) -> str:
            if found[1]:
                codes = found[1].split("\\")[1:]
                data = bytes(int(c[1:], 16) if c[0] == "x" else int(c, 8) for c in codes)
                return data.decode(self.decoded.encoding, "replace")
            if found[2] not in ESCAPES:
                cause = f"{quoted(found[0])} is no escape"
                self._fail(entry, number, cause, "Write a backslash as two")
            return ESCAPES.get(found[2], "")

        return "".join(_ESCAPE.sub(character, text) for text in _STRING.findall(strings))

    def _end(self, entry: Entry) -> Entry:
        needed = {"msgid", "msgstr[0]" if "msgid_plural" in entry.fields else "msgstr"}
        if entry.fields and not needed <= entry.fields.keys():
            first = next(iter(entry.fields.values())).start
            self._fail(entry, first, "the entry lacks its msgid or msgstr", "Correct it")
        if entry.fields and not entry.is_malformed:
            self.entries.append(entry)
        return Entry()

    def _read(self) -> None:
        entry, keyword = Entry(), ""
        for number, line in enumerate(map(str.strip, self.lines)):
            if not line:
                continue
            found = _LINE.fullmatch(line)
            is_start = line[0] == "#" or (found and found[1] in ("msgctxt", "msgid"))
            if line.startswith("#~") or (is_start and (entry.translations or entry.is_malformed)):
                entry, keyword = self._end(entry), ""
            if line.startswith("#,"):
                entry.flags += (flag.strip() for flag in line[2:].split(","))
                entry.flag_line = number
            if entry.body is None and (found or line.startswith("#|")):
                entry.body = number
            if line[0] == "#":
                continue
            if not found or not (found[1] or keyword) or found[1] in entry.fields:
                cause = f"{quoted(line)} is not a line of a PO file here"
                self._fail(entry, number, cause, "Check it with msgfmt")
                continue
            keyword = found[1] or keyword
            start, _, text = entry.fields.get(keyword, (number, 0, ""))
            entry.fields[keyword] = Field(
                start, number + 1, text + self._unescaped(found[2], entry, number)
            )
        self._end(entry)
