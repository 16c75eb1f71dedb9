"""Gettext catalogs: each empty msgstr is filled, and its entry is marked fuzzy."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

from hedgerow._read.documents.accelerators import Label, uses_underscores
from hedgerow._read.documents.catalog import ESCAPES, Catalog, Entry
from hedgerow._read.documents.directives import PLACEHOLDER, syntax_of
from hedgerow._read.documents.document import Document, Translate, line_end
from hedgerow._read.documents.plurals import Plurals, plurals_of
from hedgerow._read.documents.skeleton import Passage, note_on, translate_passages

_ESCAPED = {code: f"\\{code:03o}" for code in range(32)} | {
    ord(c): f"\\{name}" for name, c in ESCAPES.items()
}

# Which lines are replaced, and by what.
_Edit = tuple[int, int, list[str]]


def _field_lines(keyword: str, text: str) -> list[str]:
    strings = [f'"{part.translate(_ESCAPED)}"' for part in re.findall(r"[^\n]*\n|[^\n]+", text)]
    return [f"{keyword} {strings[0]}"] if len(strings) == 1 else [f'{keyword} ""', *strings]


def _plural_sources(entry: Entry, plurals: Plurals) -> dict[str, str]:
    """The form for 1 gets the singular, unless it also serves 21 and the singular has no number."""
    one, many = entry.text("msgid"), entry.text("msgid_plural")
    has_number = len(PLACEHOLDER.findall(one)) >= len(PLACEHOLDER.findall(many))
    form = plurals.forms[1]
    is_singular = plurals.count > 1 and (has_number or plurals.forms.count(form) == 1)
    return {
        f"msgstr[{n}]": one if n == form and is_singular else many for n in range(plurals.count)
    }


def _entry_edits(
    catalog: Catalog, entry: Entry, forms: dict[str, tuple[Passage, Label]]
) -> Iterator[_Edit]:
    if any(passage.is_left for passage, _ in forms.values()):
        return
    if note := note_on(passage for passage, _ in forms.values()):
        first = min(at for at in (entry.flag_line, entry.body) if at is not None)
        yield first, first, [f"#. hedgerow: {note}"]
    if "fuzzy" not in entry.flags:
        if (at := entry.flag_line) is not None:
            yield at, at + 1, [catalog.lines[at].rstrip().replace("#,", "#, fuzzy,", 1)]
        else:
            yield entry.body or 0, entry.body or 0, ["#, fuzzy"]
    lines: list[str] = []
    for keyword, (passage, label) in forms.items():
        if entry.text(keyword):
            start, end, _ = entry.fields[keyword]
            lines += (line.rstrip("\r\n") for line in catalog.lines[start:end])
        elif passage.is_changed:
            lines += _field_lines(
                keyword, label.marked(passage.written(syntax_of(entry.flags).escaped))
            )
        else:
            lines += _field_lines(keyword, label.given)
    yield entry.translations[0].start, entry.translations[-1].end, lines


def _header_edit(catalog: Catalog, fields: dict[str, str]) -> list[_Edit]:
    text = old = catalog.header.text("msgstr") if catalog.header else ""
    for name, value in fields.items():
        if catalog.header_field(name) != value:
            text, count = re.subn(rf"(?im)^{name}:.*", f"{name}: {value}", text)
            text = text if count else f"{text.rstrip(chr(10))}\n{name}: {value}\n".lstrip("\n")
    if text == old:
        return []
    if catalog.header:
        return [(*catalog.header.fields["msgstr"][:2], _field_lines("msgstr", text))]
    return [(0, 0, ['msgid ""', *_field_lines("msgstr", text), ""])]


def _edited(catalog: Catalog, edits: list[_Edit]) -> str:
    pieces, reached, end = [], 0, line_end(catalog.decoded.text)
    for start, stop, lines in sorted(edits, key=lambda edit: edit[0]):
        pieces += [*catalog.lines[reached:start], *(line + end for line in lines)]
        reached = stop
    return "".join(pieces + catalog.lines[reached:])


def translate_po(document: Document, translate: Translate) -> bytes:
    catalog, header = Catalog(document.data, document.file), dict[str, str]()
    if catalog.header:
        line = 1 + catalog.header.fields["msgid"].start
        document.check_language("target", catalog.header_field("Language"), line)
    due = [
        entry
        for entry in catalog.entries
        if entry.text("msgid") not in ("", "translator-credits")
        and not all(each.text for each in entry.translations)
    ]
    if not due:
        return document.data
    if any("msgid_plural" in entry.fields for entry in due):
        plurals = plurals_of(catalog, document.languages.get("target"))
        header["Plural-Forms"] = plurals.rule
    underscores = uses_underscores(entry.text("msgid") for entry in catalog.entries)

    def part(entry: Entry) -> tuple[list[Passage], Callable[[], Iterator[_Edit]]]:
        is_plural, line = "msgid_plural" in entry.fields, 1 + entry.fields["msgid"].start
        sources = _plural_sources(entry, plurals) if is_plural else {"msgstr": entry.text("msgid")}
        sources |= {k: "" for k, f in entry.fields.items() if k.startswith("msgstr") and f.text}
        labels = {keyword: Label.of(text, underscores) for keyword, text in sources.items()}
        syntax = syntax_of(entry.flags)
        forms = {k: (syntax.passage(label.text, line), label) for k, label in labels.items()}
        return [passage for passage, _ in forms.values()], partial(
            _entry_edits, catalog, entry, forms
        )

    edits = list(chain.from_iterable(translate_passages(map(part, due), translate, document)))
    text, charset = (
        _edited(catalog, edits),
        catalog.header_field("Content-Type").partition("charset=")[2],
    )
    fits = charset not in ("", "CHARSET") and catalog.decoded.can_hold(text)
    if not fits:
        header["Content-Type"] = "text/plain; charset=UTF-8"
    text = _edited(catalog, _header_edit(catalog, header) + edits)
    return catalog.decoded.encoded(text, document.file) if fits else text.encode()
