import subprocess
import sys

import pytest

import hedgerow
from support.commands import run_hedgerow
from support.corpora import DEMO

AWKWARD = ["der mann", "", "  ", "igel ||| <s>", "die\u2028frau\x0cdas\rkind", "", "das  haus\t."]


@pytest.fixture
def source(tmp_path):
    lines = [*AWKWARD, *DEMO["source"].read_text().splitlines()[:150], ""]
    (tmp_path / "input").write_bytes("".join(f"{line}\n" for line in lines).encode())
    return tmp_path / "input", lines


def test_every_way_of_running_gives_one_line_for_each_line_in_order(cli, demo_model, source):
    file, lines = source
    model = hedgerow.load(demo_model)
    expected = "".join(f"{model.translate(line)}\n" for line in lines)
    assert expected.split("\n")[:3] == ["the man", "", ""]
    assert expected.count("\n") == len(lines)
    for options in (["--workers", 1], ["--workers", 3], ["--master", "local[2]"]):
        assert cli("translate", demo_model, "--input", file, *options).out == expected
    assert run_hedgerow("translate", demo_model, stdin=file.read_bytes()).out == expected
    assert (
        cli("translate", demo_model, "--input", file, "--output", out := file.with_name("out")).out
        == ""
    )
    assert out.read_bytes().decode() == expected


def test_an_nbest_line_has_id_text_features_and_score(cli, demo_model, source):
    file, lines = source
    weights = hedgerow.load(demo_model).weights
    lists = {}
    for line in cli("translate", demo_model, "--input", file, "--nbest", 3).out.split("\n")[:-1]:
        number, rest = line.split(" ||| ", 1)
        text, features, score = rest.rsplit(" ||| ", 2)
        values = dict(feature.split("=") for feature in features.split())
        total = sum(weights[name] * float(value) for name, value in values.items())
        assert float(score) == pytest.approx(total, abs=1e-3)
        lists.setdefault(int(number), []).append((float(score), text))
    assert list(lists) == list(range(len(lines)))
    assert max(map(len, lists.values())) == 3
    for found in lists.values():
        assert len({text for _, text in found}) == len(found)
        assert [s for s, _ in found] == sorted((s for s, _ in found), reverse=True)


def test_standard_input_is_answered_line_by_line_without_spark(demo_model):
    command = [sys.executable, "-X", "importtime", "-m", "hedgerow", "translate", demo_model]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        print("die frau", file=process.stdin, flush=True)
        assert process.stdout.readline() == "the woman\n"
        imports = process.communicate()[1]
    assert "hedgerow._core" in imports
    assert "pyspark" not in imports


def test_bad_input_leaves_an_earlier_output_file_alone(cli, demo_model, tmp_path):
    (tmp_path / "input").write_bytes(b"der mann\ngr\xfcn\n")
    (tmp_path / "output").write_text("earlier")
    done = cli(
        "translate", demo_model, "--input", tmp_path / "input", "--output", tmp_path / "output"
    )
    assert done.status == 2
    assert "input, line 2" in done.err
    assert (tmp_path / "output").read_text() == "earlier"
