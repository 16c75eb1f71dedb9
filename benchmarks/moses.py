"""Runs Moses' grammar extraction, from programs built outside this checkout."""

import itertools
import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measuring import Run, hedgerow

_CORES = 2


def _run(*command: str | Path) -> None:
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"LC_ALL": "C"})


def _sort(output: Path, *inputs: Path) -> None:
    _run("sort", "-S", "2G", "-T", output.parent, "-o", output, *inputs)
    for path in inputs:
        path.unlink()


def escape(text: str) -> str:
    """Text as Moses' tokenizer would leave it."""
    for character, entity in zip(
        "&|<>[]", ("&amp;", "&#124;", "&lt;", "&gt;", "&#91;", "&#93;"), strict=True
    ):
        text = text.replace(character, entity)
    return text


def learn_grammar(programs: Path, corpus: Path, table: Path) -> float:
    """Writes the hierarchical rule table of a corpus on two cores, and returns the seconds taken.

    `programs` holds extract-lex, extract-rules, score and consolidate. Files between the steps
    are left uncompressed, which is the faster choice for Moses.
    """
    work = table.with_name(table.name + ".work")
    work.mkdir(parents=True, exist_ok=True)
    sides = ("tgt", "src", "align")
    for side in sides:
        text = escape((corpus / f"train.{side}").read_text(encoding="utf-8"))
        (work / side).write_text(text, encoding="utf-8")
        lines = text.split("\n")[:-1]
        for part in range(_CORES):
            share = itertools.islice(lines, part, None, _CORES)
            (work / f"{side}.{part}").write_text("\n".join(share) + "\n", encoding="utf-8")

    def extract(part: int) -> None:
        files = [work / f"{side}.{part}" for side in sides]
        options = ["--MaxSpan", "10", "--MinHoleSource", "1"]
        _run(programs / "extract-rules", *files, work / f"extract.{part}", *options)

    def score(inverse: bool) -> None:
        suffix, lexicon = (".inv", "lex.e2f") if inverse else ("", "lex.f2e")
        extracted, half = work / f"sorted{suffix}", work / f"half{suffix}"
        _sort(extracted, *(work / f"extract.{part}{suffix}" for part in range(_CORES)))
        option = "--Inverse" if inverse else "--GoodTuring"
        _run(programs / "score", extracted, work / lexicon, half, "--Hierarchical", option)
        if inverse:
            _sort(work / "half.inv.sorted", half)

    start = time.perf_counter()
    _run(programs / "extract-lex", *(work / s for s in sides), work / "lex.f2e", work / "lex.e2f")
    with ThreadPoolExecutor(_CORES) as pool:
        list(pool.map(extract, range(_CORES)))
        list(pool.map(score, (False, True)))
    halves = (work / "half", work / "half.inv.sorted")
    options = ("--Hierarchical", "--GoodTuring", work / "half.coc")
    _run(programs / "consolidate", *halves, table, *options)
    seconds = time.perf_counter() - start
    shutil.rmtree(work)
    return seconds


def import_table(table: Path, lm: Path, out: Path) -> Run:
    """Imports a rule table with the weights that Moses' training script starts from."""
    weights = out.with_name(f"{out.name}.weights")
    weights.write_text(
        "WordPenalty0= -1\nPhrasePenalty0= 0.2\nLM0= 0.5\n"
        "TranslationModel0= 0.2 0.2 0.2 0.2\nTranslationModel1= 1\n"
    )
    files = ("--grammar", table, "--weights", weights, "--lm", lm)
    return hedgerow("import", "--format=moses", *files, "--out", out, "--set=decoder.max_span=10")
