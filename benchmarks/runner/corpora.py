"""Corpora that are made from others."""

import itertools
import re
import shutil
import tempfile
from pathlib import Path

import pyarrow.parquet as pq
from sacremoses import MosesTokenizer

import hedgerow
from runner.processes import training_part, write_lines

_SIDES = {"src": "fr", "tgt": "en"}


def _tokenized(file: Path, start: int, end: int) -> list[str]:
    split = MosesTokenizer(file.suffix[1:]).tokenize
    with file.open(newline="\n") as raw:
        return [" ".join(split(x, escape=False)).lower() for x in itertools.islice(raw, start, end)]


def _europarl_40k(raw: Path, corpus: Path) -> None:
    """The first pairs, split, lowercased and aligned. The next 200,000 give `monolingual`."""
    for part, size in {"train": 40_000, "dev": 500, "test": 1000}.items():
        for side, language in _SIDES.items():
            lines = _tokenized(raw / f"{part}.{language}", 0, size)
            write_lines(corpus / f"{part}.{side}", lines)
    write_lines(corpus / "monolingual", _tokenized(raw / "train.en", 40_000, 240_000))

    with tempfile.TemporaryDirectory() as work:
        source, target = (corpus / f"train.{side}" for side in _SIDES)
        model = Path(work, "model")
        hedgerow.train(source=source, target=target, out=model, settings={"sampler.iterations": 0})
        pairs = pq.read_table(training_part(model, "pairs")).sort_by("line").to_pydict()
    places = zip(pairs["source_positions"], pairs["target_positions"], strict=True)
    links = [" ".join(map("{}-{}".format, *both)) for both in places]
    for side, lines in {"src": pairs["source"], "tgt": pairs["target"], "align": links}.items():
        write_lines(corpus / f"train.{side}", lines)


def _reversed(given: Path, corpus: Path) -> None:
    for file in given.iterdir():
        suffix = {".src": ".tgt", ".tgt": ".src"}.get(file.suffix, file.suffix)
        shutil.copyfile(file, corpus / f"{file.stem}{suffix}")
    links = corpus / "train.align"
    links.write_text(re.sub(r"(\d+)-(\d+)", r"\2-\1", links.read_text()))


# What each is made from, and how.
DERIVED = {"europarl-40k": ("europarl", _europarl_40k), "en-ja": ("ja-en", _reversed)}
