"""`hedgerow binarize`."""

from hedgerow._io import Location
from hedgerow._model.settings import Settings
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.model import StoredModel
from hedgerow._run.commands.deriving import deriving
from hedgerow._run.stages.given_words import CountGivenWords


def binarize_model(
    model: StoredModel,
    settings: Settings,
    out: Destination,
    text: Location | None,
    master: str | None,
) -> None:
    with deriving("binarize", [model], out, [text], settings, master) as run:
        run.clock.seconds |= model.manifest.seconds
        run.stages([CountGivenWords(model, text)])
