"""The memory-mapped indexes of a model's grammar and LM. They are caches, rebuilt when stale."""

import hashlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._errors import InputError
from hedgerow._progress import log
from hedgerow._storage import columns
from hedgerow._storage.host_cache import cached_file, local_copy, map_file
from hedgerow._storage.manifest import PART_SCHEMAS
from hedgerow._storage.model import INDEX, StoredFile, StoredModel

# Raise this whenever the core changes what it writes into an index.
_LAYOUT = 3

Index = TypeVar("Index")


def _folders(model: StoredModel) -> list[Path]:
    """Inside the model, or in the user's cache if the model is remote or read-only."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hedgerow"
    private = home / hashlib.sha256(os.fsencode(model.folder.identity)).hexdigest()[:16]
    return [model.folder.local / INDEX, private] if model.folder.local else [private]


def _is_writable(folder: Path) -> bool:
    return os.access(folder if folder.exists() else folder.parent, os.W_OK)


def _cached(
    model: StoredModel, kind: str, sources: Sequence[StoredFile], build: Callable[[Path], None]
) -> Path:
    for file in sources:
        file.check_size()
    # A file that was touched may have been damaged, and building is what checks its content.
    facts = [(file.shard, file.location.info().mtime_ns) for file in sources]
    version = hashlib.sha256(repr((_LAYOUT, facts)).encode()).hexdigest()[:16]

    def check_and_build(path: Path) -> None:
        log.info("Indexing the %s of %s, once", kind, model.folder)
        for file in sources:
            file.check_content()
        build(path)

    *preferred, last = _folders(model)
    usable = (f for f in preferred if (f / f"{kind}-{version}").exists() or _is_writable(f))
    return cached_file(next(usable, last), kind, version, check_and_build)


def _open(find: Callable[[], Path], load: Callable[[memoryview], Index]) -> Index:
    path = find()
    try:
        return load(map_file(path))
    except ValueError:
        path.unlink(missing_ok=True)
        return load(map_file(find()))


def add_rules(builder: _core.GrammarBuilder, rules: pa.Table) -> None:
    """Takes a batch of the grammar table, or of a rule table."""
    is_virtual = np.zeros(len(rules), np.uint8)
    if "virtual" in rules.column_names:
        is_virtual[:] = columns.numbers(rules["virtual"])
    names, keys, values = columns.feature_parts(rules["features"])
    builder.add(
        columns.strings(rules["lhs"]),
        columns.strings(rules["source"]),
        columns.strings(rules["target"]),
        columns.strings(rules["source_tree"].fill_null("")),
        columns.strings(rules["target_tree"].fill_null("")),
        is_virtual,
        columns.numbers(rules["max_span"]),
        columns.strings(names),
        keys,
        values,
    )


def open_grammar(model: StoredModel) -> _core.Grammar:
    sources = [(file, part) for part in ("grammar", "glue") for file in model.files(part)]

    def build(path: Path) -> None:
        from hedgerow._storage.tables import read_batches

        builder = _core.GrammarBuilder()
        for file, part in sources:
            for batch in read_batches(file.location, PART_SCHEMAS[part]):
                try:
                    add_rules(builder, batch)
                except ValueError as error:
                    raise InputError(f"{file.location} cannot be decoded with: {error}.") from None
        builder.write(str(path))

    files = [file for file, _ in sources]
    return _open(lambda: _cached(model, "grammar", files, build), _core.Grammar)


def open_ngram_table(model: StoredModel, arpa: StoredFile) -> _core.NgramTable:
    def build(path: Path) -> None:
        with local_copy(arpa.location) as text:
            _core.write_ngram_table(map_file(text), str(path))

    return _open(lambda: _cached(model, "lm", [arpa], build), _core.NgramTable)


def local_lm(model: StoredModel, file: StoredFile) -> Path:
    """The LM as a file of this host, for kenlm to open."""
    if file.location.local:
        file.check_size()
        return file.location.local
    return _cached(model, "kenlm", [file], file.location.download)
