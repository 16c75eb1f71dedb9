"""Turns lines of text and links into the tables of pairs and of skipped pairs."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import columns
from hedgerow._io.columns import Array, Lists
from hedgerow._model.settings.recipe import CorpusSettings
from hedgerow._model.storage.schemas import new_table
from hedgerow._read.corpus.formats.row import LACKS_LANGUAGE
from hedgerow._read.corpus.links import LinkStatistics, read_links
from hedgerow._read.corpus.sentences import single_spaced


def parse_pairs(
    lines: pa.Table,
    first_line: int,
    settings: CorpusSettings,
    left_out: Mapping[int, str] | None = None,
    root: str = "",
) -> tuple[pa.Table, pa.Table, LinkStatistics]:
    """`lines` has the fields of a Row, and may have the column tree in its stored form.

    `left_out` has more reasons to skip pairs, by their lines. Files are named from `root` on.
    """
    source, target = single_spaced(lines["source"]), single_spaced(lines["target"])
    sources, targets = columns.token_counts(source), columns.token_counts(target)
    links, misfits, link_statistics = read_links(lines, (source, target), settings)
    link_counts = np.bincount(links.row, minlength=len(lines))
    reasons = {
        LACKS_LANGUAGE: columns.numbers(pc.equal(lines["fault"], LACKS_LANGUAGE)),
        "unreadable": columns.numbers(pc.not_equal(lines["fault"], "")),
        "empty_source": sources == 0,
        "empty_target": targets == 0,
        "too_long": np.maximum(sources, targets) > settings.max_words,
        "bad_links": misfits,
        "no_links": link_counts == 0,
    }
    trees = lines["tree"] if "tree" in lines.column_names else pa.nulls(len(lines), pa.string())
    reasons["no_tree"] = columns.numbers(pc.equal(trees, "").fill_null(False))
    reason = np.select(list(reasons.values()), list(reasons), "")
    for number, cause in (left_out or {}).items():
        reason[number - first_line] = reason[number - first_line] or cause
    used = reason == ""
    links = links.where(used[links.row])
    offsets = columns.offsets_of(link_counts[used])
    line = first_line + np.arange(len(lines))
    names = pc.utf8_slice_codeunits(lines["file"], len(root))
    pairs = new_table(
        "pairs",
        line=line[used],
        file=names.filter(used),
        file_line=lines["line"].filter(used),
        source=source.filter(used),
        target=target.filter(used),
        tree=trees.filter(used),
        source_positions=pa.ListArray.from_arrays(offsets, links.source.astype(np.int16)),
        target_positions=pa.ListArray.from_arrays(offsets, links.target.astype(np.int16)),
    )
    places = pa.table({"file": names, "line": lines["line"]}).filter(~used).to_pylist()
    skipped = new_table(
        "skipped",
        line=line[~used],
        reason=reason[~used].tolist(),
        place=[f"{p['file']}, line {p['line']}" for p in places],
        source=source.filter(~used),
        target=target.filter(~used),
    )
    return pairs, skipped, link_statistics


def native_pairs(pairs: pa.Table) -> tuple[Array, Lists, Lists, Lists, Lists]:
    return (
        columns.numbers(pairs["line"]),
        columns.strings(pairs["source"]),
        columns.strings(pairs["target"]),
        columns.lists(pairs["source_positions"]),
        columns.lists(pairs["target_positions"]),
    )
