"""A name that stands for one model after another. It is a folder with one small file.

That file is replaced in one step on any store, and no model is moved or changed. So whoever has
opened the name goes on with the model that it then stood for.
"""

from hedgerow._io import InputError, Location
from hedgerow._io.lock import is_lock
from hedgerow._io.writing import claiming
from hedgerow._model.storage.records import Record, read_record, write_record

PROMOTED = "promoted.json"


class _Promoted(Record):
    # The newest is last. One in the same folder as the name is given from there.
    models: list[str]


def _models(name: Location) -> list[str]:
    remedy = "Delete it, and promote a model again"
    file = name / PROMOTED
    return read_record(file, _Promoted, remedy).models if file.exists() else []


def _place(name: Location, path: str) -> Location:
    return (Location(path) if "/" in path else name.parent / path).pinned()


def promoted_model(folder: Location, back: int = 0) -> Location:
    """The model that the folder stands for, or stood for so many steps back. Else it is itself."""
    models = _models(folder)
    if back and len(models) <= back:
        raise InputError(f"{folder} has stood for no earlier model. Promote the one that you want.")
    return _place(folder, models[-1 - back]) if models else folder


def set_promoted(name: Location, model: Location, *, is_back: bool = False) -> None:
    with claiming(name, ()) as (folder, check):
        if [held for held in folder.names() if held != PROMOTED and not is_lock(held)]:
            raise InputError(f"{name} holds other files. Give a new name for the model in use.")
        models = _models(folder)
        path = model.name if model.parent.identity == folder.parent.identity else model.identity
        if is_back and models[-2:-1] != [path]:
            raise InputError(f"{name} was changed just now. Look at it, and run again.")
        check()
        models = models[:-1] if is_back else [*models, *[path] * (models[-1:] != [path])]
        write_record(folder / PROMOTED, _Promoted(models=models))
