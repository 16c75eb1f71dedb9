"""Fills the templates. Every value is escaped, and a page may load nothing."""

from pathlib import Path

import jinja2

from hedgerow._pages import drawing


def _number(value: float | None, digits: int = 2) -> str:
    if value is None:
        return ""
    return f"{value:z,.{0 if isinstance(value, int) or abs(value) >= 1000 else digits}f}"


def render(template: str, **values: object) -> bytes:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["number"] = _number
    pages.globals["drawing"] = drawing
    return pages.get_template(template).render(values).encode(errors="replace")
