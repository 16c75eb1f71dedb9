"""Imports the systems of Joshua's and cdec's own tests, and compares the scores that they recorded.

Both folders are checkouts, outside this one.
"""

import argparse
import contextlib
from pathlib import Path

import hedgerow
from hedgerow._spark.session import spark_cluster
from measuring import header, row

_WIDE = {"decoder.pop_limit": 1000, "decoder.score_beam": 0}
# A folder, its config, input and recorded output, and the fields of a line's text and its score.
Case = tuple[str, str, str, str, int, int | None]
_JOSHUA: tuple[Case, ...] = (
    ("bn-en/hiero", "joshua-classlm.config", "input.bn", "output-classlm.gold", 1, 0),
    ("decoder/num_translation_options", "joshua.config", "input", "output.gold", 1, 0),
    ("decoder/oov-list", "joshua.config", "input.txt", "output.gold", 0, 2),
    ("lattice", "joshua.config", "test.plf", "output.expected", 2, 4),
    ("lattice-short", "joshua.config", "input", "output.expected", 1, 3),
)
_CDEC = (
    ("lattice", "cdec.ini", "input.txt", "gold.stdout", 1, 3),
    ("multigram", "cdec.ini", "input.txt", "gold.stdout", 0, None),
)


def _compare(peer: str, root: Path, case: Case, work: Path) -> None:
    """A recorded line is matched if some input gives its text at its score."""
    name, config, given, gold, text_at, score_at = case
    with contextlib.chdir(root / name):
        try:
            model = hedgerow.import_model(
                format=peer, config=config, out=work / "model", overwrite=True, settings=_WIDE
            )
        except hedgerow.InputError as error:
            return row(f"{peer}: {name}/{config}", str(error))
        lines = Path(given).read_text().splitlines()
        lists = list(model.translate_all(lines, nbest=300, input_format="sgml"))
        recorded = Path(gold).read_text().splitlines()
    scores: dict[str, list[float]] = {}
    for found in (each for some in lists for each in some):
        scores.setdefault(found.text, []).append(found.score)
    counts = dict.fromkeys(("same", "higher", "lower", "unlisted"), 0)
    for line in recorded:
        fields = line.split(" ||| ") if " ||| " in line else line.strip('"').split(" ", text_at)
        ours = scores.get(fields[text_at].replace("_OOV", "").strip(), [])
        gaps = [0 if score_at is None else own - float(fields[score_at]) for own in ours]
        gap = min(gaps, key=abs, default=None)
        kind = (
            "unlisted"
            if gap is None
            else "same"
            if abs(gap) < 0.005
            else "higher"
            if gap > 0
            else "lower"
        )
        counts[kind] += 1
    row(f"{peer}: {name}/{config}", len(recorded), *counts.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "joshua", "cdec", "work":
        parser.add_argument(name, type=lambda path: Path(path).resolve())
    given = parser.parse_args()

    resources = given.joshua / "src/test/resources"
    with spark_cluster():
        header("Test", "Recorded lines", "The same score", "Higher", "Lower", "Not in our 300 best")
        for case in _JOSHUA:
            _compare("joshua", resources, case, given.work)
        for case in _CDEC:
            _compare("cdec", given.cdec / "tests/system_tests", case, given.work)
        header("Joshua's config", "Refused because")
        for config in sorted(resources.rglob("*.config")):
            try:
                with contextlib.chdir(given.joshua):
                    hedgerow.import_model(
                        format="joshua", config=config, out=given.work / "model", overwrite=True
                    )
                row(config.relative_to(resources), "")
            except hedgerow.InputError as error:
                row(config.relative_to(resources), str(error).rpartition(": ")[2])


if __name__ == "__main__":
    main()
