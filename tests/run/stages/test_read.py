import hashlib
import json
import os

import pyarrow.parquet as pq
import pytest

import hedgerow
from hedgerow._io import Location
from hedgerow._model.settings import Settings
from hedgerow._model.storage.destination import Destination
from hedgerow._read.corpus import blocks
from hedgerow._read.corpus.reading import CorpusFiles
from hedgerow._run.stages import read, reader
from hedgerow._run.stages.monolingual import ReadMonolingual
from hedgerow._run.stages.run import making_model
from support.corpora import DEMO, QUICK, demo_lines, training, write_lines

ROWS = list(zip(*map(demo_lines, ("train.de", "train.en", "train.links")), strict=True))


@pytest.fixture
def _in_tasks(monkeypatch):
    for module in read, reader:
        monkeypatch.setattr(module, "READ_HERE_BYTES", 0)


@pytest.fixture(scope="module")
def expected(cluster, tmp_path_factory):
    out = tmp_path_factory.mktemp("read") / "model"
    return hedgerow.train(**DEMO, out=out, settings=QUICK).info()["rules_fingerprint"]


def places(model):
    pairs = pq.read_table(training(model) / "pairs").sort_by("line").to_pydict()
    return list(zip(pairs["file"], pairs["file_line"], strict=True))


@pytest.mark.usefixtures("_in_tasks")
def test_tasks_read_parts_and_each_pair_keeps_its_place(expected, tmp_path, caplog):
    for day, rows in enumerate((ROWS[:150], ROWS[150:])):
        (folder := tmp_path / f"in/day={day}").mkdir(parents=True)
        lines = ["A title", "source\ttarget\tlinks", *map("\t".join, rows)]
        write_lines(folder / "part-0.tsv", lines)
    facts = hedgerow.train(corpus=tmp_path / "in", out=tmp_path / "m", settings=QUICK).info()
    assert facts["rules_fingerprint"] == expected
    assert places(tmp_path / "m")[149:151] == [("day=0/part-0.tsv", 152), ("day=1/part-0.tsv", 3)]
    assert "day=1/part-0.tsv, line 2 is taken as the header" in caplog.text
    assert (facts["work"]["read"]["rows"], facts["work"]["read"]["jobs"]) == (400, 3)
    file = folder / "part-0.tsv"
    assert facts["inputs"]["corpus"][1] == {"path": str(file), "bytes": file.stat().st_size}

    file.write_bytes(file.read_bytes() + b"a\0\tb\t0-0\n")
    with pytest.raises(hedgerow.InputError, match=r"day=1/part-0.tsv, line 253: there is a NUL"):
        hedgerow.train(corpus=tmp_path / "in", out=tmp_path / "bad")


@pytest.mark.usefixtures("_in_tasks")
def test_a_corpus_that_only_the_driver_sees_is_read_there(expected, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(DEMO["source"].parent)
    files = {name: f"/proc/self/cwd/{file.name}" for name, file in DEMO.items()}
    with caplog.at_level("INFO", "hedgerow"):
        model = hedgerow.train(**files, out=tmp_path / "m", settings=QUICK)
    assert model.info()["rules_fingerprint"] == expected
    assert "so the driver reads them" in caplog.text


def test_a_corpus_that_changes_while_it_is_read_is_refused(cluster, tmp_path, monkeypatch):
    file, real = write_lines(tmp_path / "pairs.tsv", map("\t".join, ROWS)), read.read_piece

    def meanwhile(*given):
        os.utime(file, (0, 0))
        return real(*given)

    monkeypatch.setattr(read, "read_piece", meanwhile)
    with pytest.raises(hedgerow.InputError, match="changed while it was being read"):
        hedgerow.train(corpus=file, out=tmp_path / "m")


def test_a_text_of_several_blocks_is_known_as_earlier_formats_knew_it(
    cluster, tmp_path, monkeypatch
):
    monkeypatch.setattr(blocks, "BLOCK_LINES", 150)
    files = CorpusFiles(*map(Location, DEMO.values()))
    corpus, more = read.ReadCorpus(files, False, True), ReadMonolingual([files.target] * 2, True)
    with making_model(Destination(Location(tmp_path / "m")), [], Settings(), None) as run:
        run.stages([corpus, more])
    texts = [*(file.read_bytes() for file in DEMO.values()), b"", DEMO["target"].read_bytes() * 2]
    found = [*corpus.earlier_digests.values(), more.earlier_digest]
    assert found == [hashlib.sha256(text).hexdigest() for text in texts]


def test_a_dataframe_gives_the_model_of_its_files(expected, spark, tmp_path):
    rows = [
        (n, (f, e), [[*map(int, x.split("-"))] for x in a.split()])
        for n, (f, e, a) in enumerate(ROWS)
    ]
    schema = "id int, translation struct<source: string, target: string>, links array<array<int>>"
    frame = (
        spark.createDataFrame(rows, schema).repartitionByRange(3, "id").sortWithinPartitions("id")
    )
    facts = hedgerow.train(corpus=frame, out=tmp_path / "m", settings=QUICK).info()
    assert facts["rules_fingerprint"] == expected
    assert places(tmp_path / "m")[-1] == ("the DataFrame", 400)
    columns = ["translation.source", "translation.target", "links"]
    assert json.dumps(facts["inputs"]) == json.dumps({"dataframe": {"columns": columns}})


@pytest.mark.parametrize(
    ("rows", "schema", "named", "message"),
    [
        ([("a", "b", "c")], "x string, y string, z string", {}, "do not tell the source from"),
        ([("a", 1)], "source string, target int", {}, "'target' of the DataFrame holds int"),
        ([("a", "b")], "de string, en string", {"source": "dee", "target": "en"}, "mean de"),
        ([], "source string, target string", {}, "there is no text in the DataFrame"),
        ([("a", "b", "0-0"), ("a", "b", "0-7")], "f string, e string, links string", {}, "line 2"),
        (
            [("a\0", "b")],
            "source string, target string",
            {},
            r"partition \d, line 1: 'source' holds",
        ),
    ],
)
def test_a_bad_dataframe_is_refused(spark, tmp_path, rows, schema, named, message):
    with pytest.raises(hedgerow.InputError, match=message):
        hedgerow.train(corpus=spark.createDataFrame(rows, schema), **named, out=tmp_path / "m")
