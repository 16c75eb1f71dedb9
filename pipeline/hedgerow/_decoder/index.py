"""The memory-mapped indexes of a model's grammar and LM. Those that it lacks are built once."""

import hashlib
import os
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from hedgerow import _core
from hedgerow._errors import InputError
from hedgerow._index.catalog import Catalog, OtherLayoutError
from hedgerow._io.host_cache import cached_file, is_writable, local_copy, map_file, user_cache
from hedgerow._io.stores import COPY_BYTES
from hedgerow._lm.arpa_index import write_arpa_index
from hedgerow._lm.shards import is_sharded, stored_arpa_text
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._storage.manifest import GRAMMAR_INDEX
from hedgerow._storage.model import INDEX, StoredFile, StoredModel

# Raise this whenever the core changes what it writes into an index.
_LAYOUT = 4


@dataclass(frozen=True)
class Indexes:
    """The files of this host that a decoder maps. Each name says what the file holds."""

    grammar: tuple[Path, ...]  # For open_index.
    source_cases: tuple[Path, ...] = ()
    target_cases: tuple[Path, ...] = ()
    # At most one of these has files, and only the last can have several.
    ngram_table: tuple[Path, ...] = ()
    kenlm: tuple[Path, ...] = ()
    lm_shards: tuple[Path, ...] = ()


def _folder(model: StoredModel, name: str) -> Path:
    """Where an index goes: in the model, or in the user's cache if that is remote or read-only."""
    if (own := (model.folder / INDEX).local) and ((own / name).exists() or is_writable(own)):
        return own
    return user_cache() / hashlib.sha256(os.fsencode(model.folder.identity)).hexdigest()[:16]


def _cached(
    model: StoredModel,
    kind: str,
    sources: Sequence[StoredFile],
    build: Callable[[Path], None],
    options: tuple[object, ...] = (),
) -> Path:
    for file in sources:
        file.check_size()
    # A file that was touched may have been damaged, and building is what checks its content.
    facts = [(file.shard, file.location.info().mtime_ns) for file in sources]
    version = hashlib.sha256(repr((_LAYOUT, facts, *options)).encode()).hexdigest()[:16]

    def check_and_build(path: Path) -> None:
        log.info("Indexing the %s of %s, once", kind, model.folder)
        for file in sources:
            file.check_content()
        build(path)

    return cached_file(_folder(model, f"{kind}-{version}"), kind, version, check_and_build)


def _checked(find: Callable[[], Path], load: Callable[[Path], object]) -> Path:
    path = find()
    try:
        load(path)
    except (ValueError, InputError):
        path.unlink(missing_ok=True)
        return find()
    return path


def _is_whole(file: StoredFile) -> bool:
    return bool(file.location.info().size == file.shard.bytes)


def _stored_grammar(model: StoredModel) -> tuple[Path, ...] | None:
    """The model's own index, if it has all of one that this release can read."""
    files = model.files(GRAMMAR_INDEX)
    if not files or not all(map(_is_whole, files)):
        return None
    indexed_at = files[-1].location.info().mtime_ns
    for file in (*model.files("grammar"), *model.files("glue")):
        file.check_size()
        # The decoder does not read these, but one that was touched since may have been damaged.
        if file.location.local and file.location.info().mtime_ns > indexed_at:
            file.check_content()

    def download(path: Path) -> None:
        with path.open("wb") as copy:
            for file in files:
                with file.location.open_stream() as stream:
                    shutil.copyfileobj(stream, copy, COPY_BYTES)

    paths = tuple(path for file in files if (path := file.location.local))
    try:
        if paths:
            Catalog.read(paths[-1])
            return paths
        return (_checked(lambda: _cached(model, "copy_grammar", files, download), Catalog.read),)
    except OtherLayoutError:
        return None


def _built_grammar(model: StoredModel) -> Path:
    settings = model.manifest.settings.index
    parts = {part: model.files(part) for part in ("rules", "grammar", "glue")}
    lacks_rules = not settings.compact and not all(map(_is_whole, parts["rules"]))
    if lacks_rules:
        parts["rules"] = []

    def build(path: Path) -> None:
        from hedgerow._index.building import build_on_host
        from hedgerow._index.sources import Unsplitter, sources_of

        unsplit = Unsplitter(parts["grammar"]) if lacks_rules else None
        build_on_host(sources_of(parts, settings.compact), settings, path, unsplit)

    files = [file for part in parts.values() for file in part]
    options = _core.INDEX_LAYOUT, settings
    return _checked(lambda: _cached(model, "grammar", files, build, options), Catalog.read)


def _grammar(model: StoredModel) -> tuple[Path, ...]:
    return _stored_grammar(model) or (_built_grammar(model),)


def _ngram_table(model: StoredModel, arpa: StoredFile) -> Path:
    def build(path: Path) -> None:
        with local_copy(arpa.location) as text:
            write_arpa_index(text, arpa.location, path)

    return _checked(
        lambda: _cached(model, "lm", [arpa], build), lambda path: _core.NgramTable(map_file(path))
    )


def _local(model: StoredModel, part: str) -> tuple[Path, ...]:
    """The files of a part, as files of this host."""

    def local(number: int, file: StoredFile) -> Path:
        file.check_size()
        kind = f"copy_{part}_{number}{Path(file.shard.name).suffix}"
        return file.location.local or _cached(model, kind, [file], file.location.download)

    return tuple(local(number, file) for number, file in enumerate(model.files(part)))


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
            return Indexes(grammar, *cases, kenlm=(_arpa_of_shards(model),))
        return Indexes(grammar, *cases, lm_shards=_local(model, "lm"))
    if lm and lm.shard.name.endswith(".arpa") and settings.decoder.lm_backend != "kenlm":
        return Indexes(grammar, *cases, ngram_table=(_ngram_table(model, lm),))
    return Indexes(grammar, *cases, kenlm=_local(model, "lm"))
