"""Runs the manual's `sh` and `python` examples. Those marked `bash` need more than a checkout."""

import gzip
import io
import re
import shlex
import shutil

import pytest

import hedgerow
from support.corpora import DEMO, ROOT, as_written, copy_model, demo_lines, write_lines

EXAMPLES = {
    page.name: found
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if (found := re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.M | re.S))
}


@pytest.fixture(scope="module")
def files(demo_model, tmp_path_factory):
    """Every file that an example names without making it."""
    folder = tmp_path_factory.mktemp("examples")
    copy_model(demo_model, folder / "de-en")
    sides = {code: demo_lines(f"train.{code}") for code in ("de", "en", "links")}
    for code in "de", "en":
        write_lines(folder / f"raw.{code}", map(as_written, sides[code][20:]))
        write_lines(folder / f"held.{code}", map(as_written, sides[code][:20]))
        for name in "dev", "news", "new":
            write_lines(folder / f"{name}.{code}", sides[code][:5])
    for name in "news.ref", "other.en":
        write_lines(folder / name, sides["en"][:5])
    for file in DEMO.values():
        shutil.copy(file, folder)
    write_lines(folder / "pairs.tsv", map("\t".join, zip(*sides.values(), strict=True)))
    write_lines(folder / "train.en.trees", (f"(S {line})" for line in sides["en"]))
    write_lines(folder / "page.md", [f"# {sides['de'][0]}"])
    write_lines(folder / "table.csv", ["id,title", "1,das haus"])
    write_lines(folder / "terms.csv", ["Haus,home"])
    (folder / "incoming").mkdir()
    shutil.copy(folder / "news.de", folder / "incoming")

    model = hedgerow.load(demo_model)
    model.export(format="moses", out=folder / "model")
    (folder / "lm.gz").write_bytes(gzip.compress((folder / "model" / "lm.arpa").read_bytes()))
    (folder / "rules.gz").write_bytes(gzip.compress(b"[X] ||| haus ||| house ||| 0.3\n"))
    write_lines(folder / "weights", ["PhraseModel_0 -1", "LanguageModel 1"])
    given = {"grammar": folder / "rules.gz", "weights": folder / "weights", "lm": folder / "lm.gz"}
    hedgerow.import_model(format="cdec", **given, out=folder / "from-cdec")
    return folder


@pytest.mark.parametrize("page", EXAMPLES)
def test_the_examples_run(cli, files, page, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "work"))
    if page == "tutorial.md":
        # The demo's raw text stands in for Europarl.
        for name, given in ("train", "raw"), ("dev", "held"), ("test", "held"):
            shutil.copy(f"{given}.de", f"{name}.fr")
            shutil.copy(f"{given}.en", f"{name}.en")
    if page == "peers.md":
        shutil.rmtree("from-cdec")  # It makes that model itself.
    names = {}
    for language, text in EXAMPLES[page]:
        if language == "python":
            # The JVM is older than this test, and keeps the folder that it started in.
            exec(text.replace('parquet("', f'parquet("{tmp_path}/work/'), names)
            continue
        for line in text.replace("\\\n", "").splitlines():
            piped, _, command = line.rpartition(" | ")
            stdin = "".join(f"{word}\n" for word in shlex.split(piped)[1:])
            monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
            program, *arguments = shlex.split(command, comments=True)
            done = cli(*arguments)
            assert (program, done.status) == ("hedgerow", 0), f"{line}\n{done.err}"
            assert done.out.strip() or not piped
