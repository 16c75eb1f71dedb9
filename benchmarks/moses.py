"""Runs Moses' grammar extraction, from programs built outside this checkout."""

import itertools
import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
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


def extract(programs: Path, corpus: Path, work: Path) -> tuple[list[Path], list[Path]]:
    """Writes the lexicons, and returns the files of occurrences and of their inverses.

    `programs` holds extract-lex, extract-rules, score and consolidate. Files between the steps
    are left uncompressed, which is the faster choice for Moses.
    """
    work.mkdir(parents=True, exist_ok=True)
    sides = ("tgt", "src", "align")
    for side in sides:
        text = escape((corpus / f"train.{side}").read_text(encoding="utf-8"))
        (work / side).write_text(text, encoding="utf-8")
        lines = text.split("\n")[:-1]
        for part in range(_CORES):
            share = itertools.islice(lines, part, None, _CORES)
            (work / f"{side}.{part}").write_text("\n".join(share) + "\n", encoding="utf-8")

    def extract_part(part: int) -> Path:
        files, out = [work / f"{side}.{part}" for side in sides], work / f"extract.{part}"
        _run(programs / "extract-rules", *files, out, "--MaxSpan", "10", "--MinHoleSource", "1")
        return out

    _run(programs / "extract-lex", *(work / s for s in sides), work / "lex.f2e", work / "lex.e2f")
    with ThreadPoolExecutor(_CORES) as pool:
        direct = list(pool.map(extract_part, range(_CORES)))
    return direct, [Path(f"{file}.inv") for file in direct]


def score(programs: Path, occurrences: list[Path], half: Path, inverse: bool) -> None:
    """Writes half a table, sorted by source side. The direct one gets HALF.coc as well."""
    ordered, scored = Path(f"{half}.sorted"), Path(f"{half}.scored") if inverse else half
    _sort(ordered, *occurrences)
    lexicon, option = ("lex.e2f", "--Inverse") if inverse else ("lex.f2e", "--GoodTuring")
    _run(programs / "score", ordered, half.with_name(lexicon), scored, "--Hierarchical", option)
    ordered.unlink()
    if inverse:
        _sort(half, scored)


def consolidate(programs: Path, direct: Path, inverse: Path, counts: Path, table: Path) -> None:
    _run(programs / "consolidate", direct, inverse, table, "--Hierarchical", "--GoodTuring", counts)


def learn_grammar(programs: Path, corpus: Path, table: Path) -> float:
    """Writes the hierarchical rule table of a corpus on two cores, and returns its seconds."""
    work, start = table.with_name(table.name + ".work"), time.perf_counter()
    halves, files = (work / "half", work / "half.inv"), extract(programs, corpus, work)
    with ThreadPoolExecutor(_CORES) as pool:
        list(pool.map(partial(score, programs), files, halves, (False, True)))
    consolidate(programs, *halves, work / "half.coc", table)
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
