"""HTML: the text of each block is a segment, and its inline elements are that segment's codes."""

import html
import itertools
import re
from collections.abc import Mapping, Sequence
from html.parser import HTMLParser
from typing import NamedTuple

from hedgerow._io import Location, bad_line
from hedgerow._read.documents.document import Decoded, Document, Translate, declared_encoding
from hedgerow._read.documents.limits import MAX_DEPTH, too_deep
from hedgerow._read.documents.skeleton import Passage, Piece, joined, translate_passages
from hedgerow._read.documents.xml_text import xml_encoding
from hedgerow._read.text import html_names
from hedgerow._read.text.languages import is_same_language
from hedgerow._read.text.segments import Kind

_CHARSET = re.compile(rb"""<meta[^>]{0,200}?charset\s*=\s*["']?\s*([\w.:-]+)""", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""(?<=[\s"'])([^\s"'=<>/]++)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))""")
_TEMPLATE = re.compile(r"(\{\{.{0,500}?\}\}|\{%.{0,500}?%\}|<%.{0,500}?%>)", re.DOTALL)
_PROSE_ATTRIBUTES = "alt", "title", "placeholder", "aria-label"
_PROSE_METAS = "description", "og:title", "og:description", "twitter:title", "twitter:description"
_BLOCKS = (
    html_names.BLOCK
    | html_names.NOT_PROSE
    | {
        *("area", "audio", "base", "canvas", "col", "colgroup", "dialog", "link", "menu", "meta"),
        *("noscript", "optgroup", "source", "template", "track", "video"),
    }
)
# The end tags of these may be left out. The next of the same group then ends one.
_SIBLINGS = {"dd": "dt", "th": "td"} | {
    name: name for name in ("dt", "li", "option", "p", "td", "tr")
}
_LAST = "hedgerow-last"


class _Event(NamedTuple):
    kind: str  # text, start, empty, end, code or other.
    at: int
    line: int
    name: str = ""
    attributes: Mapping[str, str | None] = {}


class _Events(HTMLParser):
    def __init__(self, text: str) -> None:
        super().__init__()
        self._starts = [0, *(found.end() for found in re.finditer("\n", text))]
        self.events: list[_Event] = []

    def _add(
        self, kind: str, name: str = "", attributes: Sequence[tuple[str, str | None]] = ()
    ) -> None:
        line, column = self.getpos()
        if kind != "text" or not self.events or self.events[-1].kind != "text":
            self.events.append(
                _Event(kind, self._starts[line - 1] + column, line, name, dict(attributes))
            )

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._add("empty" if tag in html_names.VOID else "start", tag, attrs)

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._add("empty", tag, attrs)

    def handle_endtag(self, tag: str) -> None:
        self._add("end", tag)

    def handle_data(self, data: str) -> None:
        self._add("text")

    def handle_pi(self, data: str) -> None:
        self._add("code")

    def handle_comment(self, data: str) -> None:
        self._add("other")

    handle_decl = unknown_decl = handle_comment  # type: ignore[assignment]


def _read_events(text: str, file: Location) -> list[_Event]:
    """The last one only says where the text ends."""
    parser = _Events(text)
    try:
        parser.feed(f"{text}<{_LAST}>")
    except (AssertionError, ValueError):
        parser.events.clear()
    if not parser.events or parser.events[-1][::3] != ("start", _LAST):
        cause = "a tag, comment or script starts here and does not end"
        raise bad_line(file, parser.getpos()[0], cause, "Check that the file is whole")
    return parser.events


def _ends(events: Sequence[_Event], file: Location) -> dict[int, int]:
    """For each start tag, the first event after its element."""
    ends: dict[int, int] = {}
    path: list[int] = []
    for at, event in enumerate(events[:-1]):
        if event.kind == "start":
            group = _SIBLINGS.get(event.name)
            for depth in reversed(range(len(path))) if event.name in _BLOCKS else ():
                name = events[path[depth]].name
                if name == "p" or (group and _SIBLINGS.get(name) == group):
                    ends |= dict.fromkeys(path[depth:], at)
                    del path[depth:]
                elif name in _BLOCKS and name not in _SIBLINGS:
                    break
            path.append(at)
            if len(path) > MAX_DEPTH:
                raise too_deep(file, event.line)
        elif event.kind == "end":
            depths = (d for d in reversed(range(len(path))) if events[path[d]].name == event.name)
            if (depth := next(depths, -1)) >= 0:
                ends |= dict.fromkeys(path[depth + 1 :], at) | {path[depth]: at + 1}
                del path[depth:]
    return ends | dict.fromkeys(path, len(events) - 1)


def _is_kept(event: _Event) -> bool:
    given = event.attributes
    is_marked = (given.get("translate") or "").lower() == "no" or "notranslate" in (
        given.get("class") or ""
    ).split()
    # On the whole page, that only tells a browser not to offer its own translation.
    return event.name in html_names.CODE | html_names.NOT_PROSE or (
        is_marked and event.name != "html"
    )


def _escaped(text: str) -> str:
    return html.escape(text, quote=False).replace("\xa0", "&nbsp;")


def _add_text(passage: Passage, raw: str) -> None:
    for at, part in enumerate(_TEMPLATE.split(raw)):
        if at % 2:
            passage.add_code(
                Kind.BOUNDARY if part[1] == "%" and part[2] != "=" else Kind.WORD, part
            )
        else:
            passage.add_text(html.unescape(part))


class Page:
    """Some HTML as pieces, and the passages in them."""

    def __init__(self, text: str, document: Document) -> None:
        self.pieces: list[Piece] = []
        self.passages: list[Passage] = []
        self._languages = document.languages
        self._run: list[tuple[Kind | None, str, Sequence[Piece]]] = []  # Text has no kind.
        events = _read_events(text, document.file)
        ends, at = _ends(events, document.file), 0
        self.pieces.append(text[: events[0].at])
        while at < len(events) - 1:
            event = events[at]
            is_whole = event.kind in ("start", "empty") and _is_kept(event)
            at = ends.get(at, at + 1) if is_whole else at + 1
            self._add(event, text[event.at : events[at].at], is_whole)
        self._end_block()

    def _add(self, event: _Event, raw: str, is_whole: bool) -> None:
        pieces = self._tag(event, raw) if event.attributes and not is_whole else [raw]
        if event.name in _BLOCKS:
            self._end_block()
            self.pieces += pieces
        elif is_whole:
            self._run.append((Kind.POINT if event.name in ("rp", "rt") else Kind.WORD, "", pieces))
        else:
            kinds = {"start": Kind.OPEN, "end": Kind.CLOSE, "other": Kind.POINT, "text": None}
            kind = {"br": Kind.SPACE, "wbr": Kind.POINT}.get(
                event.name, kinds.get(event.kind, Kind.WORD)
            )
            self._run.append((kind, event.name, pieces))

    def _attribute(self, event: _Event, found: re.Match[str]) -> Piece | None:
        name, given = found[1].lower(), event.attributes
        value, languages = found[found.lastindex or 0], self._languages
        quote = "'" if found.lastindex == 3 else '"'
        start = (
            found[0][: found.start(found.lastindex or 0) - found.start()].removesuffix(quote)
            + quote
        )
        if name in ("lang", "xml:lang") and event.name in ("html", "body") and len(languages) == 2:
            is_stale = is_same_language(value, languages["source"]) and not is_same_language(
                value, languages["target"]
            )
            return f"{start}{languages['target'].replace('_', '-')}{quote}" if is_stale else None
        is_meta = name == "content" and (given.get("name") or given.get("property")) in _PROSE_METAS
        is_button = (
            name == "value"
            and event.name == "input"
            and given.get("type") in ("submit", "button", "reset")
        )
        if not (name in _PROSE_ATTRIBUTES or is_meta or is_button):
            return None
        _add_text(passage := Passage(), value)
        self.passages.append(passage.finish(collapses=True))
        reference = html.escape(quote)

        def written() -> str:
            text = passage.written(lambda text: _escaped(text).replace(quote, reference))
            return f"{start}{text}{quote}" if passage.is_changed else found[0]

        return written

    def _tag(self, event: _Event, raw: str) -> list[Piece]:
        pieces: list[Piece] = []
        reached = 0
        for found in _ATTRIBUTE.finditer(raw):
            if (piece := self._attribute(event, found)) is not None:
                pieces += [raw[reached : found.start()], piece]
                reached = found.end()
        return [*pieces, raw[reached:]]

    def _is_a_row_of_links(self) -> bool:
        """As in a menu. Each is then translated by itself."""
        depth, links = 0, 0
        for kind, name, pieces in self._run:
            if name == "a":
                depth, links = depth + (1 if kind is Kind.OPEN else -1), links + (kind is Kind.OPEN)
            elif (
                kind is None and depth <= 0 and any(map(str.isalpha, html.unescape(joined(pieces))))
            ):
                return False
        return links > 1

    def _end_block(self) -> None:
        passage, is_menu = Passage(), self._is_a_row_of_links()
        for kind, name, pieces in self._run:
            if kind is None:
                _add_text(passage, joined(pieces))
            else:
                is_edge = is_menu and name == "a"
                passage.add_code(Kind.BOUNDARY if is_edge else kind, *pieces, name=name)
        raw = list(itertools.chain.from_iterable(pieces for _, _, pieces in self._run))
        self._run = []
        if passage.finish(collapses=True).has_text:
            self.passages.append(passage)
            self.pieces.append(
                lambda: passage.written(_escaped) if passage.is_changed else joined(raw)
            )
        else:
            self.pieces += raw


def translate_html(document: Document, translate: Translate) -> bytes:
    declared = _CHARSET.search(document.data[:4096])
    name = declared[1].decode().lower() if declared else None
    # Browsers read these as Windows-1252.
    name = "cp1252" if name in ("iso-8859-1", "latin1", "us-ascii", "ascii") else name
    file = xml_encoding(declared_encoding(document.file, name), document.data[:200])
    decoded = Decoded.of(document.data, file)
    page = Page(decoded.text, document)
    translate_passages(page.passages, translate)
    return decoded.with_references(joined(page.pieces))
