"""Lays out the first pairs of raw Europarl like the other corpora: split, lowercased and aligned.

RAW has train, dev and test as .fr and .en. Hedgerow's own aligner makes the links. The
English of the next 200,000 pairs becomes the file `monolingual`.
"""

import argparse
import itertools
import tempfile
from pathlib import Path

import pyarrow.parquet as pq
from sacremoses import MosesTokenizer

import hedgerow
from measuring import training_part, write_lines

_SIDES = {"src": "fr", "tgt": "en"}


def _tokenized(file: Path, start: int, end: int) -> list[str]:
    split = MosesTokenizer(file.suffix[1:]).tokenize
    with file.open(newline="\n") as raw:
        return [" ".join(split(x, escape=False)).lower() for x in itertools.islice(raw, start, end)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("raw", type=Path)
    parser.add_argument("corpus", type=Path)
    given = parser.parse_args()

    given.corpus.mkdir(parents=True, exist_ok=True)
    for part, size in {"train": 40_000, "dev": 500, "test": 1000}.items():
        for side, language in _SIDES.items():
            lines = _tokenized(given.raw / f"{part}.{language}", 0, size)
            write_lines(given.corpus / f"{part}.{side}", lines)
    write_lines(given.corpus / "monolingual", _tokenized(given.raw / "train.en", 40_000, 240_000))

    with tempfile.TemporaryDirectory() as work:
        source, target = (given.corpus / f"train.{side}" for side in _SIDES)
        model = Path(work, "model")
        hedgerow.train(source=source, target=target, out=model, settings={"sampler.iterations": 0})
        pairs = pq.read_table(training_part(model, "pairs")).sort_by("line").to_pydict()
    places = zip(pairs["source_positions"], pairs["target_positions"], strict=True)
    links = [" ".join(map("{}-{}".format, *both)) for both in places]
    for side, lines in {"src": pairs["source"], "tgt": pairs["target"], "align": links}.items():
        write_lines(given.corpus / f"train.{side}", lines)


if __name__ == "__main__":
    main()
