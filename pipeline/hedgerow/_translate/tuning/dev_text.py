"""Reads a dev set."""

from collections.abc import Sequence
from dataclasses import dataclass

from hedgerow._io import InputError, Location, bad_line
from hedgerow._io.lines import read_lines, words
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.habits import is_escaped_by_moses, unescaped
from hedgerow._read.corpus.segments import Role, read_sides
from hedgerow._translate.decoder.arcs import MAX_WORDS, Source, read_plain
from hedgerow._translate.decoder.preprocessing import Preprocessor, checked_source_text
from hedgerow._translate.decoder.sources import read_parsed
from hedgerow._translate.tuning.shifts import find_shift


@dataclass(frozen=True)
class DevText:
    sources: list[Source]
    references: list[list[str]]  # Of each sentence.
    places: Sequence[int] = ()  # The line of each sentence, from 0.
    # Each file of references, with all its lines.
    files: Sequence[tuple[Location, Sequence[str]]] = ()
    file: Location | None = None  # Of the sources.

    def check_order(self, translations: Sequence[str], preprocessor: Preprocessor) -> None:
        """`translations` has one for each sentence, in the model's words."""
        by_line = dict(zip(self.places, translations, strict=False))
        for file, lines in self.files:
            made = [by_line.get(line, "") for line in range(len(lines))]
            if shift := find_shift(made, list(preprocessor.lines(lines, "target"))):
                way = f"{abs(shift.distance)} further {'down' if shift.distance > 0 else 'up'}"
                cause = f"from about here, each source line's reference stands {way}"
                remedy = "Remove or add a line, so that the files match line by line"
                raise bad_line(file, shift.line + 1, cause, remedy)

    def preprocessed(self, preprocessor: Preprocessor) -> "DevText":
        references = [list(preprocessor.lines(texts, "target")) for texts in self.references]
        return DevText(
            [preprocessor.with_parts(preprocessor.arcs(s))[0] for s in self.sources], references
        )

    def contents(self) -> tuple[object, ...]:
        arcs = [[arc[:5] for arc in source] for source in self.sources]  # Text has no widths.
        return arcs, [getattr(s, "tree", "") for s in self.sources], self.references


def read_dev(
    source: Location, references: Sequence[Location], trees: Location | None, settings: Settings
) -> DevText:
    if not references:
        raise InputError("tuning needs at least one file of references.")
    given: list[tuple[Location, Role]] = [
        (source, "source"),
        *((f, "reference") for f in references),
    ]
    (columns, rows), places = read_sides(given, settings), list[int]()
    if len(settings.text.languages) == 2 and is_escaped_by_moses([t for row in rows for t in row]):
        rows = [tuple(map(unescaped, row)) for row in rows]
    files = [(file, [row[n] for row in rows]) for n, (file, _) in enumerate(columns) if n]
    text = DevText([], [], places, files, source)
    lines = list(checked_source_text((row[0] for row in rows), source, settings))
    sources = list(
        read_parsed(lines, read_lines(trees), trees) if trees else map(read_plain, lines)
    )
    for number, (sentence, (_, *texts)) in enumerate(zip(sources, rows, strict=True), 1):
        if len(sentence) > MAX_WORDS:
            raise bad_line(source, number, f"the line has over {MAX_WORDS} words", "Split it")
        # A blank reference stands for none, where sentences have different numbers of them.
        if sentence and (present := [" ".join(words(each)) for each in texts if words(each)]):
            text.sources.append(sentence)
            text.references.append(present)
            places.append(number - 1)
    if not text.sources:
        raise InputError(f"{source} has no sentence with a reference. Give text to tune on.")
    return text
