"""`hedgerow tune`."""

from collections.abc import Sequence

from hedgerow._io import Location
from hedgerow._io.progress import Stopwatch
from hedgerow._model.layers import override
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredModel
from hedgerow._run.commands.workers import Workers
from hedgerow._translate.decoder.sources import check_trees
from hedgerow._translate.translator import Translator
from hedgerow._translate.tuning.calibration import calibrate
from hedgerow._translate.tuning.dev_text import read_dev
from hedgerow._translate.tuning.tuner import tune


def tune_model(
    model: StoredModel,
    settings: Settings,
    source: Location,
    references: Sequence[Location],
    trees: Location | None,
    workers: Workers,
) -> None:
    check_trees(settings.syntax.side == "source", trees is not None)
    dev, clock = read_dev(source, references, trees, settings), Stopwatch()
    with model.changing() as current, workers.mapping() as mapper:
        with clock.stage("tune", "Tuning", settings.tuning.rounds) as advance:
            each = mapper(Translator.of(model, settings))
            tuned, record = tune([(each, dev)], settings, advance)
        manifest, calibration = current.manifest, calibrate(model, tuned, dev, mapper)
        tuned = override(tuned, {"confidence.fit": calibration.pop("fit")})
        records = {"tuning": record | {"seed": settings.seed}, "calibration": calibration}
        current.update(
            # The model's seed stays the one that its grammar came from.
            settings=tuned.model_copy(update={"seed": manifest.settings.seed}),
            statistics=manifest.statistics | records,
            seconds=manifest.seconds | clock.seconds,
            is_adjusted=True,
        )
