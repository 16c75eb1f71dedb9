"""The inline syntax of Markdown as the codes of a segment, and a translation as Markdown again."""

import re
from collections.abc import Callable, MutableMapping
from functools import cache
from typing import Any

from markdown_it import MarkdownIt, rules_inline
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

from hedgerow._read.documents.skeleton import Passage, Piece
from hedgerow._read.text import html_names
from hedgerow._read.text.segments import Code, Kind, Segment

MAX_NESTING = 100
Definitions = MutableMapping[str, Any]  # Those of the document's links.

_Rule = Callable[[StateInline, bool], bool]
_AS_HTML = {"*": "em", "_": "em", "**": "strong", "__": "strong", "~~": "del"}
_HTML_TAG = re.compile(r"<(/?)([A-Za-z][\w-]*)")
_SPECIAL = re.compile(r"[\\`*\[\]<~#]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)|!$")
_BLOCK_START = re.compile(r"(?m)^([ \t]*)(?:(\d+)(?=[.)])|(?=[-+=>:|]))")


def _recording(rule: _Rule, kind: str) -> _Rule:
    """The parser keeps no places within a line, so each rule is made to note what it has read."""

    def recorded(state: StateInline, silent: bool) -> bool:
        start, count = state.pos, len(state.tokens)
        if not rule(state, silent):
            return False
        if len(state.tokens) > count and (token := state.tokens[-1]).type == kind:
            token.meta["raw"] = state.src[start : state.pos]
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
    markdown.enable(["table", "strikethrough"])
    for name, rule, kind in (
        ("backticks", rules_inline.backtick, "code_inline"),
        ("link", rules_inline.link, "link_close"),
        ("autolink", rules_inline.autolink, "link_close"),
        ("image", rules_inline.image, "image"),
    ):
        markdown.inline.ruler.at(name, _recording(rule, kind))
    return markdown


def _escaped(text: str) -> str:
    return _BLOCK_START.sub(r"\1\2\\", _SPECIAL.sub(r"\\\g<0>", text))


def _shape(segment: Segment) -> list[object]:
    return [part.kind if isinstance(part, Code) else part.split() for part in segment]


class Inline:
    """`hard_break` is how a line break is written here, with whatever starts the next line."""

    def __init__(self, text: str, definitions: Definitions, hard_break: str) -> None:
        self._definitions, self._hard_break = definitions, hard_break
        self.passage, self.images = Passage(), list[Inline]()
        tokens = iter(parser().parseInline(text, definitions)[0].children or ())
        for token in tokens:
            if token.markup == "autolink":
                close = next(each for each in tokens if each.type == "link_close")
                self.passage.add_code(Kind.WORD, close.meta["raw"])
            elif token.type == "html_inline" and (tag := _HTML_TAG.match(token.content)):
                name, raw = tag[2].lower(), token.content
                if name in html_names.CODE and not tag[1] and f"</{name}>" in text.lower():
                    for each in tokens:
                        raw += (
                            each.meta.get("raw")
                            or _escaped(each.content) * (each.type == "text")
                            or each.content
                            or each.markup
                        )
                        if each.content.lower() == f"</{name}>":
                            break
                    self.passage.add_code(Kind.WORD, raw)
                else:
                    self._add_tag(raw, name, bool(tag[1]))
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
        self.images.append(alt := Inline(token.meta["label"], self._definitions, " "))
        raw, tail = token.meta["raw"], token.meta["tail"]
        return lambda: (f"![{alt.escaped()}{tail}" if alt.passage.is_changed else raw).replace(
            "\n", " "
        )

    def _add(self, token: Token) -> None:
        passage = self.passage
        if token.type in ("text", "softbreak"):
            passage.add_text(token.content.replace("\n", " ") if token.type == "text" else " ")
        elif token.type == "hardbreak":
            passage.add_code(Kind.SPACE, self._hard_break)
        elif token.type == "image":
            passage.add_code(Kind.WORD, self._image(token))
        elif token.nesting:
            raw = "[" if token.type == "link_open" else token.meta.get("tail", token.markup)
            kind = Kind.OPEN if token.nesting > 0 else Kind.CLOSE
            passage.add_code(kind, raw.replace("\n", " "), name=token.tag)
        else:
            kind = Kind.WORD if token.type == "code_inline" else Kind.POINT
            passage.add_code(kind, token.meta.get("raw", token.content).replace("\n", " "))

    @property
    def passages(self) -> list[Passage]:
        return [self.passage, *(passage for image in self.images for passage in image.passages)]

    @property
    def is_changed(self) -> bool:
        return any(passage.is_changed for passage in self.passages)

    def escaped(self) -> str:
        return self.passage.written(_escaped)

    def _with_html_emphasis(self) -> str:
        """`**` is emphasis only beside certain characters, and a tag is anywhere."""
        texts = []
        for part in self.passage.translation:
            text = _escaped(part) if isinstance(part, str) else self.passage.code_text(part)
            if isinstance(part, Code) and text in _AS_HTML:
                text = f"<{'/' * (part.kind is Kind.CLOSE)}{_AS_HTML[text]}>"
            texts.append(text)
        return "".join(texts)

    def _reads_back(self, text: str, prefix: str) -> bool:
        text = text.replace(self._hard_break, "\\\n") if self._hard_break.strip(" ") else text
        tokens = parser().parse(prefix + text, {})
        if len(tokens) != 3 or tokens[1].content.split() != text.split():
            return False
        found = Inline(text, self._definitions, self._hard_break).passage.segment
        return _shape(found) == _shape(self.passage.translation)

    def written(self, prefix: str) -> str:
        """The plainest spelling that, after `prefix`, means the translation and nothing else."""
        spellings = self.passage.written(str), self.escaped()
        return (
            next((t for t in spellings if self._reads_back(t, prefix)), None)
            or self._with_html_emphasis()
        )
