"""`hedgerow adapt`: a model, with a second rule table and LM from a small corpus."""

import tempfile
from pathlib import Path

from hedgerow._io import InputError, Location, log
from hedgerow._model.layers import Recipe, override
from hedgerow._model.settings import Settings
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.model import StoredModel, open_model
from hedgerow._read.corpus.reading import CorpusFiles, peek
from hedgerow._run.commands.align import align_text, tokenized_pairs
from hedgerow._run.commands.train import train_model
from hedgerow._run.spark.session import spark_cluster
from hedgerow._run.stages.adapt import AddSecondTable
from hedgerow._run.stages.binarize import Binarize
from hedgerow._run.stages.copy import CopyParts
from hedgerow._run.stages.index import IndexGrammar
from hedgerow._run.stages.run import making_model
from hedgerow._run.stages.tune import Calibrate, Tune
from hedgerow._translate.tuning.dev_text import DevText


def _check_model(model: StoredModel, settings: Settings) -> None:
    if model.files("adapted_lm"):
        raise InputError(
            f"{model.folder} is adapted already. Adapt its original, with both corpora."
        )
    if settings.syntax.side != "none" or "imported_from" in model.manifest.statistics:
        raise InputError(
            f"{model.folder} was imported or has trees, so learned rules would not fit it. "
            "Give a model that train made without trees."
        )
    model.check_sizes()


def _in_the_models_words(
    model: StoredModel, settings: Settings, files: CorpusFiles, folder: Path
) -> CorpusFiles:
    """The model's own aligner has seen far more text, so it gives the links if there is one."""
    first, files = peek(files, settings)
    if first is None or first.links is not None:
        if first and settings.text.languages and settings.text.tokenizer != "moses":
            raise InputError(
                f"{model.folder} splits its own words, so links cannot be given. Leave them out."
            )
        return files
    if not (settings.text.languages or model.files("aligner")):
        return files
    names: list[str] = []
    read = align_text if model.files("aligner") else tokenized_pairs
    for table in read(model, settings, files):
        for name in (names := table.column_names):
            with (folder / name).open("a", encoding="utf-8", newline="\n") as file:
                file.writelines(f"{line}\n" for line in table[name].to_pylist())
    source, target, *links = (Location(folder / name) for name in names)
    return CorpusFiles(source, target, next(iter(links), None))


def adapt_model(
    model: StoredModel,
    settings: Settings,
    files: CorpusFiles,
    dev: DevText | None,
    out: Destination,
    master: str | None,
) -> None:
    _check_model(model, settings)
    sources = [*model.locations(), *files.locations()]
    with (
        making_model(out, sources, settings, master) as run,
        tempfile.TemporaryDirectory(prefix="hedgerow-adapt-") as folder,
    ):
        prepared = _in_the_models_words(model, settings, files, Path(folder))
        own = {"seed": settings.seed, "lm": {"order": settings.lm.order, "format": "shards"}}
        if prepared.opened:
            own["corpus"] = settings.corpus.model_dump()
        small = Destination(run.draft.scratch / "small")
        with spark_cluster(master, run.draft.scratch):  # One start serves both lists of stages.
            train_model(prepared, None, (), None, small, Recipe(values=own), master, sources)
            run.statistics |= model.manifest.statistics
            for name in "tuning", "calibration":
                run.statistics.pop(name, None)
            run.settings = override(run.settings, {"confidence.fit": (), "confidence.least": 0})
            kept = CopyParts(model, ("rules", "words", "grammar", "grammar_index"))
            added = AddSecondTable(model, open_model(small.folder))
            run.stages([kept, added, Binarize(), IndexGrammar()])
            run.disconnect()
        run.stages([Tune(dev), Calibrate(dev)])
    log.info("Wrote %s, with %s rules", out.folder, f"{run.statistics['rules']:,}")
