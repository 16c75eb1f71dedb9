"""The memory-mapped indexes of a model's grammar and LM. They are caches, rebuilt when stale."""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._errors import InputError
from hedgerow._io.host_cache import cached_file, local_copy, map_file, user_cache
from hedgerow._lm.arpa_index import write_arpa_index
from hedgerow._lm.shards import is_sharded, stored_arpa_text
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._storage import columns
from hedgerow._storage.manifest import PART_SCHEMAS
from hedgerow._storage.model import INDEX, StoredFile, StoredModel

# Raise this whenever the core changes what it writes into an index.
_LAYOUT = 4


@dataclass(frozen=True)
class Indexes:
    """The files of this host that a decoder maps. Each name says what the file holds."""

    grammar: Path
    ngram_table: Path | None = None
    kenlm: Path | None = None
    source_cases: Path | None = None
    target_cases: Path | None = None
    lm_shards: tuple[Path, ...] = ()


def _folders(model: StoredModel) -> list[Path]:
    """Lists where indexes may go: the model, or the user's cache if that is remote or read-only."""
    private = user_cache() / hashlib.sha256(os.fsencode(model.folder.identity)).hexdigest()[:16]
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


def _checked(find: Callable[[], Path], load: Callable[[memoryview], object]) -> Path:
    path = find()
    try:
        load(map_file(path))
    except ValueError:
        path.unlink(missing_ok=True)
        return find()
    return path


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


def _grammar(model: StoredModel) -> Path:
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
    return _checked(lambda: _cached(model, "grammar", files, build), _core.Grammar)


def _ngram_table(model: StoredModel, arpa: StoredFile) -> Path:
    def build(path: Path) -> None:
        with local_copy(arpa.location) as text:
            write_arpa_index(text, arpa.location, path)

    return _checked(lambda: _cached(model, "lm", [arpa], build), _core.NgramTable)


def _local(model: StoredModel, part: str) -> Path | None:
    """The part's one file, as a file of this host."""
    for file in model.files(part):
        file.check_size()
        return file.location.local or _cached(model, f"copy_{part}", [file], file.location.download)
    return None


def _lm_shards(model: StoredModel) -> tuple[Path, ...]:
    def local(file: StoredFile) -> Path:
        file.check_size()
        kind = f"copy_lm_{file.shard.name.rpartition('-')[2]}"
        return file.location.local or _cached(model, kind, [file], file.location.download)

    return tuple(map(local, model.files("lm")))


def _arpa_of_shards(model: StoredModel) -> Path:
    def build(path: Path) -> None:
        with path.open("wb") as text:
            text.writelines(stored_arpa_text(model.files("lm")))

    return _cached(model, "arpa", model.files("lm"), build)


def find_indexes(model: StoredModel, settings: Settings) -> Indexes:
    """Returns the model's indexes, after building any that are missing."""
    grammar, lm = _grammar(model), next(iter(model.files("lm")), None)
    cases = _local(model, "source_cases"), _local(model, "target_cases")
    if is_sharded(model.files("lm")):
        if settings.decoder.lm_backend == "kenlm":
            return Indexes(grammar, None, _arpa_of_shards(model), *cases)
        return Indexes(grammar, None, None, *cases, lm_shards=_lm_shards(model))
    if lm and lm.shard.name.endswith(".arpa") and settings.decoder.lm_backend != "kenlm":
        return Indexes(grammar, _ngram_table(model, lm), None, *cases)
    return Indexes(grammar, None, _local(model, "lm"), *cases)
