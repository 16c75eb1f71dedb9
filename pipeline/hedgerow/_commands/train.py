"""`hedgerow train`: from a corpus to a model."""

from collections.abc import Sequence

from hedgerow._corpus.partitions import aligned_pairs, partition_pairs
from hedgerow._corpus.reading import CorpusFiles
from hedgerow._io.location import Location
from hedgerow._progress import log
from hedgerow._stages.align import Align
from hedgerow._stages.binarize import Binarize
from hedgerow._stages.classes import EstimateClassLm, LearnClasses
from hedgerow._stages.defaults import SettingsFor
from hedgerow._stages.index import IndexGrammar
from hedgerow._stages.ingest import Ingest
from hedgerow._stages.lm import AdoptLm, EstimateLm
from hedgerow._stages.monolingual import EstimateMonolingualLm, ReadMonolingual
from hedgerow._stages.neural import TrainNetworks
from hedgerow._stages.read import ReadCorpus
from hedgerow._stages.run import making_model
from hedgerow._stages.sample import Sample
from hedgerow._stages.score import Score
from hedgerow._stages.stems import ListStems
from hedgerow._stages.tokenize import Tokenize
from hedgerow._stages.tune import Tune
from hedgerow._tuning.dev_text import DevText


def train_model(
    files: CorpusFiles,
    given_lm: Location | None,
    monolingual: Sequence[Location],
    dev: DevText | None,
    out: Location,
    settings_for: SettingsFor,
    master: str | None,
) -> None:
    stages = [
        corpus := ReadCorpus(files, settings_for, lm_is_given=given_lm is not None),
        more_text := ReadMonolingual(monolingual),
        AdoptLm(given_lm),
        Tokenize(corpus),
        Align(corpus),
        Ingest(corpus),
        Sample(),
        Score(),
        Binarize(),
        IndexGrammar(),
        EstimateLm(corpus, is_given=given_lm is not None),
        EstimateMonolingualLm(more_text),
        ListStems(),
        LearnClasses(),
        EstimateClassLm(),
        TrainNetworks(),
        Tune(dev),
    ]
    with making_model(out, settings_for(()), master, resumable=True) as run:
        run.stages(stages, lambda: corpus.text.bytes)
        partitions = partition_pairs(aligned_pairs(run.parts), run.settings.sampler.partitions)
        run.statistics.setdefault("sampler_rounds", [])
        run.statistics["sampler_partitions"] = len(partitions)
    log.info("Wrote %s, with %s rules", out, f"{run.statistics['rules']:,}")
