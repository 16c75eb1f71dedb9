"""Turns lines of text and Pharaoh links into the tables of pairs and of skipped pairs."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._errors import InputError, bad_line, quoted
from hedgerow._storage import columns
from hedgerow._storage.columns import Array, Column, Lists
from hedgerow._storage.schemas import new_table

_LINK = r"[0-9]{1,9}-[0-9]{1,9}"


def single_spaced(lines: Column) -> pa.Array:
    tidy = pc.replace_substring_regex(lines, r"\t[ \t]*| [ \t]+", " ")
    return columns.whole(pc.utf8_trim(tidy, " "))


def split_words(sentences: Column) -> pa.ListArray:
    """The words of single-spaced sentences. An empty sentence has none."""
    sentences = columns.whole(sentences)
    present = pc.not_equal(sentences, "")
    split = pc.split_pattern(sentences.filter(present), " ")
    lengths = np.zeros(len(sentences), np.int32)
    lengths[columns.numbers(present)] = columns.numbers(pc.list_value_length(split))
    return pa.ListArray.from_arrays(columns.offsets_of(lengths), split.flatten())


def word_counts(sentences: Column) -> pa.Table:
    return pa.table(pc.value_counts(split_words(sentences).flatten()).flatten(), ["word", "count"])


@dataclass(frozen=True)
class _Links:
    row: Array
    source: Array
    target: Array

    def where(self, chosen: Array) -> "_Links":
        return _Links(self.row[chosen], self.source[chosen], self.target[chosen])

    def sorted_and_distinct(self) -> "_Links":
        links = self.where(np.lexsort((self.target, self.source, self.row)))
        ends = np.stack([links.row, links.source, links.target])
        return links.where(np.flatnonzero(np.diff(ends, axis=1, prepend=-1).any(axis=0)))


def _parse_links(lines: pa.Array, first_line: int, file: str) -> _Links:
    well_formed = columns.numbers(pc.match_substring_regex(lines, f"^({_LINK}( {_LINK})*)?$"))
    if not well_formed.all():
        row = int(well_formed.argmin())
        link = next(x for x in lines[row].as_py().split(" ") if not re.fullmatch(_LINK, x))
        remedy = "Write each link as source-target word positions from 0, such as 0-0 1-2"
        raise bad_line(file, first_line + row, f"{quoted(link)} is not a link", remedy)
    split = split_words(pc.replace_substring(lines, "-", " "))
    ends = columns.numbers(split.flatten().cast(pa.int32()))
    return _Links(columns.numbers(split.value_parent_indices())[::2], ends[::2], ends[1::2])


def _outside(links: _Links, sources: Array, targets: Array, first: int, file: str) -> InputError:
    row = links.row[0]
    cause = (
        f"the link {links.source[0]}-{links.target[0]} is outside its pair, which has "
        f"{sources[row]} source and {targets[row]} target words"
    )
    remedy = "Links are source-target and count from 0. Check that they were made from this text"
    return bad_line(file, first + int(row), cause, remedy)


def parse_pairs(
    lines: pa.Table, first_line: int, links_file: str, max_words: int
) -> tuple[pa.Table, pa.Table]:
    """`lines` has the columns source, target and links, as they stand in the files.

    It may also have the column tree, in its stored form.
    """
    source, target = single_spaced(lines["source"]), single_spaced(lines["target"])
    sources, targets = columns.token_counts(source), columns.token_counts(target)
    links = _parse_links(single_spaced(lines["links"]), first_line, links_file)
    links = links.where(((sources > 0) & (targets > 0))[links.row])
    outside = (links.source >= sources[links.row]) | (links.target >= targets[links.row])
    if outside.any():
        raise _outside(links.where(outside), sources, targets, first_line, links_file)

    links = links.sorted_and_distinct()
    link_counts = np.bincount(links.row, minlength=len(lines))
    reasons = {
        "empty_source": sources == 0,
        "empty_target": targets == 0,
        "no_links": link_counts == 0,
        "too_long": np.maximum(sources, targets) > max_words,
    }
    trees = lines["tree"] if "tree" in lines.column_names else pa.nulls(len(lines), pa.string())
    reasons["no_tree"] = columns.numbers(pc.equal(trees, "").fill_null(False))
    reason = np.select(list(reasons.values()), list(reasons), "")
    used = reason == ""
    links = links.where(used[links.row])
    offsets = columns.offsets_of(link_counts[used])
    line = first_line + np.arange(len(lines))
    pairs = new_table(
        "pairs",
        line=line[used],
        source=source.filter(used),
        target=target.filter(used),
        tree=trees.filter(used),
        source_positions=pa.ListArray.from_arrays(offsets, links.source.astype(np.int16)),
        target_positions=pa.ListArray.from_arrays(offsets, links.target.astype(np.int16)),
    )
    skipped = new_table(
        "skipped",
        line=line[~used],
        reason=reason[~used].tolist(),
        source=source.filter(~used),
        target=target.filter(~used),
    )
    return pairs, skipped


def native_pairs(pairs: pa.Table) -> tuple[Array, Lists, Lists, Lists, Lists]:
    return (
        columns.numbers(pairs["line"]),
        columns.strings(pairs["source"]),
        columns.strings(pairs["target"]),
        columns.lists(pairs["source_positions"]),
        columns.lists(pairs["target_positions"]),
    )
