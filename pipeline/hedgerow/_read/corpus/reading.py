"""Reads the files of a corpus, whatever their kind, as one run of rows."""

import fnmatch
import glob
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from hedgerow._io import InputError, Location, bad_line, log
from hedgerow._io.lines import is_pipe, read_lines
from hedgerow._io.parallel import zip_lines
from hedgerow._io.spark_output import is_marker, logged_table, logged_table_around
from hedgerow._io.stretches import Stretch, corpus_lines
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats import giza
from hedgerow._read.corpus.formats.kinds import CATALOGS, READERS, format_of, read_pairs
from hedgerow._read.corpus.formats.row import FEW_FAULTS, Row, checked, undecoded
from hedgerow._read.corpus.segments import read_side

_UNDERSCORED = re.compile(r"(^|/)_[^=/]*(/|$)")


@dataclass(frozen=True)
class CorpusFiles:
    """Either `corpus`, or `source` and `target`. Each may be a folder or a pattern."""

    source: Location | None = None
    target: Location | None = None
    links: Location | None = None
    corpus: Sequence[Location] = ()
    trees: Location | None = None
    tree_side: str = "none"

    def __post_init__(self) -> None:
        if [self.source is None, self.target is None] != [bool(self.corpus)] * 2:
            raise InputError("give either --source and --target, or --corpus.")

    def __str__(self) -> str:
        given = (self.source, self.target, *self.corpus, self.links)
        return ", ".join(str(file) for file in given if file)

    @cached_property
    def by_role(self) -> dict[str, list[Location]]:
        roles = {"source": [self.source], "target": [self.target], "corpus": self.corpus}
        roles |= {"alignment": [self.links], "trees": [self.trees]}
        return {
            role: [file for each in given if each for file in expand(each)]
            for role, given in roles.items()
            if any(given)
        }

    def locations(self) -> list[Location]:
        """Every file, as the inputs of a command."""
        return [file for some in self.by_role.values() for file in some]

    def root(self) -> str:
        """The folder that all the files which rows name are in, with its last slash."""
        named = next(filter(None, map(self.by_role.get, ("alignment", "source", "corpus"))))
        paths = zip(*(str(file).split("/")[:-1] for file in named), strict=False)
        shared = itertools.takewhile(lambda steps: len({*steps}) == 1, paths)
        return "".join(f"{steps[0]}/" for steps in shared)

    def apart(self) -> list["CorpusFiles"]:
        """The same rows, from single files. It is empty if they must be read together."""
        links = self.by_role.get("alignment", [])
        if self.trees or any(map(is_pipe, links)) or (links and self.corpus):
            return []
        if self.corpus:
            return [
                CorpusFiles(corpus=[f]) for given in self.corpus for f in _files_of_pairs(given)
            ]
        sides = [self.by_role["source"], self.by_role["target"], *filter(None, [links])]
        start = [*itertools.islice(read_lines(links[0], is_corpus=True), 1)] if links else []
        if len({*map(len, sides)}) > 1 or any(map(giza.HEADING.match, start)):
            return []
        return [CorpusFiles(*files) for files in zip(*sides, strict=True)]


def _refuse_logged_tables(root: Location, paths: Iterable[str]) -> None:
    folders: dict[str, set[str]] = {}
    for steps in (path.split("/") for path in paths):
        for depth, name in enumerate(steps):
            folders.setdefault("/".join(steps[:depth]), set()).add(name)
    causes = (logged_table(root / at if at else root, names) for at, names in folders.items())
    if cause := logged_table_around(root) or next(filter(None, causes), None):
        raise InputError(f"{cause}. Have Spark write its rows out as Parquet, and give that.")


def expand(given: Location) -> list[Location]:
    """Lists the files of a path, folder or pattern, in the order of their names.

    As in Spark, a name that starts with . or _ is left out, unless it is a partition's, as _c0=1.
    """
    if given.is_folder():
        names = sorted(
            name for name, entry in given.entries(recursive=True).items() if entry.is_file
        )
        _refuse_logged_tables(given, names)
        files = [given / n for n in names if not (is_marker(n) or _UNDERSCORED.search(n))]
    elif given.exists() or not re.search(r"[*?[]", str(given)):
        return [given]
    elif given.local:
        pattern = str(given.local) if re.match(r"\w+:/", str(given)) else str(given)
        matches = sorted(glob.glob(pattern, recursive=True))
        for folder in map(Location, {os.path.dirname(path) for path in matches}):
            _refuse_logged_tables(folder, folder.names())
        found = (Location(p, given.encoding) for p in matches if not is_marker(Path(p).name))
        files = [file for match in found for file in expand(match)]
    else:
        root = given
        while re.search(r"[*?[]", str(root)):
            root = root.parent
        files = [file for file in expand(root) if fnmatch.fnmatchcase(str(file), str(given))]
    if not files:
        raise InputError(f"{given} has no files. Check the path.")
    return files


def _without_last_blanks(rows: Iterable[Row]) -> Iterator[Row]:
    blanks = []
    for row in rows:
        blanks.append(row)
        if f"{row.source}{row.target}{row.links or ''}{row.fault}".strip(" \t"):
            yield from blanks
            blanks.clear()


def _named_kind(file: Location) -> str | None:
    with suppress(InputError):
        return format_of(file, reads_content=False)
    return None


def _has_pairs(file: Location) -> bool:
    """Whether a file whose name tells nothing starts with two texts in each line."""
    try:
        lines = [line for line in itertools.islice(read_lines(file), 20) if line.strip()]
    except InputError:
        return False
    pairs = (re.search(r"\w.*(\t| \|\|\| ).*\w", line) for line in lines)
    return 2 * sum(map(bool, pairs)) > len(lines)


def _files_of_pairs(given: Location) -> list[Location]:
    """A project keeps its catalogs among makefiles, lists of files and their compiled forms."""
    files = expand(given)
    kinds = list(map(_named_kind, files))
    if not given.is_folder() or {*kinds}.isdisjoint(CATALOGS):
        return files
    kept = [f for f, kind in zip(files, kinds, strict=True) if kind in READERS or _has_pairs(f)]
    if others := [file.name for file in files if file not in kept]:
        log.info(
            "%s: %d files that are no catalogs are passed over, such as %s",
            given,
            len(others),
            others[0],
        )
    return kept


def _one_file_rows(files: Sequence[Location], settings: Settings) -> Iterator[Row]:
    for file in (file for given in files for file in _files_of_pairs(given)):
        yield from _without_last_blanks(read_pairs(file, settings))


def _parallel_rows(
    sides: Sequence[Sequence[Location]],
    links: Sequence[tuple[Location, Iterable[str]]],
    settings: Settings,
) -> Iterator[Row]:
    if len({*map(len, sides), len(links) or len(sides[0])}) > 1:
        counts = ", ".join(str(len(files)) for files in (*sides, links) if files)
        raise InputError(f"the sides and links have {counts} files. Give as many of each.")
    for number, texts in enumerate(zip(*sides, strict=True)):
        inputs = [
            (texts[0], read_side(texts[0], "source", settings, is_corpus=True)),
            (texts[1], read_side(texts[1], "reference", settings, is_corpus=True)),
            *links[number : number + 1],
        ]
        yield from _rows_of_lines([file for file, _ in inputs], zip_lines(inputs), 1)


def _rows_of_lines(
    files: Sequence[Location], lines: Iterable[tuple[str, ...]], first: int
) -> Iterator[Row]:
    name = str(files[2 if len(files) > 2 else 0])
    for line, (source, target, *links) in enumerate(lines, first):
        fault = undecoded([source], files[0], line) or undecoded([target], files[1], line)
        yield Row(source, target, links[0] if links else None, name, line, fault)


def _stretch_rows(files: CorpusFiles, own: Sequence[Stretch], settings: Settings) -> Iterator[Row]:
    """Blank lines are left out at the end of the last stretch alone."""
    (_, _, first, size), inputs = own[0], files.locations()
    if files.corpus:
        rows = read_pairs(inputs[0], settings, own[0])
        return rows if size else _without_last_blanks(rows)
    texts = [(file, corpus_lines(file, each)) for file, each in zip(inputs, own, strict=True)]
    blanks = itertools.repeat(("",) * len(inputs), size or 0)
    lines = itertools.islice(itertools.chain(zip_lines(texts, first), blanks), size)
    return _rows_of_lines(inputs, lines, first)


def _with_links(
    rows: Iterable[Row], files: Sequence[tuple[Location, Iterable[str]]]
) -> Iterator[Row]:
    lines = ((text, str(file), n) for file, texts in files for n, text in enumerate(texts, 1))
    remedy = "Give one line of links for each pair"
    for row in rows:
        if (found := next(lines, None)) is None:
            raise bad_line(row.file, row.line, f"{files[-1][0]} ends before this pair", remedy)
        yield Row(row.source, row.target, *found, row.fault)
    for text, file, line in lines:
        if text.strip():
            raise bad_line(file, line, "the corpus ends before these links", remedy)


def read_rows(
    files: CorpusFiles,
    settings: Settings,
    stretches: Sequence[Stretch] = (),
    most_faults: float = FEW_FAULTS,
) -> Iterator[Row]:
    """All, or those of one stretch of each file."""
    if stretches:
        return checked(_stretch_rows(files, stretches, settings), most_faults)
    links: list[tuple[Location, Iterable[str]]] = []
    is_giza = False
    for file in expand(files.links) if files.links else ():
        lines = read_lines(file, is_corpus=True)
        first = [] if links else list(itertools.islice(lines, 1))
        is_giza = is_giza or any(map(giza.HEADING.match, first))
        links.append((file, itertools.chain(first, lines)))
    if files.source and files.target:
        sides = expand(files.source), expand(files.target)
        rows = _parallel_rows(sides, [] if is_giza else links, settings)
    else:
        rows = _one_file_rows(files.corpus, settings)
        rows = _with_links(rows, links) if links and not is_giza else rows
    return checked(giza.with_giza_links(rows, links) if is_giza else rows, most_faults)
