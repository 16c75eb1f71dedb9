"""Takes a folder for a new model, and leaves nothing in it but the model and the user's files."""

import re
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from hedgerow._io import HedgerowError, InputError, Location
from hedgerow._io.host_cache import clear_cache, is_writable
from hedgerow._io.lock import is_lock
from hedgerow._io.writing import check_replaceable, claiming, refusing_unwritable
from hedgerow._model.storage.checkpoints import (
    checkpoint_files,
    delete_checkpoints,
    stored_checkpoints,
)
from hedgerow._model.storage.draft import (
    CHECKPOINTS,
    Draft,
    discard_staged,
    model_listing,
    training_listing,
)
from hedgerow._model.storage.manifest import MANIFEST
from hedgerow._model.storage.model import INDEX, WORK, paths_of, training_folder
from hedgerow._model.upgrades.caches import clear_earlier_caches

_SCRATCH = re.compile(r"scratch-[0-9a-f]{12}(-\w+)?")


@dataclass(frozen=True)
class Destination:
    folder: Location
    overwrite: bool = False

    def refusal(self, cause: str) -> InputError:
        return InputError(
            f"{self.folder} holds {cause}. Give another --out, or --overwrite to replace it."
        )


def _has_work(draft: Draft) -> bool:
    """Whether a run has been at work there."""
    return (
        any(map(_SCRATCH.fullmatch, draft.work.names()))
        or bool(stored_checkpoints(draft.checkpoints))
        or model_listing(draft.folder, draft.work).file.exists()
    )


def _sweep(draft: Draft) -> None:
    """Removes what belongs neither to a finished model nor to a run that can be resumed."""
    for name in filter(_SCRATCH.fullmatch, draft.work.names()):
        (draft.work / name).delete()
    if stored_checkpoints(draft.checkpoints):
        return
    manifest = draft.replaced
    listing = model_listing(draft.folder, draft.work)
    listing.prune(paths_of(manifest.files if manifest else {}))
    listing.file.delete()
    if index := (draft.work / INDEX).local:
        clear_earlier_caches(index)
        clear_cache(index)
    for name in draft.work.names():
        discard_staged(draft.work / name)
    discard_staged(draft.work)


def _sweep_all(draft: Draft) -> None:
    with suppress(OSError, HedgerowError):
        draft.check_lock()
        _sweep(replace(draft, works_beside=False))
        if draft.training and training_listing(draft.training).file.exists():
            _sweep(replace(draft, works_beside=True))
            if not stored_checkpoints(draft.training / WORK / CHECKPOINTS):
                manifest = draft.replaced
                wanted = paths_of(manifest.training_files if manifest else {})
                training_listing(draft.training).prune(wanted)
                draft.training.delete_if_empty()


def _place_for_training(folder: Location) -> Location | None:
    training = training_folder(folder).with_access(folder.access)
    if not folder.has_neighbours or (
        training.local and not training.exists() and not is_writable(training.local)
    ):
        return None
    is_users = training.exists() and not (training.is_folder() and not training.names())
    if is_users and not training_listing(training).file.exists():
        raise InputError(
            f"{training} is the place for the corpus of the model {folder}, and holds something "
            "else. Move that away, or give the model another name."
        )
    return training


def _working_beside(inside: Draft) -> Draft:
    """Takes along the checkpoints of a run that was cut off inside a finished model."""
    beside = replace(inside, works_beside=True)
    if records := stored_checkpoints(inside.checkpoints):
        names = [name for record in records.values() for name in paths_of(record.files)]
        names += [f"{CHECKPOINTS}/{name}" for name in checkpoint_files(inside.checkpoints)]
        for name in names:
            if (inside.work / name).exists():
                (inside.work / name).move(beside.work / name)
        delete_checkpoints(inside.checkpoints)
        _sweep(inside)
    return beside


def _check(out: Destination, draft: Draft, continues: bool) -> None:
    if manifest := draft.replaced:
        if not (out.overwrite or continues):
            raise out.refusal("a finished model")
        if not (out.overwrite or manifest.stages):
            raise out.refusal("a model that another command made")
        check_replaceable(draft.folder / MANIFEST)
        return
    names = [name for name in draft.folder.names() if not is_lock(name)]
    is_empty = not names or (names == [WORK] and draft.work.is_folder() and not draft.work.names())
    if not (is_empty or _has_work(draft)):
        raise InputError(
            f"{out.folder} holds files that are not a model. Give a new or empty folder."
        )


@contextmanager
def draft_model(
    out: Destination, sources: Sequence[Location | None] = (), *, continues: bool = False
) -> Iterator[Draft]:
    """A run that `continues` decides for itself whether it may replace a model that train made."""
    with claiming(out.folder, [*sources, out.folder / MANIFEST]) as (folder, check_lock):
        draft = Draft(folder, uuid.uuid4().hex[:12], check_lock=check_lock)
        _check(out, draft, continues)
        draft = replace(draft, training=_place_for_training(folder))
        try:
            with refusing_unwritable(out.folder):
                _sweep_all(draft)
                if draft.training:
                    training_listing(draft.training).add({})
                    draft = _working_beside(draft) if (folder / MANIFEST).exists() else draft
                (draft.scratch / "started").write_bytes(draft.run.encode())
            yield draft
        finally:
            _sweep_all(draft)
