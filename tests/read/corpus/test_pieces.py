"""Tasks that each read a piece give the rows of one reader of the whole."""

import gzip
import json
import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hedgerow._io import InputError, Location, stretches
from hedgerow._model.settings import Settings
from hedgerow._model.storage.tables import read_scratch
from hedgerow._read.corpus import pieces
from hedgerow._read.corpus.reading import CorpusFiles, read_rows

LINES = 9000


class Here:
    def __call__(self, task, items, needs):
        return list(map(task, items))

    def size(self, file):
        return file.info().size


@pytest.fixture(autouse=True)
def _small_pieces(monkeypatch):
    for name, value in {"STEP": 64, "PIECE_LINES": 2000, "SMALLEST_DIVIDED": 0}.items():
        monkeypatch.setattr(pieces, name, value)
    monkeypatch.setattr(stretches, "STEP", 64)


def text(seed):
    """Some lines are blank, longer than a step, or start as a compressed file does."""
    rng = random.Random(seed)
    odd = ["", "BZh91AY é", "\ufeffa", "\u2028 x", "lang " * 40]
    lines = [rng.choice(odd) if rng.random() < 0.1 else f"w{n} ü{seed}" for n in range(LINES)]
    lines[0], lines[3990:4000] = "first line", [""] * 10
    return lines


def in_pieces(files, folder):
    plan = pieces.plan_pieces(files, Settings(), Here())
    runs = (pieces.read_piece(p, Settings(), Location(folder / str(n))) for n, p in enumerate(plan))
    tables = [read_scratch(run.file) for some in runs for run in some]
    return len(plan), [tuple(row.values()) for table in tables for row in table.to_pylist()]


def sides(folder, source, target):
    (folder / "a").write_bytes(source)
    (folder / "b").write_bytes(target)
    return CorpusFiles(Location(folder / "a"), Location(folder / "b"))


@pytest.mark.parametrize("end", ["", "\n", "\n\n \n"])
@pytest.mark.parametrize("feed", ["\n", "\r\n"])
def test_two_files(tmp_path, feed, end):
    source = ("\ufeff" + feed.join(text(1)) + end).encode().replace(b"w7000 ", b"\xff ")
    files = sides(tmp_path, source, "\n".join([*text(2), ""]).encode())
    assert in_pieces(files, tmp_path) == (4, list(read_rows(files, Settings())))


def table(kind, folder):
    pairs = [
        (a.lstrip("\ufeff"), b.lstrip("\ufeff")) for a, b in zip(text(1), text(2), strict=True)
    ]
    file = folder / f"pairs.{kind}"
    if kind == "parquet":
        columns = dict(zip(("target", "source"), zip(*pairs, strict=True), strict=True))
        pq.write_table(pa.table(columns), file, row_group_size=1500)
    elif kind == "jsonl":
        file.write_text("".join(json.dumps({"target": a, "source": b}) + "\n" for a, b in pairs))
    else:
        separator = {"tsv": "\t", "txt": " ||| ", "csv": ","}[kind]
        pairs = [("A title",), ("target", "source"), *pairs[:5000], ("uneven",), *pairs[5000:]]
        file.write_text("\n".join(map(separator.join, pairs)) + "\n\n")
    return file


@pytest.mark.parametrize("kind", ["tsv", "txt", "jsonl", "parquet", "csv"])
def test_a_table(tmp_path, kind):
    files = CorpusFiles(corpus=[Location(table(kind, tmp_path))])
    count, rows = in_pieces(files, tmp_path)
    assert (count, rows) == (1 if kind == "csv" else 4, list(read_rows(files, Settings())))
    assert len(rows) >= LINES


@pytest.mark.parametrize(
    "saved",
    [gzip.compress, lambda d: d.decode().encode("utf-16"), lambda d: d.replace(b"\n", b"\r")],
)
def test_a_file_whose_lines_cannot_be_counted_has_one_reader(tmp_path, saved):
    source, target = ("\n".join(text(n)).encode() for n in (1, 2))
    files = sides(tmp_path, source, saved(target))
    assert in_pieces(files, tmp_path) == (1, list(read_rows(files, Settings())))


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (b"x\0\n", r"b, line 9001: there is a NUL"),
        (b"", r"b, line 9001: the line is missing.*a has 9001, .*b has 9000"),
        (b"x\n" * 5000, r"a, line 9002: the line is missing.*b has 14000"),
    ],
    ids=["nul", "short", "long"],
)
def test_an_error_names_the_line_of_the_whole_file(tmp_path, last, message):
    with pytest.raises(InputError, match=message):
        in_pieces(sides(tmp_path, b"x\n" * (LINES + 1), b"y\n" * LINES + last), tmp_path)
