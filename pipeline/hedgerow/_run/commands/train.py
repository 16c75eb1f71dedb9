"""`hedgerow train`: from a corpus to a model."""

from collections.abc import Sequence
from functools import partial

from hedgerow._io import Location, log
from hedgerow._model.layers import Recipe
from hedgerow._model.settings.search import DecoderSettings
from hedgerow._model.storage.checkpoints import Checkpoints
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.records import plain
from hedgerow._read.corpus.partitions import aligned_pairs, partition_pairs
from hedgerow._read.corpus.reading import CorpusFiles
from hedgerow._run.spark.session import Master
from hedgerow._run.stages.align import Align
from hedgerow._run.stages.binarize import Binarize
from hedgerow._run.stages.classes import EstimateClassLm, LearnClasses
from hedgerow._run.stages.defaults import adapted_settings
from hedgerow._run.stages.index import IndexGrammar
from hedgerow._run.stages.ingest import Ingest
from hedgerow._run.stages.lm import AdoptLm, EstimateLm
from hedgerow._run.stages.monolingual import EstimateMonolingualLm, ReadMonolingual
from hedgerow._run.stages.neural import TrainNetworks
from hedgerow._run.stages.read import CorpusFrame, ReadCorpus
from hedgerow._run.stages.reader import described
from hedgerow._run.stages.retraining import (
    check_corpus,
    earlier_defaults,
    earlier_inputs,
    keep_weights,
    keeps_weights,
)
from hedgerow._run.stages.run import making_model
from hedgerow._run.stages.sample import Sample
from hedgerow._run.stages.score import Score
from hedgerow._run.stages.stage import Stage
from hedgerow._run.stages.stems import ListPartners, ListStems
from hedgerow._run.stages.tokenize import Tokenize
from hedgerow._run.stages.tune import Calibrate, Tune
from hedgerow._translate.tuning.dev_text import DevText

__all__ = ["CorpusFrame", "Master", "train_model"]

_FEW_PAIRS = 30_000


def _stages(
    corpus: ReadCorpus, more_text: ReadMonolingual, dev: DevText | None, if_alike: DecoderSettings
) -> list[Stage]:
    return [
        Tokenize(corpus),
        Align(corpus),
        Ingest(corpus, if_alike),
        Sample(),
        Score(),
        Binarize(),
        IndexGrammar(),
        EstimateLm(corpus, is_given=corpus.lm_is_given),
        EstimateMonolingualLm(more_text),
        ListStems(),
        ListPartners(),
        LearnClasses(),
        EstimateClassLm(),
        TrainNetworks(),
        Tune(dev, if_alike),
        Calibrate(dev, if_alike),
    ]


def train_model(
    files: CorpusFiles | CorpusFrame,
    given_lm: Location | None,
    monolingual: Sequence[Location],
    dev: DevText | None,
    out: Destination,
    recipe: Recipe,
    master: Master,
    sources: Sequence[Location | None],
) -> None:
    """`sources` are the inputs whose readers alone may read the model."""
    with making_model(out, sources, recipe.settings(), master, continues=True) as run:
        checkpoints, given = Checkpoints(run.draft), recipe.given()
        model, is_earlier = checkpoints.model, checkpoints.are_of_earlier_format
        corpus = ReadCorpus(files, given_lm is not None, is_earlier)
        more_text, own_lm = ReadMonolingual(monolingual, is_earlier), AdoptLm(given_lm)
        run.stages([corpus])
        check_corpus(out, model, corpus)
        under = partial(adapted_settings, recipe, corpus.text, files.tree_side, corpus.lm_is_given)
        checkpoints.defaults = earlier_defaults(checkpoints, corpus, under)
        run.settings = under(checkpoints.defaults)

        is_plain = recipe.preset == "default" and not (corpus.text.has_links or given_lm)
        if is_plain and corpus.text.pairs <= _FEW_PAIRS:
            log.info("For so small a corpus, also try --preset scarce")

        run.stages([more_text, own_lm])
        if_alike = under(checkpoints.defaults, is_alike=True).decoder
        steps = run.plan(_stages(corpus, more_text, dev, if_alike))
        more = more_text.earlier_digest, dev.contents() if dev else (), plain(own_lm.shards)
        plan = {step.stage.name: step.made_from for step in steps}
        checkpoints.recognize(plan, earlier_inputs(corpus, *more), run.settings)
        is_tuned = model and keeps_weights(out, model, run, steps, given)

        run.resume(steps, checkpoints, corpus.text.bytes)
        if model and is_tuned:
            keep_weights(model, run, given)
        others = {"lm": [given_lm] if given_lm else [], "monolingual": monolingual}
        others["dev"] = [dev.file, *(file for file, _ in dev.files)] if dev and dev.file else []
        run.manifest_fields["given"] = given
        run.manifest_fields["inputs"] = corpus.inputs | {
            role: described(some) for role, some in others.items() if some
        }
        partitions = partition_pairs(aligned_pairs(run.parts), run.settings.sampler.partitions)
        run.statistics.setdefault("sampler_rounds", [])
        run.statistics["sampler_partitions"] = len(partitions)
    log.info("Wrote %s, with %s rules", out.folder, f"{run.statistics['rules']:,}")
