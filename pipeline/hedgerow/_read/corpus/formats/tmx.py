"""Translation memories in TMX, read as a stream."""

import itertools
import re
from collections.abc import Iterator
from xml.parsers import expat

from hedgerow._io import Location
from hedgerow._io.encodings import Decoder
from hedgerow._io.lines import byte_blocks, open_input, undecodable
from hedgerow._model.languages import as_code
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.languages import LanguagePair
from hedgerow._read.corpus.formats.row import LACKS_LANGUAGE, Row, row_of
from hedgerow._read.documents.xml_text import Controls, new_parser, not_xml, xml_encoding
from hedgerow._read.text.html_names import BLOCK

# What these hold is the markup of the original document, and not its text.
_CODES = ("bpt", "ept", "it", "ph", "ut")
_PARTING = re.compile(rf"(?i)</?(?:br|{'|'.join(BLOCK)})\b|\\(?:par|line|tab|n)\b|\n")
_PARTED = "\0"  # No XML text has one.
_UNFINISHED_REFERENCE = re.compile(r"&#?\w{0,12}\Z")


class _Units:
    """Gathers each unit's line, and its text by language."""

    def __init__(self, file: Location) -> None:
        self.done: list[tuple[int, dict[str, str]]] = []
        self.source_language = ""
        self._line, self._language, self._in_codes = 0, "", 0
        self._unit: dict[str, str] = {}
        self._text: list[str] | None = None
        parser = self.parser = new_parser(file)
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "header":
            self.source_language = attributes.get("srclang", "")
        elif tag == "tu":
            self._line, self._unit = self.parser.CurrentLineNumber, {}
        elif tag == "tuv":
            self._language = attributes.get("xml:lang", attributes.get("lang", ""))
            self._language = (as_code(self._language) or self._language).lower()
        elif tag == "seg":
            self._text = []
        elif self._text is not None and (
            tag == "ph" or attributes.get("type") in ("lb", "pb", "cb")
        ):
            self._text.append(_PARTED)
        self._in_codes += tag in _CODES

    def _characters(self, text: str) -> None:
        if self._text is not None and (not self._in_codes or _PARTING.search(text)):
            self._text.append(_PARTED if self._in_codes else text)

    def _end(self, tag: str) -> None:
        self._in_codes -= tag in _CODES
        if tag == "seg":
            text = re.sub(
                f"(?<=[^\\s{_PARTED}('’]){_PARTED}+(?=\\w)", " ", "".join(self._text or [])
            )
            self._unit.setdefault(self._language, text.replace(_PARTED, ""))
            self._text = None
        elif tag == "tu":
            self.done.append((self._line, self._unit))


def _texts(file: Location) -> Iterator[str]:
    """The file in parts, whatever the length of its lines."""
    with open_input(file) as stream:
        blocks, held, line = byte_blocks(stream, file), "", 1
        first = next(blocks, b"")
        decoder, controls = Decoder(xml_encoding(file, first[:200]), first[:4]), Controls(file)
        try:
            for block in itertools.chain([first], blocks, [b""]):
                text = held + decoder.decode(block, final=not block)
                found = block and _UNFINISHED_REFERENCE.search(text, max(0, len(text) - 14))
                held, line = found[0] if found else "", line + text.count("\n")
                yield controls.removed(text.removesuffix(held))
        except UnicodeDecodeError as error:
            raise undecodable(file, line, decoder, error) from None


def _read_units(units: _Units, file: Location) -> Iterator[tuple[int, dict[str, str]]]:
    try:
        for text in _texts(file):
            units.parser.Parse(text.encode())
            yield from units.done
            units.done.clear()
        units.parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise not_xml(file, error) from None
    yield from units.done


def read_tmx(file: Location, kind: str, settings: Settings) -> Iterator[Row]:
    units, pair = _Units(file), LanguagePair(file, settings)
    for line, unit in _read_units(units, file):
        row = row_of(pair.texts(unit, units.source_language, line), file, line)
        yield row if row.source and row.target else row._replace(fault=LACKS_LANGUAGE)
    pair.finish()
