"""A peer's table goes in, and the lines that stay come out as they were."""

import gzip

import pytest

import hedgerow
from hedgerow._rules.peers import blocks
from hedgerow._run.stages import reader
from support.corpora import DEMO

MOSES = [
    b"l&apos; [X][X] [X] ||| the [X][X] [X] ||| 0.5 0.1 0.7 0.2 ||| 0-0 1-1 ||| 35 40 28 ||| |||\n",
    b"l&apos; [X][X] [X] ||| a [X][X] [X] |||  0.5 0.1 3e-1 0.2 ||| 0-0 1-1 ||| 35 40 1\r\n",
    b"# A comment.\n",
    b"<s> [X] ||| <s> [S] ||| 1 1 1 1 ||| ||| 0\n",
    b"chien [X] ||| dog [X] ||| 1 1 1 1 ||| 0-0 ||| 2 2 2\n",
    b"\xc3\xa9t\xc3\xa9 [X] ||| summer [X] ||| 1 1 1 1 ||| 0-0 ||| 2 2 2\n",
]


def put(file, data):
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(data)
    return file


@pytest.fixture
def in_ranges(monkeypatch):
    return lambda size: monkeypatch.setattr(blocks, "_BLOCK_BYTES", size)


@pytest.mark.parametrize(("size", "word"), [(1, "l'"), (len(MOSES[0]), "l&apos;"), (130, "l'")])
def test_lines_stay_byte_for_byte_wherever_the_file_is_cut(cli, tmp_path, in_ranges, size, word):
    in_ranges(size)
    table, text = put(tmp_path / "t", b"".join(MOSES)), put(tmp_path / "in", f"{word} été".encode())
    done = cli("filter", table, "--for-input", text, "--out", tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == b"".join([*MOSES[:4], MOSES[5]]), done.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out", "t"]


def test_a_folder_of_parts_gives_one_and_the_best_rule_is_found_across_them(
    cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(reader, "READ_HERE_BYTES", 0)
    put(tmp_path / "t/part-0.gz", gzip.compress(MOSES[1] + MOSES[4]))
    put(tmp_path / "t/part-1", MOSES[0] + MOSES[5].rstrip())
    put(tmp_path / "t/_SUCCESS", b"")
    options = "--top=1", "--where=source != 'chien'", "--out", tmp_path / "out"
    done = cli("filter", tmp_path / "t", *options)
    assert "'chien'" in done.err
    assert gzip.decompress((tmp_path / "out/part-00000.gz").read_bytes()) == b""
    assert (tmp_path / "out/part-00001").read_bytes() == MOSES[0] + MOSES[5]
    put(tmp_path / "out/part-00001", b"corrected")
    assert "would be lost" in cli("filter", tmp_path / "t", *options).err


@pytest.mark.parametrize(
    ("kept", "dropped"),
    [
        (b"a b ||| x ||| 1 1 1 1 ||| 0-0 ||| 1 1 1\n", b"b a ||| x ||| 1 1 1 1\n"),
        (b"[X] ||| a [X,1] ||| [1] x ||| F=1.50\n", b"[X] ||| [X,1] a ||| [1] x ||| F=1\n"),
        (b"[X] ||| -lsb- ||| -lsb- ||| 0.5 1\n", b"[X] ||| -rsb- ||| -rsb- ||| 0.5 1\n"),
    ],
)
def test_each_format_is_told_by_its_lines(cluster, tmp_path, kept, dropped):
    table, text = put(tmp_path / "t", dropped + kept), put(tmp_path / "in", b"a b [")
    found = hedgerow.filter_table(table, for_input=text, out=tmp_path / "out.gz")
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == kept
    assert found == {"rules": 2, "filters": [{"name": "for-input", "removed": 1, "left": 1}]}


@pytest.mark.parametrize(
    ("last", "options", "message"),
    [
        (
            b"der ||| b ||| 1 x\n",
            ["--for-input", DEMO["source"]],
            "t, line 1207: expected a finite number",
        ),
        (b"\xe9 ||| b ||| 1\n", ["--for-input", DEMO["source"]], "t, line 1207: "),
        (b"", ["--renormalize"], "Import the table"),
        (b"", ["--significance=3"], "--corpus-source"),
        (b"", ["--top=1", "--rank-by=score"], "needs weights"),
    ],
)
def test_a_fault_is_placed_and_nothing_is_written(cli, tmp_path, in_ranges, last, options, message):
    in_ranges(30_000)
    table = put(tmp_path / "t", b"".join(MOSES) * 201 + last)
    done = cli("filter", table, *options, "--out", tmp_path / "out")
    assert (done.status, message in done.err, list(tmp_path.iterdir())) == (2, True, [table])


def test_the_table_itself_is_never_the_output_and_a_private_one_stays_private(cli, tmp_path):
    (table := put(tmp_path / "t", b"".join(MOSES))).chmod(0o600)
    options = "--for-input", put(tmp_path / "in", b"chien")
    assert "would be lost" in cli("filter", table, *options, "--out", table).err
    assert cli("filter", table, *options, "--out", tmp_path / "out").status == 0
    assert (tmp_path / "out").stat().st_mode & 0o077 == 0
