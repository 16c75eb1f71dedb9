"""The files of a model that a decoder maps. Indexes that it lacks are built once."""

import hashlib
import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from hedgerow import _core
from hedgerow._io import InputError, Location, log
from hedgerow._io.access import PRIVATE, Access
from hedgerow._io.host_cache import (
    cached_file,
    can_cache,
    local_copy,
    map_file,
    private_folder,
    user_cache,
)
from hedgerow._io.stores import COPY_BYTES
from hedgerow._io.writing import as_private_as
from hedgerow._learn.lm.arpa_index import write_arpa_index
from hedgerow._learn.lm.shards import is_sharded, stored_arpa_text
from hedgerow._model.settings import Settings
from hedgerow._model.storage.manifest import (
    DECODER_PARTS,
    FURTHER_LMS,
    GRAMMAR_INDEX,
    INDEXED_PARTS,
)
from hedgerow._model.storage.model import INDEX, StoredFile, StoredModel
from hedgerow._rules.index.catalog import Catalog, OtherLayoutError

# Raise this whenever the core changes what it writes into an index.
_LAYOUT = 4


# The files of this host that a decoder reads, by the part of the model. Those of an LM have the
# keys PART.FORM, for open_lm, and PART.classes.
DecoderFiles = Mapping[str, tuple[Location, ...]]


def _place(model: StoredModel, name: str, sources: Sequence[StoredFile]) -> tuple[Path, Access]:
    """Where an index goes: in the model, or in the user's cache if it cannot go there."""
    if model.cache:
        return model.cache, PRIVATE
    files = [file.location for file in sources]
    if (own := (model.folder / INDEX).local) and not any(file.is_replaced for file in files):
        is_there = os.path.exists(own / name)
        access = as_private_as(model.folder, files).access
        if access and (os.access(own / name, os.R_OK) if is_there else can_cache(own)):
            return own, access
    name = hashlib.sha256(os.fsencode(model.folder.identity)).hexdigest()[:16]
    return private_folder(user_cache() / name), PRIVATE


def _cached(
    model: StoredModel,
    kind: str,
    sources: Sequence[StoredFile],
    build: Callable[[Path], None],
    options: tuple[object, ...] = (),
) -> Location:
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

    folder, access = _place(model, f"{kind}-{version}", sources)
    return cached_file(folder, kind, version, check_and_build, access).held()


def _checked(find: Callable[[], Location], load: Callable[[Location], object]) -> Location:
    path = find()
    try:
        load(path)
    except (ValueError, InputError):
        path.delete()
        return find()
    return path


def _is_whole(file: StoredFile) -> bool:
    return bool(file.location.info().size == file.shard.bytes)


def _stored_grammar(model: StoredModel) -> tuple[Location, ...] | None:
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

    paths = tuple(file.location for file in files if file.location.local)
    try:
        if paths:
            Catalog.read(paths[-1])
            return paths
        return (_checked(lambda: _cached(model, "copy_grammar", files, download), Catalog.read),)
    except OtherLayoutError:
        return None


def _built_grammar(model: StoredModel) -> Location:
    from hedgerow._rules.index.sources import Unsplitter, has_whole_rules, sources_of

    settings = model.manifest.settings.index
    parts = {part: model.files(part) for part in INDEXED_PARTS}
    lacks_rules = not all(map(_is_whole, parts["rules"])) and has_whole_rules(parts["grammar"][0])
    if lacks_rules:
        parts["rules"] = []

    def build(path: Path) -> None:
        from hedgerow._rules.index.building import build_on_host

        unsplit = Unsplitter(parts["grammar"]) if lacks_rules else None
        build_on_host(sources_of(parts), settings, path, unsplit)

    files = [file for part in parts.values() for file in part]
    options = _core.INDEX_LAYOUT, settings
    return _checked(lambda: _cached(model, "grammar", files, build, options), Catalog.read)


def _grammar(model: StoredModel) -> tuple[Location, ...]:
    return _stored_grammar(model) or (_built_grammar(model),)


def _ngram_table(model: StoredModel, part: str, arpa: StoredFile) -> Location:
    def build(path: Path) -> None:
        with local_copy(arpa.location) as text:
            write_arpa_index(text, arpa.location, path)

    return _checked(
        lambda: _cached(model, part, [arpa], build), lambda path: _core.NgramTable(map_file(path))
    )


def _local(model: StoredModel, part: str, some: slice = slice(None)) -> tuple[Location, ...]:
    """The files of a part, as files of this host."""

    def local(number: int, file: StoredFile) -> Location:
        file.check_size()
        kind = f"copy_{part}_{number}{Path(file.shard.name).suffix}"
        if file.location.local:
            return file.location
        return _cached(model, kind, [file], file.location.download)

    return tuple(local(number, file) for number, file in list(enumerate(model.files(part)))[some])


def _arpa_of_shards(model: StoredModel) -> Location:
    def build(path: Path) -> None:
        with path.open("wb") as text:
            text.writelines(stored_arpa_text(model.files("lm")))

    return _cached(model, "arpa", model.files("lm"), build)


def _lm(model: StoredModel, part: str, backend: str = "auto") -> DecoderFiles:
    if not (files := model.files(part)):
        return {}
    if is_sharded(files) and backend == "kenlm":
        return {f"{part}.kenlm": (_arpa_of_shards(model),)}
    count = len(files) - files[-1].shard.name.endswith(".parquet")
    classes = {f"{part}.classes": _local(model, part, slice(count, None))}
    if files[0].shard.name.endswith(".arpa") and backend != "kenlm":
        return classes | {f"{part}.table": (_ngram_table(model, part, files[0]),)}
    form = "shards" if is_sharded(files) else "kenlm"
    return classes | {f"{part}.{form}": _local(model, part, slice(count))}


def _partners_of_corpus(model: StoredModel) -> Location:
    """For a model of format 1 or 2, which has its corpus and no table of partners."""
    from hedgerow._learn.align.partners import SAMPLE_WORDS, partner_table
    from hedgerow._model.storage.tables import write_table
    from hedgerow._model.storage.vocabulary import Vocabulary
    from hedgerow._read.corpus.partitions import sample_pairs

    def build(path: Path) -> None:
        sample = sample_pairs(pairs, Vocabulary(model.files("words")).total(), SAMPLE_WORDS)
        write_table(Location(path), partner_table(sample.read()))

    return _cached(model, "partners", pairs := model.files("pairs"), build)


def find_files(model: StoredModel, settings: Settings) -> DecoderFiles:
    found = {"grammar": _grammar(model)}
    for part in DECODER_PARTS:
        if part in ("lm", *FURTHER_LMS):
            found |= _lm(model, part, settings.decoder.lm_backend if part == "lm" else "auto")
        elif part not in INDEXED_PARTS:
            found[part] = _local(model, part)
    if not found["partners"] and model.has("pairs"):
        found["partners"] = (_partners_of_corpus(model),)
    return found
