"""Trains on a corpus and on many copies of it, and samples on one standalone worker and on two."""

import argparse
import zlib
from pathlib import Path
from statistics import fmean

from measuring import header, hedgerow, info, report, row, train

# In each copy after the first, this share of the word types is new.
_VARIED = 0.5


def _write_copies(corpus: Path, folder: Path, copies: int) -> Path:
    def varied(word: str, copy: int) -> str:
        is_new = copy and zlib.crc32(f"{word} {copy}".encode()) % 1000 < 1000 * _VARIED
        return f"{word}~{copy}" if is_new else word

    folder.mkdir(exist_ok=True)
    (folder / "train.align").write_bytes((corpus / "train.align").read_bytes() * copies)
    for name in ("train.src", "train.tgt"):
        lines = [line.split(" ") for line in (corpus / name).read_text().split("\n")[:-1]]
        with (folder / name).open("w") as file:
            for copy in range(copies):
                file.writelines(" ".join(varied(w, copy) for w in line) + "\n" for line in lines)
    return folder


def _measure(corpus: Path, model: Path) -> dict[str, object]:
    run, facts = train(corpus, model), info(model)
    rounds = facts["sampler_rounds"][1:]
    return {
        "Pairs": facts["pairs_used"],
        "Rule types in the sampler": rounds[-1]["rules"],
        "Rules": facts["rules"],
        "Seconds": run.seconds,
        **{f"Seconds, {stage}": float(seconds) for stage, seconds in facts["seconds"].items()},
        "Peak GiB, all processes": run.peak_gib,
        "Peak GiB, the driver's Python": max(run.own_gib),
        "MB shuffled a round": fmean(r["shuffled_bytes"] for r in rounds) / 1e6,
        "MB of counts that a host reads a round": fmean(r["count_bytes"] for r in rounds) / 1e6,
        "MB of model": sum(facts["bytes"].values()) / 1e6,
    }


def _sampling_seconds(corpus: Path, work: Path, workers: int) -> float:
    options = ("--folder", work / "cluster")
    url = hedgerow("cluster", "start", "--port=0", f"--workers={workers}", *options).output.strip()
    try:
        train(corpus, work / "model", "--master", url)
    finally:
        hedgerow("cluster", "stop", *options)
    return info(work / "model")["seconds"]["sample"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--copies", type=int, default=10)
    parser.add_argument("--only", choices=["copies", "workers"])
    given = parser.parse_args()

    if given.only != "workers":
        many = _write_copies(given.corpus, given.work / "copies", given.copies)
        small, large = (_measure(corpus, given.work / "model") for corpus in (given.corpus, many))
        header("", "One copy", f"{given.copies} copies")
        for name in small:
            row(name, small[name], large[name])
    if given.only != "copies":
        one, two = (_sampling_seconds(given.corpus, given.work, workers) for workers in (1, 2))
        report({"Seconds to sample, one worker": one, "Two workers": two, "Speed-up": one / two})


if __name__ == "__main__":
    main()
