"""`hedgerow tune`."""

from collections.abc import Sequence

from hedgerow._decoder.sources import check_trees
from hedgerow._errors import InputError
from hedgerow._io.location import Location
from hedgerow._progress import Stopwatch
from hedgerow._settings import Settings
from hedgerow._storage.lock import locked
from hedgerow._storage.model import StoredModel, open_model
from hedgerow._tuning.dev_text import read_dev
from hedgerow._tuning.tuner import tune


def tune_model(
    model: StoredModel,
    settings: Settings,
    source: Location,
    references: Sequence[Location],
    trees: Location | None,
) -> None:
    check_trees(settings.syntax.side == "source", trees is not None)
    dev, clock = read_dev(source, references, trees, settings), Stopwatch()
    with clock.stage("tune", "Tuning", settings.tuning.rounds) as advance:
        tuned, record = tune(model, settings, dev, advance)
    # The model's seed stays the one that its grammar came from.
    tuned = tuned.model_copy(update={"seed": model.manifest.settings.seed})
    with locked(model.folder):
        current = open_model(model.folder)
        if current.manifest.files != model.manifest.files:
            raise InputError(
                f"{current.folder} was replaced while it was being tuned. Tune it again."
            )
        current.update(tuned, {"tuning": record | {"seed": settings.seed}}, clock.seconds)
