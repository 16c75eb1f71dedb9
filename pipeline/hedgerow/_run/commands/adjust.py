"""`hedgerow set` and `hedgerow separate`, which change a model where it stands."""

from collections.abc import Mapping
from typing import Any

from hedgerow._io import InputError, Location, log
from hedgerow._model.layers import override
from hedgerow._model.settings import SEARCH, Settings
from hedgerow._model.storage.destination import Destination, draft_model
from hedgerow._model.storage.manifest import TRAINING_PARTS
from hedgerow._model.storage.model import open_model, shards_of, training_folder


def save_settings(folder: Location, values: Mapping[str, Any], accept_edits: bool) -> Settings:
    model = open_model(folder, as_edited=accept_edits)
    if not (values or accept_edits):
        raise InputError("there is nothing to set. Give KEY=VALUE, such as weights.lm=0.8.")
    with model.changing(as_edited=accept_edits) as current:
        settings = override(current.manifest.settings, values, sections=SEARCH)
        current.update(settings=settings, is_adjusted=True)
    return settings


def separate_training_state(folder: Location) -> None:
    """Moves what only training needs out of the model's folder."""
    open_model(folder)
    with draft_model(Destination(folder, overwrite=True)) as draft:
        model = open_model(draft.folder)
        inside = [part for part in model.manifest.files if part in TRAINING_PARTS]
        if not inside:
            log.info("%s holds no corpus", folder)
            return
        if draft.training is None:
            raise InputError(
                f"{training_folder(folder)} cannot be made, so the corpus has nowhere to go. "
                "Copy the model into a folder that you may write in, and run this on the copy."
            )
        parts = {
            part: [draft.add_copy(part, file) for file in model.files(part)] for part in inside
        }
        changes = {
            "files": {p: some for p, some in model.manifest.files.items() if p not in inside},
            "training_files": model.manifest.training_files | shards_of(parts),
        }
        draft.publish(parts, model.manifest.model_copy(update=changes))
    log.info("The corpus of %s is now in %s", folder, draft.training)
