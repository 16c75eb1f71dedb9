"""Documents through `batch` and `translate --input`, with a model whose rules are known."""

import gzip
import json
import shutil

import polib
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedgerow
from support.commands import run_hedgerow
from support.corpora import shared


def test_the_shared_files_come_out_in_their_own_formats(phrasebook, tmp_path):
    shutil.copytree(shared("inputs") / "batch", tmp_path / "in")
    out = tmp_path / "out"
    folders = "--inbox", tmp_path / "in", "--outbox", out, "--settle-seconds=0"
    done = run_hedgerow("batch", phrasebook, *folders)
    aside = [file["name"] for file in json.loads(done.out)["set_aside"]]
    assert (done.status, aside) == (2, ["menu.properties", "menu.yml"])
    result = {file.name: file.read_bytes().decode().lower() for file in out.glob("[!.]*")}
    (entry,) = polib.pofile(result["messages.po"].replace("utf", "UTF"))
    assert (entry.fuzzy, entry.msgstr_plural) == (True, {0: "a report", 1: "%d reports"})
    assert "--> 00:00:09,500\nthe report is\nvery important.\n" in result["film.srt"]
    assert (
        "commission is very important for us.\n\n```sh\nls -la /tmp | grep rapport\n"
        in result["page.md"]
    )
    assert '>open <x id="1"/> the <g id="2">report</g>.</target>' in result["job.xlf"]
    assert result["table.csv"] == "id;text;translation\r\n1;le rapport;the report\r\n"
    rows = map(json.loads, result["rows.jsonl"].splitlines())
    assert [row["translation"] for row in rows] == ["the report", None, None]


@pytest.mark.parametrize(
    ("name", "given", "options", "expected"),
    [
        ("a.html", "<p>le <b>rapport</b> annuel", [], "<p>the annual <b>report</b>"),
        ("a.txt", "WEBVTT\n\n0:01.0 --> 0:02.0\nchat\n", [], "WEBVTT\n\n0:01.0 --> 0:02.0\ncat\n"),
        (
            "a.tsv",
            "b\tc\nchat\tle\n",
            ["--column=b", "--output-column=d"],
            "b\tc\td\nchat\tle\tcat\n",
        ),
        ("a.jsonl", '{"text": "oui.\\nchat"}', [], '"translation": "yes.\\ncat"'),
        ("a.yml", "le chat\n", ["--file-format=text"], "the cat\n"),
        ("a.pl", "le chat\n", [], "the cat\n"),
    ],
)
def test_translate_reads_a_file_by_its_kind(
    cli, phrasebook, tmp_path, name, given, options, expected
):
    (file := tmp_path / f"{name}.gz").write_bytes(gzip.compress(given.encode()))
    assert (
        cli("translate", phrasebook, "--input", file, "--output", tmp_path / "out", *options).status
        == 0
    )
    assert expected in (tmp_path / "out").read_text()


def test_the_api_the_command_and_batch_give_every_format_the_same_bytes(cli, phrasebook, tmp_path):
    inbox = shutil.copytree(shared("inputs") / "batch", tmp_path / "in")
    (inbox / "lines.txt").write_text("le chat\n\nle <b>rapport</b> annuel\n")
    (inbox / "page.html").write_text("<p>le chat")
    pq.write_table(pa.table({"text": ["le chat", None]}), inbox / "rows.parquet")
    cli("batch", phrasebook, "--inbox", inbox, "--outbox", tmp_path / "out", "--settle-seconds=0")
    model, results = hedgerow.load(phrasebook), list((tmp_path / "out").glob("[!.]*"))
    assert len(results) > 8
    for result in results:
        model.translate_file(inbox / result.name, tmp_path / "api")
        cli("translate", phrasebook, "--input", inbox / result.name, "--output", tmp_path / "cli")
        made = {file.read_bytes() for file in (result, tmp_path / "api", tmp_path / "cli")}
        assert len(made) == 1, result.name
    with pytest.raises(hedgerow.InputError, match="is an input"):
        model.translate_file(inbox / "lines.txt", inbox / "lines.txt")


def test_a_document_may_come_on_standard_input_or_go_to_spark(cli, phrasebook, tmp_path):
    assert (
        run_hedgerow("translate", phrasebook, "--file-format=markdown", stdin=b"# chat").out
        == "# cat"
    )
    (tmp_path / "a.md").write_text("# *chat*")
    (tmp_path / "terms.csv").write_text("chat,tom\n")
    options = "--master=local[2]", "--glossary", tmp_path / "terms.csv"
    assert cli("translate", phrasebook, "--input", tmp_path / "a.md", *options).out == "# *tom*"


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.properties", [], "is a .properties file"),
        ("a.md", ["--json"], "--file-format text"),
        ("a.md", ["--file-format=md"], "no file format 'md'"),
        ("a.po", [], "line 1"),
    ],
)
def test_a_file_that_would_be_spoiled_is_refused(cli, phrasebook, tmp_path, name, options, message):
    (tmp_path / name).write_text("a=chat\n")
    done = cli(
        "translate", phrasebook, "--input", tmp_path / name, "--output", tmp_path / "out", *options
    )
    assert (done.status, message in done.err, (tmp_path / "out").exists()) == (2, True, False)
