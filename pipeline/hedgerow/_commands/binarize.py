"""`hedgerow binarize`."""

from hedgerow._io.location import Location
from hedgerow._settings import Settings
from hedgerow._stages.binarize import Binarize
from hedgerow._stages.copy import CopyParts
from hedgerow._stages.given_words import CountGivenWords
from hedgerow._stages.index import IndexGrammar
from hedgerow._stages.run import making_model
from hedgerow._storage.destination import Destination
from hedgerow._storage.model import StoredModel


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
