import re
import shutil
from pathlib import Path

import pyarrow as pa
import pytest

from hedgerow._model.settings.recipe import CorpusSettings
from hedgerow._read.corpus.pairs import parse_pairs

ROOT = Path(__file__).parents[2]
DEMO_FOLDER = ROOT / "pipeline" / "hedgerow" / "_demo"
DEMO = {
    "source": DEMO_FOLDER / "train.de",
    "target": DEMO_FOLDER / "train.en",
    "alignment": DEMO_FOLDER / "train.links",
}
QUICK = {"sampler.iterations": 2}


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}, which is not part of the repository")
    return path


def training(model):
    """The folder of what only training needs."""
    return model.with_name(f"{model.name}.training")


def copy_model(model, copy, **options):
    shutil.copytree(training(model), training(copy), **options)
    return shutil.copytree(model, copy, **options)


def write_corpus(folder, rows):
    """Takes (source, target, links) lines, and returns the arguments of train."""
    files = {}
    for name, lines in zip(DEMO, zip(*rows, strict=True), strict=True):
        files[name] = write_lines(folder / f"{name}.txt", lines)
    return files


def pairs_table(rows):
    lines = pa.table(list(map(list, zip(*rows, strict=True))), ["source", "target", "links"])
    lines = lines.append_column("file", [["links"] * len(rows)])
    lines = lines.append_column("fault", [[""] * len(rows)])
    return parse_pairs(lines.append_column("line", [[1] * len(rows)]), 1, CorpusSettings())[0]


def random_pair(rng, longest=6, vocabulary=3):
    """A permutation, then some links dropped and some added."""
    sources, targets = rng.randint(1, longest), rng.randint(1, longest)
    places = rng.sample(range(targets), min(sources, targets))
    if rng.random() < 0.4:
        places.sort(reverse=rng.random() < 0.3)
    links = set(zip(sorted(rng.sample(range(sources), len(places))), places, strict=True))
    links = {link for link in sorted(links) if rng.random() < 0.9}
    while not links or rng.random() < 0.3:
        links.add((rng.randrange(sources), rng.randrange(targets)))
    return (
        " ".join(f"f{rng.randrange(vocabulary)}" for _ in range(sources)),
        " ".join(f"e{rng.randrange(vocabulary)}" for _ in range(targets)),
        " ".join(f"{i}-{j}" for i, j in sorted(links)),
    )


def demo_lines(name):
    return (DEMO_FOLDER / name).read_text().splitlines()


def as_written(line):
    """A line of the demo corpus as people write it."""
    nouns = r"(?:mann|frau|kind|haus|dorf|buch|garten|zeitung|hecke|apfelbaum|monday|montag|i)"
    line = re.sub(rf"\b{nouns}\b", lambda noun: noun[0].title(), re.sub(r" ([,.?])", r"\1", line))
    return line[0].upper() + line[1:]


def write_lines(file, lines, encoding="utf-8"):
    file.write_bytes("".join(f"{line}\n" for line in lines).encode(encoding))
    return file
