"""Trains on the PO files of Python's Spanish manual, and translates whole files that were held out.

With the option `as_lines`, the model gets each message as one plain line instead.
Markup is found here by patterns of its own, so that the product does not judge itself.
"""

import re
import shutil
import subprocess
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import polib
from sacrebleu.metrics.bleu import BLEU

from runner.experiment import Figures, Run
from runner.processes import hedgerow, write_lines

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


def _figures(sources: Sequence[str], outputs: Sequence[str], wanted: Sequence[str]) -> Figures:
    codes = [
        (_codes(source), _codes(output)) for source, output in zip(sources, outputs, strict=True)
    ]
    kept, total = sum((a & b).total() for a, b in codes), sum(a.total() for a, _ in codes)
    placed = [
        each for three in zip(sources, outputs, wanted, strict=True) for each in _placements(*three)
    ]
    right, possible = (sum(column) for column in zip(*placed, strict=True))
    return {
        "test": BLEU().corpus_score(outputs, [wanted]).score,
        "codes": total,
        "kept": kept,
        "made_up": sum((b - a).total() for a, b in codes),
        "placed": right / len(placed),
        "placed_of_possible": right / possible,
    }


def split_manual(manual: Path, work: Path) -> None:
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


def _as_files(model: Path, files: Sequence[Path], work: Path) -> Figures:
    (inbox := work / "inbox").mkdir()
    for file in files:
        for entry in (catalog := polib.pofile(file)):
            entry.msgstr, entry.fuzzy = "" if not entry.obsolete else entry.msgstr, False
        catalog.save(inbox / file.name)
    hedgerow("batch", model, "--inbox", inbox, "--outbox", work / "outbox", "--settle-seconds=0")
    check = "msgfmt", "--check", "--use-fuzzy", "--output-file=/dev/null"
    checks = (subprocess.run([*check, work / "outbox" / file.name]) for file in files)
    return {"files": len(files), "valid": sum(not done.returncode for done in checks)}


def measure(run: Run) -> Figures:
    split_manual(run.corpus, work := run.scratch)
    model, files = work / "model", sorted((work / "test").iterdir())
    hedgerow(
        *("train", "--corpus", work / "train", "--out", model, *run.flags),
        *("--dev-source", work / "dev.en", "--dev-target", work / "dev.es"),
        *("--source-language=en", "--target-language=es"),
    )
    entries = [entry for file in files for entry in polib.pofile(file)]
    used = [n for n, entry in enumerate(entries) if entry.translated() and "\n" not in entry.msgid]
    sources, wanted = [entries[n].msgid for n in used], [entries[n].msgstr for n in used]
    if run.case.options.get("as_lines"):
        text = write_lines(work / "lines", sources)
        outputs = hedgerow("translate", model, "--input", text, *_PLAIN).output.split("\n")[:-1]
        return _figures(sources, outputs, wanted)
    checked = _as_files(model, files, work)
    made = [entry.msgstr for file in files for entry in polib.pofile(work / "outbox" / file.name)]
    return checked | _figures(sources, [made[n] for n in used], wanted)
