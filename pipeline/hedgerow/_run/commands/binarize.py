"""`hedgerow binarize`."""

from hedgerow._io import Location
from hedgerow._model.settings import Settings
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.model import StoredModel
from hedgerow._run.stages.binarize import Binarize
from hedgerow._run.stages.copy import CopyParts
from hedgerow._run.stages.given_words import CountGivenWords
from hedgerow._run.stages.index import IndexGrammar
from hedgerow._run.stages.run import making_model


def binarize_model(
    model: StoredModel,
    settings: Settings,
    out: Destination,
    text: Location | None,
    master: str | None,
) -> None:
    with making_model(out, [*model.locations(), text], settings, master) as run:
        run.clock.seconds |= model.manifest.seconds
        run.statistics |= model.manifest.statistics
        kept = CopyParts(model, ("grammar", "grammar_index"))
        run.stages([CountGivenWords(model, text), kept, Binarize(), IndexGrammar()])
