"""Imports a Moses table and filters it for an input, whole and at a tenth, beside Moses' filter.

The work folder is left with the model `imported`.
"""

import argparse
import itertools
from pathlib import Path

import moses
from measuring import hedgerow, info, report, run


def _write_tenth(table: Path, tenth: Path) -> None:
    """Every tenth run of 1,000 lines, so that source sides stay together."""
    with table.open("rb") as lines, tenth.open("wb") as out:
        while block := list(itertools.islice(lines, 10_000)):
            out.writelines(block[:1000])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("table", "lm", "input", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--moses", type=Path, help="the folder of Moses' programs")
    given = parser.parse_args()

    tenth, model, filtered = (given.work / name for name in ("tenth", "imported", "filtered"))
    _write_tenth(given.table, tenth)
    for name, table in (("A tenth", tenth), ("The whole", given.table)):
        importing = moses.import_table(table, given.lm, model)
        filtering = hedgerow("filter", model, "--for-input", given.input, "--out", filtered)
        facts = info(filtered)
        report(
            {
                f"{name}: rules": info(model)["rules"],
                f"{name}: seconds to import": importing.seconds,
                f"{name}: peak GiB to import": importing.peak_gib,
                f"{name}: rules that match": facts["rules"],
                f"{name}: seconds to filter": filtering.seconds,
                f"{name}: seconds by stage": facts["seconds"],
                f"{name}: peak GiB to filter": filtering.peak_gib,
            }
        )
    tenth.unlink()
    if given.moses:
        escaped, kept = given.work / "escaped", given.work / "moses-filtered"
        escaped.write_text(moses.escape(given.input.read_text(encoding="utf-8")), encoding="utf-8")
        program = given.moses / "filter-rule-table"
        peer = run(program, "hierarchical", escaped, stdin=given.table, stdout=kept)
        report(
            {
                "Moses: rules that match": kept.read_bytes().count(b"\n"),
                "Moses: seconds to filter": peer.seconds,
                "Times as fast as Moses": peer.seconds / filtering.seconds,
            }
        )
        kept.unlink()


if __name__ == "__main__":
    main()
