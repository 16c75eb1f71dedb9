"""Trains on the PO files of Python's Spanish manual, and translates whole files that were held out.

The baseline learns from the same files with no codes, and gets each message as one plain line.
Markup is found here by patterns of its own, so that the product does not judge itself.
"""

import argparse
import re
import shutil
import subprocess
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import polib
from sacrebleu.metrics.bleu import BLEU

from measuring import header, hedgerow, row

_PLAIN = "--set=lines.codes=false", "--set=lines.sentences=false"
_LITERAL = r"``.+?``(?!`)"
_LINK = r"(?::[\w:]+:)?`(?P<text>[^`<]+?)\s+(?P<key><[^`<>]+>)`"
_ROLE = r":[\w:]+:`[^`]+`"
_EMPHASIS = r"(?<![\w*\\])(?P<stars>\*\*?)(?P<words>[^\s*](?:[^*]*[^\s*\\])?)(?P=stars)(?![\w*])"
_PLACEHOLDER = r"%(?:\(\w+\))?[sdr]\b|\{\w*\}|\|\w+\||https?://[^\s<>]*[\w/]"
_MARKUP = re.compile(f"{_LITERAL}|{_LINK}|{_ROLE}|{_EMPHASIS}|{_PLACEHOLDER}")


def _codes(text: str) -> Counter[str]:
    return Counter(m["key"] or m[0] for m in _MARKUP.finditer(text) if not m["stars"])


def _pairs(text: str) -> list[tuple[str, str]]:
    """What each pair is, and the words in it."""
    found = (m for m in _MARKUP.finditer(text) if m["key"] or m["stars"])
    return [(m["key"] or m["stars"], (m["text"] or m["words"]).lower()) for m in found]


def _prose(text: str) -> str:
    return _MARKUP.sub(lambda m: m["text"] or m["words"] or m[0], text)


def _placements(source: str, output: str, reference: str) -> Iterator[tuple[bool, bool]]:
    """For each pair of the reference that the source has: whether the output's has the same
    words, and whether the output has those words anywhere."""
    given, own = Counter(kind for kind, _ in _pairs(source)), Counter(_pairs(output))
    wanted = _pairs(reference)
    counts = Counter(kind for kind, _ in wanted)
    for pair in (pair for pair in wanted if given[pair[0]] == counts[pair[0]]):
        own[pair] -= 1
        is_there = re.search(rf"(?<!\w){re.escape(pair[1])}(?!\w)", _prose(output).lower())
        yield own[pair] >= 0, own[pair] >= 0 or bool(is_there)


def _report(
    name: str, sources: Sequence[str], outputs: Sequence[str], wanted: Sequence[str]
) -> None:
    codes = [
        (_codes(source), _codes(output)) for source, output in zip(sources, outputs, strict=True)
    ]
    kept, total = sum((a & b).total() for a, b in codes), sum(a.total() for a, _ in codes)
    placed = [
        each for three in zip(sources, outputs, wanted, strict=True) for each in _placements(*three)
    ]
    right, possible = (sum(column) for column in zip(*placed, strict=True))
    row(
        name,
        BLEU().corpus_score(outputs, [wanted]).score,
        BLEU().corpus_score([*map(_prose, outputs)], [[*map(_prose, wanted)]]).score,
        f"{kept:,} of {total:,}",
        sum((b - a).total() for a, b in codes),
        f"{100 * right / len(placed):.1f}% of {len(placed):,}",
        f"{100 * right / possible:.1f}% of {possible:,}",
    )


def _split(manual: Path, work: Path) -> None:
    """By a hash of its name, one file in 20 is for testing and one in 20 for tuning."""
    for file in sorted(manual.rglob("*.po")):
        name = str(file.relative_to(manual)).replace("/", "-")
        part = {0: "test", 1: "dev"}.get(zlib.crc32(name.encode()) % 20, "train")
        (work / part).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, work / part / name)
    entries = [
        e for f in sorted((work / "dev").iterdir()) for e in polib.pofile(f).translated_entries()
    ]
    entries = [e for e in entries if "\n" not in e.msgid + e.msgstr and len(e.msgid) < 300][::3]
    (work / "dev.en").write_text("".join(f"{entry.msgid}\n" for entry in entries))
    (work / "dev.es").write_text("".join(f"{entry.msgstr}\n" for entry in entries))


def _train(work: Path, name: str, seed: int, *options: str) -> Path:
    if not (model := work / f"{name}-{seed}").joinpath("model.json").exists():
        hedgerow(
            *("train", "--corpus", work / "train", "--out", model, f"--set=seed={seed}"),
            *("--dev-source", work / "dev.en", "--dev-target", work / "dev.es", *options),
            *("--set=text.source_language=en", "--set=text.target_language=es"),
            "--set=tuning.rounds=4",
        )
    return model


def _as_files(model: Path, work: Path, part: str) -> tuple[list[str], list[str], list[str]]:
    """The sources, the translations and the references."""
    inbox, outbox = work / "inbox", work / "outbox"
    for folder in inbox, outbox:
        shutil.rmtree(folder, ignore_errors=True)
    inbox.mkdir()
    files = sorted((work / part).iterdir())
    for file in files:
        for entry in (catalog := polib.pofile(file)):
            entry.msgstr, entry.fuzzy = "" if not entry.obsolete else entry.msgstr, False
        catalog.save(inbox / file.name)
    hedgerow("batch", model, "--inbox", inbox, "--outbox", outbox, "--settle-seconds=0")
    check = "msgfmt", "--check", "--use-fuzzy", "--output-file=/dev/null"
    passed = sum(
        not subprocess.run([*check, outbox / f.name], capture_output=True).returncode for f in files
    )
    row(f"{model.name}: msgfmt --check passes", f"{passed} of {len(files)} files")
    rows = [
        (given.msgid, made.msgstr, given.msgstr)
        for file in files
        for given, made in zip(polib.pofile(file), polib.pofile(outbox / file.name), strict=True)
        if given.translated() and "\n" not in given.msgid
    ]
    return [r[0] for r in rows], [r[1] for r in rows], [r[2] for r in rows]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manual", type=Path, help="a checkout of python/python-docs-es")
    parser.add_argument("work", type=Path)
    parser.add_argument("--part", choices=("dev", "test"), default="test")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = parser.parse_args()

    _split(given.manual, work := given.work)
    placing = "Pairs around the reference's words", "Where the output has those words"
    header("Path", "BLEU", "Without tags", "Codes kept", "Made up", *placing)
    for seed in given.seeds:
        sources, outputs, references = _as_files(_train(work, "codes", seed), work, given.part)
        _report(f"As PO files, seed {seed}", sources, outputs, references)
        (work / "lines").write_text("".join(f"{source}\n" for source in sources))
        plain = _train(work, "plain", seed, "--set=text.codes=false")
        lines = hedgerow("translate", plain, "--input", work / "lines", *_PLAIN).output
        _report(f"Line by line, seed {seed}", sources, lines.split("\n")[:-1], references)


if __name__ == "__main__":
    main()
