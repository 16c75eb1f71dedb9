"""An XML file as a tree that knows where its elements are, so that edits leave the rest alone."""

import html
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from xml.parsers import expat

from hedgerow._io import Location
from hedgerow._read.documents.document import Decoded
from hedgerow._read.documents.limits import MAX_DEPTH, MAX_ELEMENTS, too_deep
from hedgerow._read.documents.xml_text import Controls, new_parser, not_xml, xml_encoding

_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_ATTRIBUTE = re.compile(r"""\s+([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')""")

# Where some bytes start and end, and the text that replaces them.
Edit = tuple[int, int, str]


@dataclass(slots=True)
class Element:
    tag: str  # With any prefix.
    attributes: dict[str, str]
    line: int
    # In bytes of UTF-8: its start, that of its content, the content's end, and its own.
    start: int
    inside: int
    closing: int = 0
    end: int = 0
    children: list["Element | str"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.tag.rpartition(":")[2]

    @property
    def elements(self) -> list["Element"]:
        return [child for child in self.children if isinstance(child, Element)]

    def named(self, name: str) -> list["Element"]:
        return [child for child in self.elements if child.name == name]

    def child(self, name: str) -> "Element | None":
        return next((child for child in self.elements if child.name == name), None)

    def walk(self) -> Iterator["Element | str"]:
        """It and all below it, in the order of the file."""
        pending: list[Element | str] = [self]
        while pending:
            yield (item := pending.pop())
            pending += reversed(item.children) if isinstance(item, Element) else ()

    def find_all(self, *names: str) -> Iterator["Element"]:
        return (item for item in self.walk() if isinstance(item, Element) and item.name in names)

    @property
    def text(self) -> str:
        return "".join(item for item in self.walk() if isinstance(item, str))


def with_attributes(tag: str, values: Mapping[str, str | None]) -> str:
    """A start tag with these set, or removed if they are None."""
    kept = _ATTRIBUTE.sub(lambda found: "" if found[1] in values else found[0], tag)
    added = (f' {name}="{html.escape(v)}"' for name, v in values.items() if v is not None)
    return kept.rstrip("/> \t\r\n") + "".join(added) + ">"


def element_tree(
    data: bytes,
    file: Location,
    part: Element | None = None,
    closed: str | None = None,
    most: float = math.inf,
) -> Element:
    """Raises ExpatError if this is not XML in UTF-8, and ValueError past `most` elements.

    Those named `closed` get no children. Such a one can then be read by itself, as `part`.
    """
    parser, path = new_parser(file), [Element("", {}, 0, 0, 0)]
    first, hidden, count = part.start if part else 0, 0, 0

    def end_of_tag(at: int) -> int:
        return found.end() if (found := _TAG.match(data, at)) else at

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal hidden, count
        if len(path) + hidden > MAX_DEPTH:
            raise too_deep(file, parser.CurrentLineNumber)
        if hidden:
            hidden += 1
            return
        if (count := count + 1) > most:
            raise ValueError(f"it has over {MAX_ELEMENTS:,} elements")
        at = first + parser.CurrentByteIndex
        element = Element(tag, attributes, parser.CurrentLineNumber, at, end_of_tag(at))
        path[-1].children.append(element)
        path.append(element)
        hidden = element.name == closed

    def end(_: str) -> None:
        nonlocal hidden
        if hidden := max(0, hidden - 1):
            return
        element = path.pop()
        is_empty = data.endswith(b"/>", 0, element.inside)
        element.closing = element.inside if is_empty else first + parser.CurrentByteIndex
        element.end = element.inside if is_empty else end_of_tag(element.closing)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: None if hidden else path[-1].children.append(text)
    try:
        parser.Parse(data[first : part.end] if part else data, True)
    finally:  # The handlers and the parser hold each other.
        parser.StartElementHandler = parser.EndElementHandler = None
        parser.EntityDeclHandler = parser.SkippedEntityHandler = None
    return path[0].elements[0]


class XmlFile:
    def __init__(
        self, data: bytes, file: Location, closed: str | None = None, most: float = math.inf
    ) -> None:
        decoded = Decoded.of(data, xml_encoding(file, data[:200]))
        self._bytes, data = decoded.text.encode(), Controls(file).removed(decoded.text).encode()
        self._form = decoded = replace(decoded, text="")  # It may take four bytes a letter.
        self._file, self._parsed = file, self._bytes if data == self._bytes else data
        try:
            self.root = element_tree(self._parsed, file, None, closed, most)
        except expat.ExpatError as error:
            raise not_xml(file, error) from None

    def opened(self, element: Element) -> Element:
        """One that was `closed`, with all that is in it."""
        return element_tree(self._parsed, self._file, element, most=MAX_ELEMENTS)

    def raw(self, start: int, end: int) -> str:
        return self._bytes[start:end].decode()

    def indent(self, element: Element) -> str:
        """The white space before it."""
        before = self._bytes[max(0, element.start - 200) : element.start]
        return before[len(before.rstrip()) :].decode()

    def edited(self, edits: Iterable[Edit]) -> bytes:
        result, reached = bytearray(self._form.mark), 0
        encoded = sorted(
            ((a, b, self._encoded(text)) for a, b, text in edits), key=lambda edit: edit[0]
        )
        for start, end, new in [*encoded, (len(self._bytes), 0, b"")]:
            result += self._encoded(self.raw(reached, start)) + new
            reached = end
        return bytes(result)

    def _encoded(self, text: str) -> bytes:
        return text.encode(self._form.encoding, "xmlcharrefreplace")
