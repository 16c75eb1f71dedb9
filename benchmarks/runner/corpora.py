"""Corpora that are made from others."""

import itertools
import re
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pyarrow.parquet as pq
from sacremoses import MosesTokenizer

import hedgerow
from runner.processes import lines_of, training_part, write_lines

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


def _renamed(ends: tuple[str, str], given: Path, corpus: Path) -> None:
    for part, (end, side) in itertools.product(
        ("train", "dev", "test"), zip(ends, _SIDES, strict=True)
    ):
        shutil.copyfile(given / f"{part}.{end}", corpus / f"{part}.{side}")


def _tatoeba(folder: str, language: str, given: Path, corpus: Path) -> None:
    """A pair is dropped if either side came before. Every tenth is test, and the rest train."""
    files = (given / folder / f"tatoeba-test-v2021-08-07.{end}" for end in (language, "eng"))
    seen, pairs = set[str](), []
    for pair in zip(*map(lines_of, files), strict=True):
        pairs += [pair] * seen.isdisjoint(pair)
        seen.update(pair)
    rest = [pair for at, pair in enumerate(pairs) if at % 10 != 9]
    for part, some in {"test": pairs[9::10][:200], "train": rest[:5000]}.items():
        for side, lines in zip(_SIDES, zip(*some, strict=True), strict=True):
            write_lines(corpus / f"{part}.{side}", lines)


# What each is made from, and how.
DERIVED: dict[str, tuple[str, Callable[[Path, Path], None]]] = {
    "europarl-40k": ("europarl", _europarl_40k),
    "en-ja": ("ja-en", _reversed),
    "zh-en": ("wmt-chinese", partial(_renamed, ("zh", "en"))),
    "en-zh": ("wmt-chinese", partial(_renamed, ("en", "zh"))),
    "tatoeba-th-en": ("tatoeba", partial(_tatoeba, "eng-tha", "tha")),
    "tatoeba-ja-en": ("tatoeba", partial(_tatoeba, "eng-jpn", "jpn")),
    "tatoeba-ko-en": ("tatoeba", partial(_tatoeba, "eng-kor", "kor")),
    "tatoeba-ar-en": ("tatoeba", partial(_tatoeba, "ara-eng", "ara")),
}
