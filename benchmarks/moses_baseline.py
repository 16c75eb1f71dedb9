"""Moses' hierarchical grammar of a corpus, under Hedgerow's tuner and decoder.

Scoring a whole table can take an hour and 40 GB, so only the source sides that the dev and test
sets can use are scored. Their frequencies are exact. The table's size and its Good-Turing discounts
come from a sample of all source sides.
"""

import argparse
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow import _core
from hedgerow._storage.columns import Array, hash_rows, strings
from measuring import bleu, hedgerow, info, report, tune
from moses import consolidate, escape, extract, import_table, score

_ONE_IN = 32
_BLOCK_BYTES = 1 << 26


def _blocks(file: Path) -> Iterator[tuple[pa.Array, pa.Array, pa.Array]]:
    """Lines of an extract file, with their first two fields. It is deleted after the last."""
    with file.open("rb") as stream:
        while block := stream.read(_BLOCK_BYTES) + stream.readline():
            lines = pc.split_pattern(pa.array([block[:-1].decode()]), "\n").values
            fields = pc.split_pattern(lines, " ||| ", max_splits=2)
            yield lines, pc.list_element(fields, 0), pc.list_element(fields, 1)
    file.unlink()


def _append(file: Path, lines: pa.Array) -> None:
    with file.open("a", encoding="utf-8") as stream:
        stream.writelines(f"{line}\n" for line in lines.to_pylist())


def _can_match(sources: pa.Array, matcher: _core.Matcher) -> Array:
    sides = pc.replace_substring(
        pc.utf8_slice_codeunits(sources, 0, -len(" [X]")), "[X][X]", "[X,1]"
    )
    return matcher.matches(strings(sides)) != 0


def _cut_table(programs: Path, corpus: Path, work: Path, text: str) -> int:
    """Writes WORK/table for this text, and returns about how many rules the whole has."""
    matcher = _core.Matcher(strings(pa.array(escape(text).split("\n")[:-1])))
    direct, inverse = extract(programs, corpus, work)

    def keep_sources(file: Path) -> Array:
        keys = []
        for rows, sources, targets in _blocks(file):
            usable = _can_match(sources, matcher)
            _append(file.with_name(f"{file.name}.kept"), rows.filter(usable))
            sampled = (hash_rows(sources) >> 8) % _ONE_IN == 0
            _append(file.with_name(f"{file.name}.sample"), rows.filter(sampled))
            keys.append(np.unique(hash_rows(targets.filter(usable))))
        return np.concatenate(keys)

    def keep_targets(file: Path) -> None:
        for rows, targets, _ in _blocks(file):
            keys = hash_rows(targets)
            found = wanted[np.searchsorted(wanted, keys) % len(wanted)] == keys
            _append(file.with_name(f"{file.name}.kept"), rows.filter(found))

    with ThreadPoolExecutor(2) as pool:
        wanted = np.unique(np.concatenate(list(map(keep_sources, direct))))
        list(pool.map(keep_targets, inverse))
        jobs = [
            pool.submit(score, programs, [Path(f"{f}.{kind}") for f in files], work / name, back)
            for files, kind, name, back in (
                (inverse, "kept", "all.inv", True),
                (direct, "kept", "half", False),
                (direct, "sample", "sample", False),
            )
        ]
        for job in jobs:
            job.result()
    for rows, sources, _ in _blocks(work / "all.inv"):
        _append(work / "half.inv", rows.filter(_can_match(sources, matcher)))
    consolidate(programs, work / "half", work / "half.inv", work / "sample.coc", work / "table")
    return _ONE_IN * sum(len(rows) for rows, _, _ in _blocks(work / "sample"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="as for quality.py")
    parser.add_argument("work", type=Path)
    parser.add_argument("--moses", type=Path, required=True, help="the folder of its programs")
    parser.add_argument("--lm", type=Path, required=True, help="an ARPA file of train.tgt")
    given = parser.parse_args()

    work, model = given.work / "moses", given.work / f"moses-{given.corpus.name}"
    text = "".join((given.corpus / f"{part}.src").read_text() for part in ("dev", "test"))
    report({"Rules, about": _cut_table(given.moses, given.corpus, work, text)})
    import_table(work / "table", given.lm, work / "whole")
    options = "--top=20", "--set=decoder.pop_limit=200", "--set=decoder.score_beam=5"
    hedgerow("filter", work / "whole", *options, "--out", model)
    shutil.rmtree(work)
    tune(model, given.corpus)
    report({"Dev": info(model)["tuning"]["bleu"], "Test": bleu(model, given.corpus, "test")})


if __name__ == "__main__":
    main()
