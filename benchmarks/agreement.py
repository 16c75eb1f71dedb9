"""Exports a model, has cdec and Moses run it, and counts the lines on which each agrees with us."""

import argparse
from pathlib import Path

import moses
from measuring import hedgerow, report, run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("model", "input", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--cdec", type=Path, help="the cdec program")
    parser.add_argument("--moses", type=Path, help="the folder of Moses' programs")
    parser.add_argument("--pop-limit", type=int, default=1000)
    given = parser.parse_args()

    # The input filter changes no translation, and it spares the peers most of their loading.
    model, escaped = given.work / "wide", given.work / "escaped"
    wide = f"--set=decoder.pop_limit={given.pop_limit}", "--set=decoder.score_beam=0"
    hedgerow("filter", given.model, "--for-input", given.input, "--out", model, *wide)
    ours = hedgerow("translate", model, "--input", given.input).output
    escaped.write_text(moses.escape(given.input.read_text(encoding="utf-8")), encoding="utf-8")

    def compare(peer: str, expected: str, source: Path, *command: object) -> None:
        hedgerow("export", model, "--format", peer, "--out", given.work / peer)
        theirs = run(*command, stdin=source).output
        pairs = list(zip(expected.split("\n")[:-1], theirs.split("\n")[:-1], strict=True))
        same = sum(first.split() == second.split() for first, second in pairs)
        report({f"{peer}: lines that agree": f"{same} of {len(pairs)}"})

    if given.cdec:
        compare("cdec", ours, given.input, given.cdec, "-c", given.work / "cdec" / "cdec.ini")
    if given.moses:
        config = given.work / "moses" / "moses.ini"
        compare(
            "moses",
            moses.escape(ours),
            escaped,
            given.moses / "moses",
            "-f",
            config,
            "-threads",
            "all",
        )


if __name__ == "__main__":
    main()
