"""`hedgerow promote` and `hedgerow rollback`."""

from hedgerow._io import InputError, Location, log
from hedgerow._model.storage.model import StoredModel, open_model
from hedgerow._model.storage.promotion import PROMOTED, promoted_model, set_promoted
from hedgerow._translate.translator import Translator


def _opened_whole(folder: Location) -> StoredModel:
    """A batch should not be the first to find that it is damaged."""
    (model := open_model(folder)).check_sizes()
    Translator.of(model, model.manifest.settings).decoders.parts()
    return model


def promote(folder: Location, name: Location) -> None:
    model = _opened_whole(folder)
    if (name / PROMOTED).exists() and promoted_model(name.pinned()).exists():
        old, new = (m.manifest.settings.text.languages for m in (open_model(name), model))
        if old != new:
            raise InputError(
                f"{name} stands for a model of {' to '.join(old.values()) or 'tokens'}, and "
                f"{folder} is of {' to '.join(new.values()) or 'tokens'}. Give it another name."
            )
    set_promoted(name, model.folder)
    log.info("%s now stands for %s", name, model.folder)


def roll_back(name: Location) -> None:
    model = _opened_whole(promoted_model(name.pinned(), back=1))
    set_promoted(name, model.folder, is_back=True)
    log.info("%s stands for %s again", name, model.folder)
