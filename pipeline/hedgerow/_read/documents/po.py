"""Gettext catalogs: each empty msgstr is filled, and its entry is marked fuzzy."""

import gettext
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from hedgerow._io import bad_line
from hedgerow._read.documents.catalog import ESCAPES, Catalog, Entry
from hedgerow._read.documents.document import Document, Translate, line_end
from hedgerow._read.documents.skeleton import Passage, translate_passages
from hedgerow._read.text.segments import Kind

_ESCAPED = {code: f"\\{code:03o}" for code in range(32)} | {
    ord(c): f"\\{name}" for name, c in ESCAPES.items()
}
_PLURAL_FORMS = re.compile(r"nplurals\s*=\s*([1-9]\d?)\s*;\s*plural\s*=([^;]+)")
_ARGUMENT = r"(?:\d+|\*(?:\d+\$)?)"

# Which lines are replaced, and by what.
_Edit = tuple[int, int, list[str]]


@dataclass(frozen=True)
class _Syntax:
    """That of a format string, in which some characters of plain text are written twice."""

    pattern: re.Pattern[str]  # Its group holds the name or number of an argument.
    doubled: str

    def escaped(self, text: str) -> str:
        return "".join(2 * c if c in self.doubled else c for c in text)

    def passage(self, text: str) -> Passage:
        passage, reached = Passage(), 0
        for found in self.pattern.finditer(text):
            passage.add_text(text[reached : found.start()])
            if found[0] in (2 * c for c in self.doubled):
                passage.add_text(found[0][0])
            else:
                passage.add_code(Kind.WORD if found[1] else Kind.ORDERED, found[0])
            reached = found.end()
        passage.add_text(text[reached:])
        return passage.finish()


_PLAIN = _Syntax(re.compile("(?!)()"), "")
_PRINTF = _Syntax(
    re.compile(
        rf"%%|%(\d+\$|\([^)]*\)|<\w+>|(?=\{{))?"
        rf"(?:\{{\w+\}}|[-+ #0',I]*{_ARGUMENT}?(?:\.{_ARGUMENT}?)?"
        r"(?:hh|ll|[hlLqjzZt](?=[A-Za-z]))?(?:[A-Za-z@]|<PRI\w+>))|%"
    ),
    "%",
)
_BRACES = _Syntax(re.compile(r"\{\{|\}\}|\{([^{}:!]*)(?:[^{}]|\{[^{}]*\})*+\}|[{}]"), "{}")
_JAVA = _Syntax(re.compile(r"''|'[{}][^']*'|\{(\d+)(?:[^{}]|\{[^{}]*\})*+\}"), "'")
_SYNTAXES = {
    **dict.fromkeys(("c", "objc", "python", "php", "perl", "awk", "lua", "javascript"), _PRINTF),
    **dict.fromkeys(("java-printf", "ruby", "tcl", "elisp", "go", "object-pascal"), _PRINTF),
    **dict.fromkeys(("python-brace", "csharp", "c++", "rust"), _BRACES),
    "java": _JAVA,
}


def _syntax(entry: Entry) -> _Syntax:
    names = (flag.removesuffix("-format").removeprefix("possible-") for flag in entry.flags)
    return next((_SYNTAXES[name] for name in names if name in _SYNTAXES), _PLAIN)


def _field_lines(keyword: str, text: str) -> list[str]:
    strings = [f'"{part.translate(_ESCAPED)}"' for part in re.findall(r"[^\n]*\n|[^\n]+", text)]
    return [f"{keyword} {strings[0]}"] if len(strings) == 1 else [f'{keyword} ""', *strings]


def _plural_forms(catalog: Catalog, language: str | None) -> str:
    """The catalog's own, or else the usual ones of the language."""
    if _PLURAL_FORMS.search(stated := catalog.header_field("Plural-Forms")):
        return stated
    from babel import UnknownLocaleError
    from babel.messages.plurals import get_plural

    try:
        return str(get_plural((language or "en").replace("-", "_")))
    except (UnknownLocaleError, ValueError):
        return str(get_plural("en"))


def _form_of_each_count(catalog: Catalog, forms: str) -> tuple[int, list[int]]:
    found = _PLURAL_FORMS.search(forms)
    assert found is not None
    try:
        form: Callable[[int], int] = gettext.c2py(found[2])
        return int(found[1]), [form(n) for n in range(200)]
    except (ValueError, SyntaxError, ZeroDivisionError):
        line = 1 + (catalog.header.fields["msgid"].start if catalog.header else 0)
        raise bad_line(catalog.file, line, "its Plural-Forms is no formula", "Correct it") from None


def _plural_sources(entry: Entry, count: int, chosen: list[int]) -> dict[str, str]:
    """The form for 1 gets the singular, unless it also serves 21 and the singular has no number."""
    one, many, syntax = entry.text("msgid"), entry.text("msgid_plural"), _syntax(entry)
    has_number = len(syntax.pattern.findall(one)) >= len(syntax.pattern.findall(many))
    is_singular = count > 1 and (has_number or chosen.count(chosen[1]) == 1)
    return {f"msgstr[{n}]": one if n == chosen[1] and is_singular else many for n in range(count)}


def _entry_edits(catalog: Catalog, entry: Entry, passages: dict[str, Passage]) -> Iterator[_Edit]:
    if "fuzzy" not in entry.flags:
        if (at := entry.flag_line) is not None:
            yield at, at + 1, [catalog.lines[at].rstrip().replace("#,", "#, fuzzy,", 1)]
        else:
            yield entry.body or 0, entry.body or 0, ["#, fuzzy"]
    lines: list[str] = []
    for keyword, passage in passages.items():
        if entry.text(keyword):
            start, end, _ = entry.fields[keyword]
            lines += (line.rstrip("\r\n") for line in catalog.lines[start:end])
        else:
            lines += _field_lines(keyword, passage.written(_syntax(entry).escaped))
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
        header["Plural-Forms"] = _plural_forms(catalog, document.languages.get("target"))
        forms = _form_of_each_count(catalog, header["Plural-Forms"])
    passages, wanted = [], list[Passage]()
    for entry in due:
        is_plural = "msgid_plural" in entry.fields
        sources = _plural_sources(entry, *forms) if is_plural else {"msgstr": entry.text("msgid")}
        sources |= {k: "" for k, f in entry.fields.items() if k.startswith("msgstr") and f.text}
        passages.append(
            {keyword: _syntax(entry).passage(text) for keyword, text in sources.items()}
        )
        wanted += passages[-1].values()
    translate_passages(wanted, translate)
    edits = [
        edit for pair in zip(due, passages, strict=True) for edit in _entry_edits(catalog, *pair)
    ]
    text, charset = (
        _edited(catalog, edits),
        catalog.header_field("Content-Type").partition("charset=")[2],
    )
    fits = charset not in ("", "CHARSET") and catalog.decoded.can_hold(text)
    if not fits:
        header["Content-Type"] = "text/plain; charset=UTF-8"
    text = _edited(catalog, _header_edit(catalog, header) + edits)
    return catalog.decoded.encoded(text, document.file) if fits else text.encode()
