"""Translates real documents by copying their text, and with a model from English to French.

Catalogs have their translations taken out first. A table's longest text column is translated.
"""

import csv
import html
import io
import re
import subprocess
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import cmarkgfm
import html5lib
import openpyxl
import polib
import pysubs2
from translate.storage.xliff import xlifffile

import hedgerow
from hedgerow._io import InputError, Location
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.faults import Faults
from hedgerow._read.documents.review import Review
from hedgerow._read.tables.layouts import Reading, convert, opened
from hedgerow._read.text.segments import Segment
from measures.dirty import raw_pairs
from runner.experiment import Figures, Run

_CODE = re.compile(r"\{\{.*?\}\}|\{\w*\}|%(?:\(\w+\))?[sd]\b|``.+?``|\{\\.*?\}")
_KEPT_ATTRIBUTES = ("href", "src", "id", "class", "name", "type", "for")
_SAME = {"em": "i", "strong": "b"}


def _catalog(file: Path) -> list[tuple[str, str]]:
    if file.suffix == ".xlf":
        return [
            (unit.source, unit.target or unit.source)
            for unit in xlifffile.parsefile(str(file)).units
        ]
    check = "msgfmt", "--check-format", "--use-fuzzy", "--output-file=/dev/null"
    subprocess.run([*check, file], check=True)
    return [(e.msgid, e.msgstr or e.msgid) for e in polib.pofile(file) if not e.obsolete]


def _page(text: str | bytes) -> object:
    """Its elements, with their addresses and any code. Inline ones may change places."""
    elements = html5lib.parse(text, namespaceHTMLElements=False).iter()
    return sorted(
        (
            str(_SAME.get(each.tag, each.tag)),
            [each.get(name, "") for name in _KEPT_ATTRIBUTES],
            "".join(each.itertext()).split()
            if each.tag in ("code", "pre", "script", "style")
            else [],
        )
        for each in elements
    )


def _rendered(file: Path) -> object:
    """The indented body of an admonition is prose to MkDocs, as that of an item is to GitHub."""
    text = re.sub(r"(?m)^( *)(?:!!!|\?\?\?\+?|===) .*", r"\1-   item\n", file.read_text())
    return _page(cmarkgfm.github_flavored_markdown_to_html(text, cmarkgfm.Options.CMARK_OPT_UNSAFE))


def _cues(file: Path) -> object:
    cues = pysubs2.load(str(file))
    return [
        (c.start, c.end, sorted(_CODE.findall(html.unescape(c.text))), bool(c.text)) for c in cues
    ]


def _cells(file: Path) -> dict[tuple[int, ...], object]:
    """By sheet, row and column. A sheet's own rows would fill every gap."""
    if file.suffix == ".csv":
        rows = enumerate(csv.reader(io.StringIO(file.read_text(), newline="")))
        return {(0, n, at): cell for n, row in rows for at, cell in enumerate(row, 1) if cell}
    sheets = enumerate(openpyxl.load_workbook(file).worksheets)
    cells = (((n, *place), c.value) for n, sheet in sheets for place, c in sheet._cells.items())
    return {place: value for place, value in cells if isinstance(value, str | int | float)}


def _keeps_cells(given: Path, result: Path) -> bool:
    return _cells(given).items() <= _cells(result).items()


def _same(view: Callable[[Path], object]) -> Callable[[Path, Path], bool]:
    return lambda given, result: view(given) == view(result)


_HAS_ITS_CODES = _same(lambda file: [(a, sorted(_CODE.findall(b))) for a, b in _catalog(file)])
_JUDGES = {
    **dict.fromkeys(("po", "xlf"), _HAS_ITS_CODES),
    "html": _same(lambda file: _page(file.read_bytes())),
    "md": _same(_rendered),
    **dict.fromkeys(("srt", "vtt"), _same(_cues)),
    **dict.fromkeys(("xlsx", "csv"), _keeps_cells),
}


def _emptied(file: Path, copy: Path) -> Path:
    if file.suffix == ".po":
        (catalog := polib.pofile(file)).metadata["Language"] = "fr"
        for entry in (entry for entry in catalog if not entry.obsolete):
            entry.msgstr, entry.msgstr_plural = "", dict.fromkeys(entry.msgstr_plural, "")
        catalog.save(copy)
    elif file.suffix == ".xlf":
        copy.write_text(
            re.sub(r'(?s)<target\b.*?</target>| target-language="[^"]*"', "", file.read_text())
        )
    return copy if copy.exists() else file


def _text_column(file: Path) -> str | None:
    """None for a table that has no text, or that its consumer cannot open."""
    sizes = Counter[int]()
    with suppress(Exception):
        for (_, _, at), cell in _cells(file).items():
            sizes[at] += sum(map(str.isalpha, cell if isinstance(cell, str) else ""))
    return str(sizes.most_common(1)[0][0]) if sizes.total() else None


def _copied(file: Path, result: Path, columns: Columns) -> int:
    seen: list[tuple[Segment, Review]] = []

    def copy(texts: Sequence[str | Segment]) -> list[tuple[Segment, Review]]:
        seen.extend(own := [((t,) if isinstance(t, str) else t, Review()) for t in texts])
        return own

    reading, name = Reading(columns, {}), Location(file)
    with (
        file.open("rb") as source,
        opened(name, source, reading, ()) as given,
        result.open("wb") as sink,
    ):
        convert(name, given, sink, copy, reading, Faults(file.name))
    return len(seen)


def english_french(run: Run) -> hedgerow.Model:
    pairs = raw_pairs(run, "absent")
    return hedgerow.train(
        source=pairs["target"],
        target=pairs["source"],
        settings={"text.source_language": "en", "text.target_language": "fr"},
        out=run.places.work / "models" / "en-fr",
    )


def measure(run: Run) -> Figures:
    model, suffix = english_french(run), run.case.options["suffix"]
    figures = dict.fromkeys(("files", "refused", "unchanged", "accepted", "segments", "left"), 0)
    result, is_table = run.scratch / f"result.{suffix}", suffix in ("csv", "xlsx")
    for real in sorted((run.corpus / suffix).iterdir()):
        file = _emptied(real, run.scratch / real.name)
        if (column := _text_column(file) if is_table else "") is None:
            continue
        figures["files"] += 1
        try:
            figures["segments"] += _copied(file, result, Columns(column or None, has_header=False))
        except InputError as error:
            print(error)
            figures["refused"] += 1
            continue
        is_same = _keeps_cells if is_table else _same(_catalog if file != real else Path.read_bytes)
        figures["unchanged"] += (is_unchanged := is_same(file, result))
        result.unlink()
        try:
            model.translate_file(
                file, result, column=column or None, header=False if is_table else None
            )
        except InputError as error:
            print(error)
            left = re.search(r"In all, (\d+) are left", str(error))
            figures["left" if left else "refused"] += int(left[1]) if left else 1
        figures["accepted"] += (is_accepted := result.exists() and _JUDGES[suffix](file, result))
        if not (is_unchanged and is_accepted):
            print(f"{real}: unchanged {is_unchanged}, accepted {is_accepted}")
        result.unlink(missing_ok=True)
    return figures
