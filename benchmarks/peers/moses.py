"""Runs Moses' grammar extraction, from programs built outside this checkout."""

import itertools
import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import hedgerow
from runner import processes
from runner.experiment import Run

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


def _extract(programs: Path, corpus: Path, work: Path) -> tuple[list[Path], list[Path]]:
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


def _score(programs: Path, occurrences: list[Path], half: Path, inverse: bool) -> None:
    """Writes half a table, sorted by source side. The direct one gets HALF.coc as well."""
    ordered, scored = Path(f"{half}.sorted"), Path(f"{half}.scored") if inverse else half
    _sort(ordered, *occurrences)
    lexicon, option = ("lex.e2f", "--Inverse") if inverse else ("lex.f2e", "--GoodTuring")
    _run(programs / "score", ordered, half.with_name(lexicon), scored, "--Hierarchical", option)
    ordered.unlink()
    if inverse:
        _sort(half, scored)


def _folder(run: Run) -> Path:
    """Several experiments use one corpus's table."""
    return run.places.work / "moses" / run.case.corpus


def learn_grammar(run: Run) -> float:
    """Writes the corpus's hierarchical rule table on two cores, and returns the seconds."""
    programs, work, start = run.places.moses_programs(), run.scratch / "moses", time.perf_counter()
    halves, files = (work / "half", work / "half.inv"), _extract(programs, run.corpus, work)
    with ThreadPoolExecutor(_CORES) as pool:
        list(pool.map(partial(_score, programs), files, halves, (False, True)))
    options = "--Hierarchical", "--GoodTuring", work / "half.coc"
    _run(programs / "consolidate", *halves, work / "table", *options)
    seconds = time.perf_counter() - start
    _folder(run).mkdir(parents=True, exist_ok=True)
    (work / "table").replace(_folder(run) / "table")
    shutil.rmtree(work)
    return seconds


def table_of(run: Run) -> Path:
    if not (table := _folder(run) / "table").exists():
        learn_grammar(run)
    return table


def count_rules(table: Path) -> int:
    with table.open("rb") as lines:
        return sum(1 for _ in lines)


def import_table(run: Run) -> processes.Finished:
    """With the LM that Hedgerow estimates, and the weights that Moses' training starts from."""
    arguments = processes.train_arguments(run.corpus, own := run.scratch / "for-lm")
    processes.hedgerow(*arguments, "--set=sampler.iterations=0", "--set=lm.format=arpa")
    (weights := run.scratch / "weights").write_text(
        "WordPenalty0= -1\nPhrasePenalty0= 0.2\nLM0= 0.5\n"
        "TranslationModel0= 0.2 0.2 0.2 0.2\nTranslationModel1= 1\n"
    )
    files = "--grammar", table_of(run), "--weights", weights, "--lm", *own.glob("lm/*")
    out = "--out", _folder(run) / "model", "--overwrite"
    return processes.hedgerow("import", "--format=moses", *files, *out)


def imported(run: Run) -> Path:
    if not (_folder(run) / "model/model.json").exists():
        import_table(run)
    return _folder(run) / "model"


def model_for_corpus(run: Run) -> tuple[hedgerow.Model, int]:
    """The best 20 rules of each source side that dev and test can use, and the table's size."""
    whole = hedgerow.load(imported(run))
    if not (cut := _folder(run) / "cut").joinpath("model.json").exists():
        texts = ((run.corpus / f"{part}.src").read_text() for part in ("dev", "test"))
        (text := run.scratch / "text").write_text("".join(texts))
        whole.filter(out=cut, for_input=text, top=20)
    return hedgerow.load(shutil.copytree(cut, run.scratch / "model")), whole.info()["rules"]
