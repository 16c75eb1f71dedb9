"""Fills the templates. Every value is escaped, and a page may load nothing."""

from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from hedgerow._read.text.reversible import JOINER, SPACE
from hedgerow._translate.pages import drawing


def _number(value: float | None, digits: int = 2) -> str:
    if value is None:
        return ""
    return f"{value:z,.{0 if isinstance(value, int) or abs(value) >= 1000 else digits}f}"


def _tokens(text: str, tag: str = "span") -> Markup:
    """Few fonts have the tokenizer's own marks, so others are drawn in a colour of their own."""
    shown = escape(text)
    for mark, drawn in (JOINER, "·"), (SPACE, "_"):
        shown = shown.replace(mark, Markup('<{0} class="mark">{1}</{0}>').format(tag, drawn))
    return shown


def render(template: str, **values: object) -> bytes:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["number"] = _number
    pages.filters["tokens"] = _tokens
    pages.globals["drawing"] = drawing
    return pages.get_template(template).render(values).encode(errors="replace")
