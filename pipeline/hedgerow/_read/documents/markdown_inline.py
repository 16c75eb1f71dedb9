"""The inline syntax of Markdown as the codes of a segment, and a translation as Markdown again."""

import re
from collections.abc import Callable, MutableMapping, Sequence
from functools import cache, partial
from typing import Any

from markdown_it import MarkdownIt, rules_inline
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

from hedgerow._read.documents.html import attributes_of, is_marked
from hedgerow._read.documents.skeleton import Passage, Piece
from hedgerow._read.text import html_names
from hedgerow._read.text.patterns import MATHEMATICS
from hedgerow._read.text.segments import Code, Kind, Segment

MAX_NESTING = 100
Definitions = MutableMapping[str, Any]  # Those of the document's links.

_Rule = Callable[[StateInline, bool], bool]
_AS_HTML = {"*": "em", "_": "em", "**": "strong", "__": "strong", "~~": "del"}
_HTML_TAG = re.compile(r"<(/?)([A-Za-z][\w-]*)")
_SPECIAL = re.compile(r"[\\`*\[\]<~#]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)|!$")
_BLOCK_START = re.compile(r"(?m)^([ \t]*)(?:(\d+)(?=[.)])|(?=[-+=>:|]))")

# As GitHub makes a link of it. A backslash in one would be part of it.
_URL_START = r"(?:(?<![A-Za-z])https?://|(?<![^\s*_~(])www\.)"
_URL = re.compile(rf"{_URL_START}(?:[^\s<>()\[\]`]|\([^\s<>()]*\))+(?<![?!.,:;*_~'\"])")
_FORMULA = re.compile(MATHEMATICS)
_NEXT_URL = re.compile(_URL_START)
# CommonMark gives these no meaning, or not everywhere, but its dialects do.
_DIALECTS = "~$^{}|@:=+%"


def _text_or_url(state: StateInline, silent: bool) -> bool:
    start = state.pos
    if url := _URL.match(state.src, start, state.posMax) or _FORMULA.match(
        state.src, start, state.posMax
    ):
        if not silent:
            state.push("url", "", 0).content = url[0]
        state.pos = url.end()
        return True
    if not rules_inline.text(state, True):
        return False
    if later := _NEXT_URL.search(state.src, start + 1, min(state.posMax, state.pos + 3)):
        state.pos = min(state.pos, later.start())
    state.pending += "" if silent else state.src[start : state.pos]
    return True


def _recording(rule: _Rule, kind: str) -> _Rule:
    """The parser keeps no places within a line, so each rule is made to note what it has read."""

    def recorded(state: StateInline, silent: bool) -> bool:
        start, count = state.pos, len(state.tokens)
        if not rule(state, silent):
            return False
        if len(state.tokens) > count and (token := state.tokens[-1]).type == kind:
            token.meta |= {"raw": state.src[start : state.pos], "start": start, "end": state.pos}
            if kind in ("link_close", "image") and token.markup != "autolink":
                bracket = start + (kind == "image")
                end = state.md.helpers.parseLinkLabel(state, bracket, kind != "image")
                label, tail = state.src[bracket + 1 : end], state.src[end : state.pos]
                # A link whose text is its label has to name the label once the text is translated.
                token.meta |= {
                    "label": label,
                    "tail": f"][{label}]" if tail in ("]", "][]") else tail,
                }
        return True

    return recorded


@cache
def parser() -> MarkdownIt:
    markdown = MarkdownIt("commonmark", {"maxNesting": MAX_NESTING + 2})
    # A document is parsed into blocks, and each of those by itself when its turn comes.
    markdown.enable(["table", "strikethrough"]).disable(["inline", "text_join"])
    markdown.inline.ruler.at("text", _text_or_url)
    for name, rule, kind in (
        ("backticks", rules_inline.backtick, "code_inline"),
        ("link", rules_inline.link, "link_close"),
        ("autolink", rules_inline.autolink, "link_close"),
        ("html_inline", rules_inline.html_inline, "html_inline"),
        ("image", rules_inline.image, "image"),
    ):
        markdown.inline.ruler.at(name, _recording(rule, kind))
    return markdown


def _shape(segment: Segment) -> list[object]:
    return [part.kind if isinstance(part, Code) else part.split() for part in segment]


def _end_tag(tokens: Sequence[Token], start: int, name: str) -> int | None:
    depth = 1
    for at in range(start, len(tokens)):
        tag = tokens[at].type == "html_inline" and _HTML_TAG.match(tokens[at].content)
        if tag and tag[2].lower() == name and not (depth := depth + (-1 if tag[1] else 1)):
            return at
    return None


class Inline:
    """`hard_break` is how a line break is written here, with whatever starts the next line."""

    def __init__(self, text: str, definitions: Definitions, hard_break: str, line: int = 0) -> None:
        self._definitions, self._hard_break = definitions, hard_break
        self.passage, self.images = Passage(line=line), list[Inline]()
        found = parser().inline.parse(text, parser(), definitions, [])
        escaped = {t.content for t in found if t.info == "escape" and t.content in _DIALECTS}
        # These are escaped wherever the source has them, and so they are in the translation.
        self._always = {
            c for c in escaped if not any(c in t.content for t in found if t.type == "text")
        }
        at = 0
        while at < len(found):
            token, at = found[at], at + 1
            if token.markup == "autolink":
                at = next(n for n in range(at, len(found)) if found[n].type == "link_close") + 1
                self.passage.add_code(Kind.WORD, found[at - 1].meta["raw"])
            elif token.type == "html_inline" and (tag := _HTML_TAG.match(token.content)):
                name, raw = tag[2].lower(), token.content
                is_kept = not tag[1] and (name in html_names.CODE or is_marked(attributes_of(raw)))
                if is_kept and (end := _end_tag(found, at, name)):
                    raw, at = text[token.meta["start"] : found[end].meta["end"]], end + 1
                    self.passage.add_code(Kind.WORD, raw.replace("\n", " "))
                else:
                    self._add_tag(raw, name, bool(tag[1]))
            elif token.info == "escape" and token.content in escaped - self._always:
                self.passage.add_code(Kind.WORD, token.markup)
            else:
                self._add(token)
        self.passage.finish()

    def _add_tag(self, raw: str, name: str, is_end: bool) -> None:
        is_single = name in html_names.VOID or raw.endswith("/>")
        kind = (
            Kind.SPACE
            if name == "br"
            else Kind.WORD
            if is_single
            else Kind.CLOSE
            if is_end
            else Kind.OPEN
        )
        self.passage.add_code(kind, raw.replace("\n", " "), name=f"<{name}")

    def _image(self, token: Token) -> Piece:
        self.images.append(
            alt := Inline(token.meta["label"], self._definitions, " ", self.passage.line)
        )
        raw, tail = token.meta["raw"], token.meta["tail"]
        return lambda: (f"![{alt.escaped()}{tail}" if alt.passage.is_changed else raw).replace(
            "\n", " "
        )

    def _add(self, token: Token) -> None:
        passage = self.passage
        if token.type in ("text", "text_special", "softbreak"):
            passage.add_text(" " if token.type == "softbreak" else token.content.replace("\n", " "))
        elif token.type == "hardbreak":
            passage.add_code(Kind.SPACE, self._hard_break)
        elif token.type == "image":
            passage.add_code(Kind.WORD, self._image(token))
        elif token.nesting:
            raw = "[" if token.type == "link_open" else token.meta.get("tail", token.markup)
            kind = Kind.OPEN if token.nesting > 0 else Kind.CLOSE
            passage.add_code(kind, raw.replace("\n", " "), name=token.tag)
        else:
            kind = Kind.WORD if token.type in ("code_inline", "url") else Kind.POINT
            passage.add_code(kind, token.meta.get("raw", token.content).replace("\n", " "))

    @property
    def passages(self) -> list[Passage]:
        return [self.passage, *(passage for image in self.images for passage in image.passages)]

    @property
    def is_changed(self) -> bool:
        return any(passage.is_changed for passage in self.passages)

    def escaped(self) -> str:
        return self.passage.written(self._escaped)

    def _plain(self, text: str) -> str:
        return "".join(f"\\{c}" if c in self._always else c for c in text) if self._always else text

    def _escaped(self, text: str) -> str:
        text = _BLOCK_START.sub(r"\1\2\\", _SPECIAL.sub(r"\\\g<0>", text))
        return re.sub(r"(?s)\\.|.", lambda c: c[0] if c[0][1:] else self._plain(c[0]), text)

    def _with_tags(self) -> str:
        """`**` and a bare URL end only beside certain characters, and tags do anywhere."""
        texts = []
        for part in self.passage.translation:
            text = self._escaped(part) if isinstance(part, str) else self.passage.code_text(part)
            if isinstance(part, Code) and text in _AS_HTML:
                text = f"<{'/' * (part.kind is Kind.CLOSE)}{_AS_HTML[text]}>"
            elif isinstance(part, Code) and _URL.fullmatch(text):
                text = f"<{text}>" if text[0] == "h" else text
            texts.append(text)
        return "".join(texts)

    def _reads_back(self, text: str, prefix: str) -> bool:
        text = text.replace(self._hard_break, "\\\n") if self._hard_break.strip(" ") else text
        tokens = parser().parse(prefix + text, {})
        if len(tokens) != 3 or tokens[1].content.split() != text.split():
            return False
        found = Inline(text, self._definitions, self._hard_break).passage.segment
        return _shape(found) == _shape(self.passage.translation)

    def written(self, prefix: str) -> str | None:
        """The plainest spelling that, after `prefix`, means the translation and nothing else."""
        spellings = (
            partial(self.passage.written, self._plain),
            self.escaped,
            self._with_tags,
        )
        texts = (spell() for spell in spellings)
        return next((text for text in texts if self._reads_back(text, prefix)), None)
