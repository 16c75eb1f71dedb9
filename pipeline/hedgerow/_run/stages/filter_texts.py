"""The texts that filters match rules against, in blocks that a task reads one at a time.

The driver cuts the files that the user gives, as a stream: they may be compressed, or on its disk
alone. A learned model's own corpus is read by the tasks only.
"""

import itertools
from collections.abc import Iterable, Sequence
from functools import partial

import pyarrow as pa

from hedgerow import _core
from hedgerow._io import InputError, Location
from hedgerow._io.lines import words
from hedgerow._io.parallel import zip_lines
from hedgerow._model.settings import Settings
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import StoredFile, StoredModel, training_folder
from hedgerow._model.storage.tables import read_scratch, read_table, write_scratch
from hedgerow._read.corpus.segments import read_side
from hedgerow._read.corpus.sentences import single_spaced
from hedgerow._rules.filter.screening import CorpusBlocks
from hedgerow._translate.decoder.preprocessing import Preprocessor

# Each block costs a glance at every side of a shard, and memory for the sentences that hold them.
_BLOCK_LINES = 30_000
_SIDES = ("source", "target")


def _column(lines: Iterable[str]) -> pa.Array:
    return single_spaced(pa.array(list(lines), pa.string()))


def write_text(folder: Location, lines: Iterable[str]) -> list[Location]:
    """There is at least one block, though it may be empty."""
    blocks: list[Location] = []
    remaining = iter(lines)
    while (block := list(itertools.islice(remaining, _BLOCK_LINES))) or not blocks:
        blocks.append(write_scratch(folder / str(len(blocks)), pa.table({"text": _column(block)})))
    return blocks


def _unescaped(lines: Iterable[str], settings: Settings) -> Iterable[str]:
    if settings.lm.spelling == "plain":
        return lines
    peer = _core.Peer[settings.lm.spelling]
    return (" ".join(_core.unescape(peer, word) for word in words(line)) for line in lines)


def _given_corpus(
    folder: Location, model: StoredModel, settings: Settings, given: Sequence[Location]
) -> CorpusBlocks:
    take_in = Preprocessor.of(model, settings).lines
    is_learned = "imported_from" not in model.manifest.statistics
    texts = read_side(given[0], "source", settings), read_side(given[1], "reference", settings)
    rows, files, pairs = zip_lines(list(zip(given, texts, strict=True))), list[Location](), 0
    while block := list(itertools.islice(rows, _BLOCK_LINES)):
        sides = {
            side: _column(take_in(lines, side) if is_learned else _unescaped(lines, settings))
            for side, lines in zip(_SIDES, zip(*block, strict=True), strict=True)
        }
        files.append(write_scratch(folder / str(len(files)), pa.table(sides)))
        pairs += len(block)
    return CorpusBlocks([partial(read_scratch, file) for file in files], pairs)


def _read_pairs(files: Sequence[Location]) -> pa.Table:
    return pa.concat_tables(read_table(file, "pairs", _SIDES) for file in files)


def _own_corpus(files: Sequence[StoredFile]) -> CorpusBlocks:
    step = max(1, _BLOCK_LINES // max((file.shard.rows for file in files), default=1))
    groups = ([f.location for f in files[at : at + step]] for at in range(0, len(files), step))
    pairs = sum(file.shard.rows for file in files)
    return CorpusBlocks([partial(_read_pairs, group) for group in groups], pairs)


def find_corpus(
    draft: Draft, model: StoredModel, settings: Settings, given: Sequence[Location]
) -> CorpusBlocks:
    if given:
        corpus = _given_corpus(draft.scratch / "corpus", model, settings, given)
    else:
        corpus = _own_corpus(model.files("pairs") if model.has("pairs") else [])
    if not corpus.pairs:
        lack = f"it is missing from {training_folder(model.folder)}"
        if "imported_from" in model.manifest.statistics:
            lack = "an imported model has none"
        raise InputError(
            f"--significance needs the corpus that the rules came from, and {lack}. "
            "Give it with --corpus-source and --corpus-target."
        )
    return corpus
