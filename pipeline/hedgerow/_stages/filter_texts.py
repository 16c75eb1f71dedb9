"""The texts that filters match rules against, as scratch tables."""

from collections.abc import Iterable, Sequence

import pyarrow as pa

from hedgerow import _core
from hedgerow._corpus.sentences import single_spaced
from hedgerow._decoder.preprocessing import Preprocessor
from hedgerow._errors import InputError
from hedgerow._io.lines import words
from hedgerow._io.location import Location
from hedgerow._io.parallel import read_parallel
from hedgerow._settings import Settings
from hedgerow._storage.draft import Draft
from hedgerow._storage.model import StoredModel
from hedgerow._storage.tables import read_table, write_scratch


def write_text(file: Location, lines: Iterable[str]) -> Location:
    return write_scratch(
        file, pa.table({"text": single_spaced(pa.array(list(lines), pa.string()))})
    )


def _unescaped(lines: Iterable[str], settings: Settings) -> list[str]:
    if settings.lm.spelling == "plain":
        return list(lines)
    peer = _core.Peer[settings.lm.spelling]
    return [" ".join(_core.unescape(peer, word) for word in words(line)) for line in lines]


def write_corpus(
    draft: Draft, model: StoredModel, settings: Settings, given: Sequence[Location]
) -> tuple[Location, Location, int]:
    if given:
        texts = zip(("source", "target"), zip(*read_parallel(given), strict=True), strict=False)
        take_in = Preprocessor.of(model, settings).lines
        is_learned = bool(model.files("pairs"))
        sides = [list(take_in(t, s)) if is_learned else _unescaped(t, settings) for s, t in texts]
    else:
        tables = [
            read_table(f.location, "pairs", ["source", "target"]) for f in model.files("pairs")
        ]
        sides = (
            [column.to_pylist() for column in pa.concat_tables(tables).columns] if tables else []
        )
    if not sides:
        raise InputError(
            "--significance needs the corpus that the rules came from, and an imported model has "
            "none. Give it with --corpus-source and --corpus-target."
        )
    source, target = (
        write_text(draft.scratch / f"corpus-{i}", side) for i, side in enumerate(sides)
    )
    return source, target, len(sides[0])
