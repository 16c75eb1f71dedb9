"""HTML: the text of each block is a segment, and its inline elements are that segment's codes."""

import html
import itertools
import re
from collections.abc import Mapping, Sequence
from html.parser import HTMLParser
from typing import NamedTuple

from hedgerow._io import Location, bad_line
from hedgerow._io.encodings import web_encoding
from hedgerow._io.lines import words
from hedgerow._model.languages import as_code, is_same_language
from hedgerow._read.documents.document import Decoded, Document, Translate, declared_encoding
from hedgerow._read.documents.limits import MAX_DEPTH, too_deep
from hedgerow._read.documents.skeleton import Passage, Piece, joined, translate_passages
from hedgerow._read.documents.xml_text import xml_encoding
from hedgerow._read.text import html_names
from hedgerow._read.text.segments import Kind

_CHARSET = re.compile(rb"""<meta[^>]{0,200}?charset\s*=\s*["']?\s*([\w.:-]+)""", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""(?<=[\s"'])([^\s"'=<>/]++)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))""")
_TEMPLATE = re.compile(r"(\{\{.{0,500}?\}\}|\{%.{0,500}?%\}|<%.{0,500}?%>)", re.DOTALL)
_COMMENT = re.compile(rb"<!--.*?(?:-->|$)", re.DOTALL)
# In an attribute, this is no reference.
_IN_A_QUERY = re.compile(r"&(?=[A-Za-z\d]++=)")
_PROSE_ATTRIBUTES = words(
    "alt title placeholder aria-label aria-description aria-placeholder aria-roledescription "
    "aria-valuetext optgroup.label option.label track.label th.abbr"
)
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
# These stand inside a paragraph, though each is translated apart from its text.
_IN_A_PARAGRAPH = frozenset(
    words("audio button canvas iframe noscript script select style template textarea video")
)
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
                if (name == "p" and event.name not in _IN_A_PARAGRAPH) or (
                    group and _SIBLINGS.get(name) == group
                ):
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


def is_marked(attributes: Mapping[str, str | None]) -> bool | None:
    """Whether a tag says that its element is not to be translated, if it says either."""
    if "notranslate" in (attributes.get("class") or "").split():
        return True
    return {"no": True, "yes": False}.get((attributes.get("translate") or "").lower())


def attributes_of(tag: str) -> Mapping[str, str | None]:
    (parser := _Events(tag)).feed(tag)
    return parser.events[0].attributes if parser.events else {}


def _language_of(event: _Event) -> str:
    return event.attributes.get("lang") or event.attributes.get("xml:lang") or ""


def _are_due(events: Sequence[_Event], ends: dict[int, int], source: str | None) -> list[bool]:
    """For each event, whether it lies where text is to be translated. An element inherits both."""
    due, path = [], [(len(events), False, False)]
    for at, event in enumerate(events):
        while at >= path[-1][0]:
            path.pop()
        _, is_kept, is_foreign = path[-1]
        stated = as_code(_language_of(event))
        # On the whole page, a mark only tells a browser not to offer its own translation.
        if event.name != "html" and (mark := is_marked(event.attributes)) is not None:
            is_kept = mark
        if event.name in ("html", "body"):
            source = source or stated
        elif stated and source:
            is_foreign = not is_same_language(stated, source)
        if event.kind == "start":
            path.append((ends.get(at, at), is_kept, is_foreign))
        due.append(not (is_kept or is_foreign))
    return due


def _tags(text: str) -> list[tuple[str, str]]:
    if "<" not in text:
        return []
    (parser := _Events(text)).feed(text)
    return sorted((event.kind, event.name) for event in parser.events if event.kind != "text")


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

    def __init__(self, text: str, document: Document, first_line: int = 1) -> None:
        self.pieces: list[Piece] = []
        self.passages: list[Passage] = []
        self._languages, self._above, self._line = document.languages, first_line - 1, first_line
        is_xml = (
            text.startswith("<?xml") or "/1999/xhtml" in text[:2000] or ".xht" in document.file.name
        )
        self._space = "&#160;" if is_xml else "&nbsp;"
        self._run: list[tuple[Kind | None, str, Sequence[Piece]]] = []  # Text has no kind.
        events = _read_events(text, document.file)
        ends, at = _ends(events, document.file), 0
        whole = [e for e in events if e.name in ("html", "body") and _language_of(e)]
        for event in whole[-1:]:
            document.check_language("source", _language_of(event), self._above + event.line)
        due = _are_due(events, ends, document.languages.get("source"))
        self.pieces.append(text[: events[0].at])
        while at < len(events) - 1:
            event, end = events[at], ends.get(at, at + 1)
            self._line = self._line if self._run else self._above + event.line
            raw = text[event.at : events[at + 1].at]
            pieces: list[Piece] = self._tag(event, raw) if event.attributes and due[at] else [raw]
            if event.name == "option" and event.kind == "start" and "value" not in event.attributes:
                pieces = self._with_value(pieces, text[events[at + 1].at : events[end].at])
            is_code = event.name in html_names.CODE | html_names.NOT_PROSE
            is_whole = event.kind in ("start", "empty", "text") and (
                is_code or not any(due[at:end])
            )
            if is_whole:
                pieces.append(text[events[at + 1].at : events[end].at])
            at = end if is_whole else at + 1
            self._add(event, pieces, is_whole)
        self._end_block()

    def _escaped(self, text: str) -> str:
        return html.escape(text, quote=False).replace("\xa0", self._space)

    def _with_value(self, tag: list[Piece], content: str) -> list[Piece]:
        """An option with no value sends its text, and must go on sending that."""
        value = re.sub(r"[ \t\r\n\f]+", " ", re.sub("<[^>]*>", "", content)).strip(" ")
        own = len(self.passages)  # That of its text is the next.

        def written() -> str:
            is_changed = any(passage.is_changed for passage in self.passages[own : own + 1])
            added = ' value="' + value.replace('"', "&quot;") + '"'
            return joined(tag)[:-1] + added * bool(value and is_changed) + ">"

        return [written]

    def _add(self, event: _Event, pieces: list[Piece], is_whole: bool) -> None:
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
        if name in ("lang", "xml:lang") and len(languages) == 2:
            is_stale = is_same_language(value, languages["source"]) and not is_same_language(
                value, languages["target"]
            )
            return f"{start}{languages['target'].replace('_', '-')}{quote}" if is_stale else None
        about = (given.get("name") or given.get("property") or "").lower()
        is_meta = name == "content" and event.name == "meta" and about in _PROSE_METAS
        # A button with a name sends its value.
        is_button = (
            name == "value"
            and event.name == "input"
            and (kind := (given.get("type") or "").lower()) in ("submit", "button", "reset")
            and not (kind == "submit" and about)
        )
        is_prose = name in _PROSE_ATTRIBUTES or f"{event.name}.{name}" in _PROSE_ATTRIBUTES
        if not (is_prose or is_meta or is_button):
            return None
        _add_text(
            passage := Passage(line=self._above + event.line), _IN_A_QUERY.sub("&amp;", value)
        )
        self.passages.append(passage.finish(collapses=True))
        reference = html.escape(quote)

        def written() -> str:
            text = passage.written(lambda text: self._escaped(text).replace(quote, reference))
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
        passage, is_menu = Passage(line=self._line), self._is_a_row_of_links()
        for kind, name, pieces in self._run:
            if kind is None:
                _add_text(passage, joined(pieces))
            else:
                is_edge = is_menu and name == "a"
                passage.add_code(Kind.BOUNDARY if is_edge else kind, *pieces, name=name)
        raw = list(itertools.chain.from_iterable(pieces for _, _, pieces in self._run))
        self._run = []
        if passage.finish(collapses=True).has_text:
            passage.reads_back = lambda p: _tags(p.written(self._escaped)) == _tags(joined(raw))
            self.passages.append(passage)
            self.pieces.append(
                lambda: passage.written(self._escaped) if passage.is_changed else joined(raw)
            )
        else:
            self.pieces += raw


def translate_html(document: Document, translate: Translate) -> bytes:
    found = _CHARSET.search(_COMMENT.sub(b"", document.data[:8192]))
    label = found[1].decode() if found else None
    # A label that could be read as ASCII cannot be true of UTF-16.
    name = label and (web_encoding(label) or label).replace("utf-16-le", "utf-8")
    file = xml_encoding(declared_encoding(document.file, name), document.data[:200])
    decoded = Decoded.of(document.data, file)
    page = Page(decoded.text, document)
    parts = (([passage], str) for passage in page.passages)
    list(translate_passages(parts, translate, document))
    if (text := joined(page.pieces)) == decoded.text:
        return document.data
    # With nothing to go by, a browser would not take the new bytes for UTF-8.
    is_unstated = document.data.isascii() and not file.encoding
    return (
        text.encode("ascii", "xmlcharrefreplace") if is_unstated else decoded.with_references(text)
    )
