"""Tables as text: fields between `|||`, tabs, commas or semicolons."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from hedgerow._io import InputError, Location, bad_line, log, quoted
from hedgerow._io.stretches import Stretch, numbered_lines
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.row import (
    ColumnsError,
    Row,
    are_column_names,
    choose_columns,
    row_of,
    unreadable_row,
)
from hedgerow._read.tables.dialect import Dialect

PIPES = "|||"
_SAMPLE, _TITLE_ROWS = 1000, 6
# Which to try for each format. Of two that fit as well, the earlier is taken.
_SEPARATORS = {
    "auto": (PIPES, "\t", ";", ",", "|"),
    "pipes": (PIPES,),
    "tsv": ("\t", PIPES, ";", ",", "|"),
    "csv": (",", "\t", ";", PIPES, "|"),
}
_QUOTED = re.compile(r'"(?:[^"]|"")*+"')
_LINKS = re.compile(r"\s*+(?:\d++[-p?]\d++\s*+)++")

_Record = tuple[int, list[str]]


def split_pipes(line: str, file: Location, number: int) -> list[str]:
    if "||||" in line:
        raise bad_line(file, number, "'|||' touches another '|'", "Put spaces around the separator")
    return line.split(PIPES)


def _tab_records(lines: Iterable[tuple[int, str]], always_quoted: bool) -> Iterator[_Record]:
    """Quotes are text, but for a field that only a spreadsheet's quoting can have made."""

    def field(text: str) -> str:
        is_quoted = _QUOTED.fullmatch(text) and (always_quoted or '""' in text[1:-1])
        return text[1:-1].replace('""', '"') if is_quoted else text

    return ((number, list(map(field, line.split("\t")))) for number, line in lines)


def _csv_records(lines: Iterable[str], dialect: Dialect, file: Location) -> Iterator[_Record]:
    # A carriage return would end a row. No text has a NUL.
    hidden, number = (line.replace("\r", "\0") + "\n" for line in lines), 1
    for record in dialect.records(
        iter(lambda: "".join(itertools.islice(hidden, _SAMPLE)), ""), file
    ):
        if not (split := dialect.split(record)):
            remedy = "Put a field that has quotes in quotes, and double those inside it"
            raise bad_line(
                file, number, "the row is not valid CSV, for a quote in it does not close", remedy
            )
        yield number, [dialect.value(cell).replace("\0", "\r") for cell in split[0]]
        number += record.count("\n")


def _records(
    lines: Iterable[tuple[int, str]], separator: str, sample: Sequence[str], file: Location
) -> Iterator[_Record]:
    if separator == PIPES:
        return ((n, split_pipes(line, file, n)) for n, line in lines)
    if separator != "\t":
        doubled, as_spark = Dialect(separator), Dialect(separator, "backslash")
        is_sparks = any(as_spark.split(s) and not doubled.split(s) for s in sample if '\\"' in s)
        return _csv_records((line for _, line in lines), as_spark if is_sparks else doubled, file)
    fields = [field for line in sample for field in line.split("\t")[:2] if field]
    return _tab_records(lines, all(map(_QUOTED.fullmatch, fields)))


def _is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip(" \t")


def _layout(sample: Sequence[str], kind: str, file: Location) -> tuple[str, int]:
    """The separator, and the number of fields that most rows have."""
    best = 0.5, "", 0
    for separator in _SEPARATORS[kind]:
        widths: Counter[int] = Counter()
        with suppress(InputError):
            for _, cells in _records(enumerate(sample, 1), separator, sample, file):
                widths[len(cells)] += not _is_blank(cells)
        width, rows = max(widths.items(), key=lambda item: (item[1], item[0]), default=(0, 0))
        # Text has commas of its own, so they cannot outvote a separator that it hardly ever has.
        share = rows / max(1, widths.total()) + (separator in (PIPES, "\t")) / 2
        if width > 1 and share > best[0]:
            best = share, separator, width
    if not best[1]:
        raise ColumnsError(
            f"{file} has no separator that gives most lines the same number of fields",
            "Put ' ||| ', a tab or a comma between the sides, or give --source and --target",
        )
    return best[1:]


def _names(
    rows: Sequence[_Record], width: int, settings: Settings, file: Location
) -> tuple[list[str], bool]:
    """Returns the names of the columns, and whether the first row gave them."""
    (line, first), rest = rows[0], [cells for _, cells in rows[1:] if len(cells) == width]
    columns = [[cells[i] for cells in rest or [first] if cells[i].strip()] for i in range(width)]
    has_links = [
        2 * sum(bool(_LINKS.fullmatch(c)) for c in cells) > len(cells) for cells in columns
    ]
    header = settings.corpus.header
    if header == "auto":
        titled = (links and c.strip().isalpha() for links, c in zip(has_links, first, strict=False))
        header = are_column_names(first, settings) or any(titled)
        spaced = [any(" " in cell.strip() for cell in cells) for cells in [first, *rest]]
        if not (header or spaced[0]) and sum(spaced) > max(4, 0.9 * len(rest)):
            remedy = "If it is a header, set corpus.header=true"
            log.warning("%s, line %d is read as a pair. %s.", file, line, remedy)
    if header:
        titles = zip(first, has_links, strict=False)
        return ["links" if links else title for title, links in titles], True
    return [
        "links" if has_links[i] and i > 1 else str(i + 1) if columns[i] or i < 2 else ""
        for i in range(width)
    ], False


def _sample(lines: Iterator[tuple[int, str]]) -> list[str]:
    sample = [line for _, line in itertools.islice(lines, _SAMPLE)]
    if sample and re.fullmatch("sep=.", sample[0]):  # A hint that Excel writes.
        sample[0] = ""
    return sample


def has_row_on_each_line(file: Location, kind: str) -> bool:
    """A field of CSV may go on over lines."""
    return _layout(_sample(numbered_lines(file, None)), kind, file)[0] in (PIPES, "\t")


def read_delimited(
    file: Location, kind: str, settings: Settings, stretch: Stretch | None = None
) -> Iterator[Row]:
    sample = _sample(lines := numbered_lines(file, stretch))
    if _is_blank(sample) and not any(line.strip() for _, line in lines):
        return
    separator, width = _layout(sample, kind, file)
    records = _records(itertools.chain(enumerate(sample, 1), lines), separator, sample, file)
    yield from table_rows(records, width, separator, settings, file)


def table_rows(
    records: Iterator[_Record], width: int, separator: str, settings: Settings, file: Location
) -> Iterator[Row]:
    """Finds the header and the columns. At least one record must have text."""
    start = list(itertools.islice(records, _SAMPLE))
    filled = [record for record in start if not _is_blank(record[1])]
    headers = (
        i for i, row in enumerate(filled[:_TITLE_ROWS]) if are_column_names(row[1], settings)
    )
    if settings.corpus.header and (above := next(headers, 0)):
        filled = filled[above:]
        log.warning(
            "%s, line %d is taken as the header, and all above it left out", file, filled[0][0]
        )
    first = next((at for at, row in enumerate(filled) if len(row[1]) == width), None)
    if first is None or (first and are_column_names(filled[0][1], settings)):
        raise _uneven(file, *filled[0], width, separator)
    filled = filled[first:]
    names, has_header = _names(filled, width, settings, file)
    places = choose_columns(names, settings, file)
    for line, cells in itertools.chain(start, records):
        if has_header and line <= filled[0][0]:
            continue
        if _is_blank(cells):
            cells = [""] * width
        if len(cells) != width:
            yield unreadable_row(_uneven(file, line, cells, width, separator), file, line)
        else:
            yield row_of([cells[place] for place in places], file, line)


def _uneven(file: Location, line: int, cells: list[str], width: int, separator: str) -> InputError:
    cause = f"{quoted(separator)} splits it into {len(cells)} fields, and most lines into {width}"
    remedy = "Correct or remove it. Text that holds the separator needs quoted CSV or two files"
    return bad_line(file, line, cause, remedy)
