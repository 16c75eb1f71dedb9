"""Whether a file is delimited, in which dialect, and where its header is.

A dialect is taken only if the file's rows bear it out. The libraries that guess one go by the looks
of a sample, and take the commas and apostrophes of prose for syntax.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import BinaryIO, NamedTuple

from hedgerow._io import InputError, Location, bad_line
from hedgerow._io.lines import first_bytes, open_input
from hedgerow._io.spark_output import job_of, writer_of
from hedgerow._read.documents.columns import SAMPLE, Columns, Header
from hedgerow._read.tables.delimited import Delimited
from hedgerow._read.tables.dialect import Dialect, Quoting
from hedgerow._read.tables.rows import as_bytes, as_text, blocks, fault_of

_HIVE = "\x01"
# Of two that fit as well, the earlier is taken.
SEPARATORS = {"csv": f",;\t|{_HIVE}", "tsv": f"\t;,|{_HIVE}"}
_HINT = re.compile(r'\ufeff?(?:"?sep=(.)"?(?:\r\n?|\n))?')  # Excel's.

# Whether a dialect makes a table, the share of rows that are as wide as that, and its width.
_Fit = tuple[bool, float, int]


class _Reading(NamedTuple):
    """The start of a file in one dialect."""

    dialect: Dialect
    records: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, dialect: Dialect, text: Iterator[str], file: Location) -> "_Reading":
        records = list(itertools.islice(dialect.records(text, file), SAMPLE))
        cells = ((dialect.split(record) or ([record], ""))[0] for record in records)
        return cls(dialect, records, [list(map(dialect.value, row)) for row in cells])

    def fit(self, header_row: int = -1) -> _Fit:
        rows = self.rows[max(0, header_row) :]
        widths = Counter(len(row) for row in rows if len(row) > 1 or row[0].strip())
        width = len(rows[0]) if header_row >= 0 else max(widths, key=lambda w: (widths[w], w))
        share = widths[width] / widths.total()
        return width > 1 and (header_row >= 0 or (share > 0.5 and self.is_tight)), share, width

    @property
    def is_tight(self) -> bool:
        """In prose a space follows a comma, unless it is inside a number."""
        mark = re.escape(self.dialect.separator)
        tight = re.compile(rf"{mark}(?![ \d])|(?<!\d){mark}\d" if mark in ",;" else mark)
        return 2 * sum(bool(tight.search(record)) for record in self.records) >= len(self.records)


def _quotings(separator: str, text: Iterable[str], file: Location) -> list[Quoting]:
    """Those that the file may have, the likeliest first.

    If it has no quotes to show, its name tells which program will read the result.
    """
    signs = '"', "\\", f"\\{separator}", f"\\{separator} ", "\\\n", "\t\\N"
    seen, last = set[str](), ""
    for block in text:
        seen.update(sign for sign in signs if sign in block or sign in last + block[:2])
        last = block[-2:]
    quote, backslash, escape, escape_in_prose, escaped_end, null = (sign in seen for sign in signs)
    writer, is_rare = writer_of(file.name), separator not in ",;"
    likely: dict[Quoting, bool] = {
        "escaped": escape_in_prose or null or (writer == "snowflake" and not quote),
        "bare": separator == _HIVE or (is_rare and writer in ("hive", "redshift")),
        "backslash": writer == "spark",
        "doubled": True,
    }
    likely["bare"] &= separator == _HIVE or not quote
    possible = {"escaped": escape or escaped_end, "bare": is_rare and quote}
    possible |= {"backslash": backslash and quote}
    possible["escaped"] |= writer == "snowflake"
    return [
        *(q for q in likely if likely[q]),
        *(q for q in likely if not likely[q] and possible[q]),
    ]


def _misfits(dialect: Dialect, width: int, text: Iterator[str], file: Location) -> tuple[int, int]:
    """The rows of another width, and those of several lines, which a stray quote can make too."""
    wrong = long = 0
    for record in dialect.records(text, file):
        if record.strip(" \r\n"):
            wrong += not (split := dialect.split(record)) or len(split[0]) != width
            long += width > 1 and "\n" in record[:-1]
    return wrong, long


@lru_cache(maxsize=16)
def _doubles_quotes(job: str, separator: str, others: tuple[Location, ...]) -> bool:
    """Whether other parts show that Spark was told to."""
    for other in others:
        with suppress(InputError, OSError), open_input(other) as stream:
            lines = as_text(first_bytes(stream, other)).splitlines()[:-1]
            doubled, backslash = (
                sum(not Dialect(separator, quoting).split(line) for line in lines)
                for quoting in ("doubled", "backslash")
            )
            if doubled != backslash:
                return doubled < backslash
    return False


def is_delimited(text: str, file: Location, columns: Columns) -> bool:
    """For a file whose name says nothing. Its ids must not be translated as prose."""
    text = re.sub(r"&#?\w+;", "&", text.removeprefix("\ufeff"))
    if not text.strip():
        return False
    is_part = bool(writer_of(file.name)) and not file.name.endswith((".txt", ".txt.gz"))
    if _HIVE in text[:1000] or (is_part and columns.text):
        return True
    for separator in filter(text.__contains__, SEPARATORS["tsv"]):
        for quoting in _quotings(separator, [text], file):
            found = _Reading.of(Dialect(separator, quoting), iter([text]), file)
            rows = [row for row in found.rows if "".join(row).strip()]
            if not rows:
                continue
            with suppress(ValueError):
                header = replace(columns, has_header=None).find_header(found.rows, None)
                if header.row >= 0 and found.is_tight and found.fit(header.row)[:2] > (True, 0.5):
                    return True
            is_table, share, _ = found.fit()
            is_even = share > 0.8 and sum(sum(map(bool, row)) > 1 for row in rows) > len(rows) / 2
            has_ids = all(row[1:] and re.fullmatch(r"[\w-]*\d[\w-]*", row[0]) for row in rows)
            is_enough = len(rows) > (0 if is_part or has_ids else 1 if columns.text else 2)
            if is_enough and ((is_table and is_even) or (has_ids and found.is_tight)):
                return True
    return False


def _best_reading(
    stream: BinaryIO, start: int, file: Location, separators: str, columns: Columns, language: str
) -> tuple[_Reading, Header]:
    """The one in which the wanted column is found, and most rows are as wide as the header."""
    sample = next(blocks(stream, start))
    absent = [separator for separator in separators if separator not in sample]
    found, faults = list[tuple[_Fit, _Reading, Header]](), []
    for separator in (each for each in separators if each not in absent[1:]):
        for quoting in _quotings(separator, [sample], file):
            reading = _Reading.of(Dialect(separator, quoting), blocks(stream, start), file)
            if not any("".join(row).strip() for row in reading.rows):
                continue
            try:
                header = columns.find_header(reading.rows, language)
                fit = reading.fit(header.row)
                # Of one separator's quotings, a wider table is no better.
                if not any(
                    fit[:2] == f[:2] and r.dialect.separator == separator for f, r, _ in found
                ):
                    found.append((fit, reading, header))
            except ValueError as error:
                faults.append((reading.fit(), error))
    fit, doubt = max(faults, key=lambda each: each[0], default=((False, 0, 0), ValueError()))
    best = max(found, key=lambda each: each[0], default=None)
    if not best or (fit[0] and not best[0][0]):
        remedy = doubt.args or ("its first rows are empty", "Remove them")
        raise InputError(f"{file}: {'. '.join(remedy)}.")
    return best[1:]


def delimited_layout(
    stream: BinaryIO,
    file: Location,
    kind: str,
    columns: Columns,
    language: str,
    others: Sequence[Location],
    has_confidence: bool = False,
) -> Delimited:
    """`others` are other parts of its table."""
    hint = _HINT.match(next(blocks(stream), ""))
    assert hint
    start, head = len(as_bytes(hint[0])), hint[0]
    if not any(block.strip() for block in blocks(stream, start)):
        return Delimited(dialect=Dialect(","), width=1, text=0, output=0, start=start, head=head)
    separators = hint[1] or SEPARATORS[kind]
    reading, header = _best_reading(stream, start, file, separators, columns, language)
    above, separator = reading.records[: header.row + 1], reading.dialect.separator
    if fault := fault_of("".join(above)):
        raise bad_line(file, len(above), *fault)
    start, width = start + len(as_bytes("".join(above))), reading.fit(header.row)[2]

    quotings, job = _quotings(separator, blocks(stream), file), job_of(file.name)
    if quotings[0] == "backslash" and _doubles_quotes(job, separator, tuple(others)):
        quotings.insert(0, quotings.pop(1))
    misfits = {quotings[0]: (0, 0)}
    for quoting in quotings if len(quotings) > 1 else ():
        misfits[quoting] = _misfits(Dialect(separator, quoting), width, blocks(stream, start), file)
        if misfits[quoting] == (0, 0):
            break
    dialect = Dialect(separator, min(misfits, key=misfits.__getitem__))

    output = width if header.output is None else header.output
    table = Delimited(dialect=dialect, width=width, text=header.text, output=output, start=start)
    table = replace(table, head=head, is_for_people=not writer_of(file.name))
    table = replace(table, has_confidence=has_confidence and output == width)
    if not above:
        return table
    names, end = reading.dialect.split(above[-1]) or ([], "")
    table = replace(table, quotes_all=all(map(dialect.is_quoted, names)))
    old = separator.join(names)
    added = [columns.output] * (output == width) + [
        f"{columns.output}_confidence"
    ] * table.has_confidence
    new = separator.join([old, *map(table.cell, added)])
    return replace(table, head="".join([head, *above[:-1], new, end]), header=(old, new))
