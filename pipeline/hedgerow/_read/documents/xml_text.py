"""The text of an XML file, made safe to parse, and a parser that expands no entity."""

import html
import re
from xml.parsers import expat

from hedgerow._io import InputError, Location, bad_line, log
from hedgerow._read.documents.document import declared_encoding

_DECLARED = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
_CONTROL = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_FORBIDDEN = re.compile(
    rf"{_CONTROL}|&#(?:x0{{0,8}}(?:[0-8bcef]|1[0-9a-f]|fff[ef])|0{{0,8}}(?:[0-8]|1[124-9]|2\d|3[01]));",
    re.IGNORECASE,
)


def xml_encoding(file: Location, start: bytes) -> Location:
    """The file, with the encoding that its first bytes show or declare."""
    wide = {b"<\0": "utf-16-le", b"\0<": "utf-16-be"}.get(start[:2])
    declared = _DECLARED.match(start)
    return declared_encoding(file, wide or (declared[1].decode() if declared else None))


def escaped(text: str) -> str:
    text = html.escape(text, quote=False)
    return re.sub(_CONTROL, " ", text.replace("\r", "&#13;"))


class Controls:
    """Translation tools write control characters that XML forbids. They are read as spaces."""

    def __init__(self, file: Location) -> None:
        self._file, self._line, self._has_warned = file, 1, False

    def _space(self, found: re.Match[str]) -> str:
        """Of as many bytes, so that no later place in the file moves."""
        if not self._has_warned:
            line = self._line + found.string.count("\n", 0, found.start())
            log.warning(
                "%s, line %d has a control character that XML forbids. Each is read as a space.",
                self._file,
                line,
            )
            self._has_warned = True
        size = len(found[0].encode())
        return " " * size if size < 4 else "&#9;" if size == 4 else f"&#{32:0{size - 3}};"

    def removed(self, text: str) -> str:
        """Takes the file's text in order, in parts that split no character reference."""
        text = _FORBIDDEN.sub(self._space, text)
        self._line += text.count("\n")
        return text


def new_parser(file: Location) -> expat.XMLParserType:
    """It reads UTF-8, whatever the file declares, and fetches no DTD."""

    def refuse(*_: object) -> None:
        cause = "it has an entity of its own, and those are never expanded"
        raise bad_line(file, parser.CurrentLineNumber, cause, "Write the text itself")

    parser = expat.ParserCreate("utf-8")
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.buffer_text = True
    return parser


def not_xml(file: Location, error: expat.ExpatError) -> InputError:
    cause = f"it is not valid XML ({expat.ErrorString(error.code)})"
    remedy = "Correct it, or give --encoding if the file is not in the one that it declares"
    return bad_line(file, error.lineno, cause, remedy)
