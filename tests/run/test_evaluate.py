"""sacreBLEU's own command is the oracle."""

import json
import subprocess
import sys

import pytest

from support.corpora import write_lines


def evaluated(cli, folder, found, *references):
    files = [write_lines(folder / f"ref{n}", lines) for n, lines in enumerate(references)]
    named = [part for file in files for part in ("--reference", file)]
    return json.loads(cli("evaluate", *named, write_lines(folder / "out", found), "--json").out)[0]


@pytest.mark.parametrize(
    ("language", "wanted", "found"),
    [
        ("zh", "中国政府支持经济发展。", "中国政府支持经济增长。"),
        ("ja", "私は毎日学校に行きます。", "私は毎日会社に行きます。"),
        ("ko", "나는 매일 학교에 갑니다.", "나는 매일 회사에 갑니다."),
        ("de", "Ich gehe jeden Tag zur Schule.", "Ich gehe jeden Tag zur Arbeit."),
    ],
)
def test_each_language_is_scored_as_sacrebleu_does(cli, tmp_path, language, wanted, found):
    ours = evaluated(cli, tmp_path, [found], [wanted])
    asian = ["--ter-asian-support", "--ter-normalized"] * (language in ("zh", "ja"))
    command = [sys.executable, "-m", "sacrebleu", tmp_path / "ref0", "-i", tmp_path / "out"]
    command += ["-l", f"en-{language}", "-m", "bleu", "chrf", "ter", "-w", "4", *asian]
    theirs = [each["score"] for each in json.loads(subprocess.check_output(command))]
    assert [ours[name] for name in ("bleu", "chrf", "ter")] == pytest.approx(theirs, abs=1e-3)
    assert ours["bleu"] > 30 > ours["ter"]


def test_thai_is_scored_by_its_characters(cli, tmp_path):
    ours = evaluated(cli, tmp_path, ["ฉันชอบแมวมาก"], ["ฉันชอบแมวมา"])
    assert "tok:char" in ours["signatures"]["bleu"]
    assert ours["ter"] == pytest.approx(100 / 11)


def test_a_blank_line_in_a_second_reference_is_no_reference(cli, tmp_path):
    wanted, found = ["a b c d e f g h i j k l", "m n o p q"], ["a b c d e", "m n o p q"]
    one = evaluated(cli, tmp_path, found, wanted)
    two = evaluated(cli, tmp_path, found, wanted, ["", wanted[1]])
    assert one["bleu"] < 60
    assert [two[name] for name in ("bleu", "chrf", "ter")] == [
        one[n] for n in ("bleu", "chrf", "ter")
    ]
