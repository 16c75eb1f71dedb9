"""Reads word links, and finds out why they do not fit their text."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import InputError, bad_line, log, quoted
from hedgerow._io.columns import Array, numbers, token_counts
from hedgerow._model.settings.recipe import CorpusSettings
from hedgerow._read.corpus.sentences import single_spaced, split_words

_LINK = r"[0-9]{1,9}[-p?][0-9]{1,9}"
# What Python's str.split, and so many aligners, take as spaces and Hedgerow does not.
_ODD_SPACE = "[\x0b-\r\x1c-\x1f\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]"
# The ways to read a link: its first position, and whether its target comes first.
_READINGS = list(itertools.product((0, 1), (False, True)))

# So many pairs that their links do not fit, within so many lines, are no accident.
_RUN_MISFITS, _RUN = 12, 50
# Neighbours often change places even in like languages, as a noun and its adjective do.
_APART = 3
_FEWEST_APART = 1000


@dataclass(frozen=True)
class Links:
    row: Array
    source: Array
    target: Array

    def where(self, chosen: Array) -> "Links":
        return Links(self.row[chosen], self.source[chosen], self.target[chosen])

    def sorted_and_distinct(self) -> "Links":
        rows, sources, targets = map(np.diff, (self.row, self.source, self.target))
        if (np.where(rows, rows, np.where(sources, sources, targets)) > 0).all():
            return self
        links = self.where(np.lexsort((self.target, self.source, self.row)))
        ends = np.stack([links.row, links.source, links.target])
        return links.where(np.flatnonzero(np.diff(ends, axis=1, prepend=-1).any(axis=0)))

    def corners(self) -> "Links":
        """Two links a pair, which fit it exactly if all of its own do. The rows must be sorted."""
        starts = np.flatnonzero(np.diff(self.row, prepend=-1))
        source, target = (
            np.concatenate([np.minimum.reduceat(ends, starts), np.maximum.reduceat(ends, starts)])
            for ends in (self.source, self.target)
        )
        return Links(np.tile(self.row[starts], 2), source, target)

    def read_as(self, first: int, swapped: bool) -> "Links":
        ends = (self.target, self.source) if swapped else (self.source, self.target)
        return Links(self.row, ends[0] - first, ends[1] - first)

    def outside(self, sizes: Array) -> Array:
        """`sizes` has the number of words of each source, and then of each target."""
        ends = np.stack([self.source, self.target])
        return np.asarray(((ends < 0) | (ends >= sizes[:, self.row])).any(axis=0))

    def count_swaps(self) -> tuple[int, int]:
        """Of the linked words that stand _APART, how many are swapped, and how many there are.

        The links must be sorted.
        """
        places = self.row.astype(np.int64) << 32 | self.source
        later = np.minimum(np.searchsorted(places, places + _APART), len(places) - 1)
        is_pair = (places[later] == places + _APART) & (np.diff(places, prepend=-1) != 0)
        return int((is_pair & (self.target[later] < self.target)).sum()), int(is_pair.sum())

    def misfits(self, sizes: Array) -> Array:
        """Whether each pair has a link outside it."""
        return np.bincount(self.row[self.outside(sizes)], minlength=sizes.shape[1]) > 0


@dataclass
class LinkStatistics:
    """Evidence of the links' convention and of their order. That of two blocks can be added."""

    counts: Counter[object] = field(default_factory=Counter)
    examples: dict[str, tuple[str, int, str]] = field(default_factory=dict)  # File, line, cause.

    def __add__(self, later: "LinkStatistics") -> "LinkStatistics":
        return LinkStatistics(self.counts + later.counts, later.examples | self.examples)

    @property
    def swapped_share(self) -> float | None:
        """Of the source words that stand a few apart. It is None if there are too few to tell."""
        apart = self.counts["apart"]
        return round(self.counts["swapped"] / apart, 4) if apart >= _FEWEST_APART else None


def _place(lines: pa.Table, row: int) -> tuple[str, int]:
    return lines["file"][row].as_py(), lines["line"][row].as_py()


def _parse(lines: pa.Table) -> Links:
    # SimAlign numbers its lines.
    texts = single_spaced(pc.replace_substring_regex(lines["links"], r"^\d+\t", ""))
    well_formed = numbers(pc.match_substring_regex(texts, f"^({_LINK}( {_LINK})*)?$"))
    if not well_formed.all():
        row = int(well_formed.argmin())
        link = next(x for x in texts[row].as_py().split(" ") if not re.fullmatch(_LINK, x))
        remedy = "Write each link as source-target word positions from 0, such as 0-0 1-2"
        raise bad_line(*_place(lines, row), f"{quoted(link)} is not a link", remedy)
    for mark in "-p?":
        texts = pc.replace_substring(texts, mark, " ")
    split = split_words(texts)
    ends = numbers(split.flatten().cast(pa.int32()))
    return Links(numbers(split.value_parent_indices())[::2], ends[::2], ends[1::2])


def _word_places_of_fragments(sentence: str) -> list[int]:
    """Splits at every Unicode space, and returns the place of the word that holds each fragment."""
    return [place for place, word in enumerate(sentence.split(" ")) for _ in word.split()]


def read_links(
    lines: pa.Table, sides: tuple[pa.Array, pa.Array], settings: CorpusSettings
) -> tuple[Links, Array, LinkStatistics]:
    """Returns the links of the pairs that they fit, and which pairs they do not."""
    narrow = np.stack([token_counts(side) for side in sides])
    written = _parse(lines)
    written = written.where(narrow.min(axis=0)[written.row] > 0)
    wide, word_places = narrow.copy(), {}
    for number, side in enumerate(sides):
        for row in np.flatnonzero(numbers(pc.match_substring_regex(side, _ODD_SPACE))).tolist():
            places = _word_places_of_fragments(side[row].as_py())
            if places != list(range(narrow[number, row])):
                word_places[number, row], wide[number, row] = np.array(places, int), len(places)

    configured = settings.links_from, settings.link_order == "target-source"
    corners = written.corners()
    links, bounds = written.read_as(*configured), corners.read_as(*configured)
    sizes = wide if settings.link_spaces == "unicode" else narrow
    misfits, statistics = bounds.misfits(sizes), LinkStatistics()
    counts, odd = statistics.counts, sorted({row for _, row in word_places})
    counts.update(pairs=len(corners.row) // 2, odd=len(odd), misfits=int(misfits.sum()))
    counts["zeros"] = int(((written.source == 0) | (written.target == 0)).sum())
    counts["only wide"] = int((bounds.misfits(narrow) & ~bounds.misfits(wide)).sum())
    counts["only narrow"] = int((bounds.misfits(wide) & ~bounds.misfits(narrow)).sum())
    for reading in _READINGS:
        counts[reading] = int(corners.read_as(*reading).misfits(np.maximum(narrow, wide)).sum())
    if odd:
        statistics.examples["odd"] = *_place(lines, odd[0]), ""
    if misfits.any():
        at = int(links.outside(sizes).argmax())
        row = int(links.row[at])
        cause = (
            f"the link {written.source[at]}-{written.target[at]} is outside its pair, which has "
            f"{sizes[0, row]} source and {sizes[1, row]} target words"
        )
        statistics.examples["misfit"] = *_place(lines, row), cause
        rows = np.flatnonzero(misfits)
        is_dense = rows[_RUN_MISFITS - 1 :] - rows[: max(0, len(rows) - _RUN_MISFITS + 1)] < _RUN
        if is_dense.any():
            statistics.examples["run"] = *_place(lines, int(rows[is_dense.argmax()])), ""

    links = links.where(~misfits[links.row])
    for (number, row), words in word_places.items() if settings.link_spaces == "unicode" else ():
        ends = (links.source, links.target)[number][slice(*links.row.searchsorted([row, row + 1]))]
        ends[:] = words[ends]
    links = links.sorted_and_distinct()
    counts["swapped"], counts["apart"] = links.count_swaps()
    return links, misfits, statistics


def _other_reading(counts: Mapping[object, int], settings: CorpusSettings) -> str | None:
    """The cause and the remedy, if nearly all that does not fit would fit when read otherwise."""
    first, swapped = configured = settings.links_from, settings.link_order == "target-source"
    best = min(_READINGS, key=lambda r: (counts[r], (r[0] != first) + (r[1] != swapped)))
    if 10 * counts[best] >= counts[configured]:
        return None
    causes, keys = [], []
    if best[0] != first:
        causes.append(f"count from {best[0]}")
        keys.append(f"--set corpus.links_from={best[0]}")
    if best[1] != swapped:
        causes.append("have their sides swapped")
        keys.append(f"--set corpus.link_order={'target-source' if best[1] else 'source-target'}")
    return f"The links {' and '.join(causes)}. To read them so, give {' '.join(keys)}"


def split_at_every_space(statistics: LinkStatistics, settings: CorpusSettings) -> bool:
    """Whether the aligner also split words at no-break spaces and the like. Says what it finds."""
    counts = statistics.counts
    if settings.link_spaces != "auto" or not counts["odd"] or _other_reading(counts, settings):
        return False
    file, line, _ = statistics.examples["odd"]
    seen = f"{counts['odd']:,} pairs have a no-break space or the like in a word"
    wide, narrow = counts["only wide"], counts["only narrow"]
    if wide and (narrow or 5 * wide < counts["odd"]):
        cause = f"{seen}, and the links do not show whether the aligner split words there"
        remedy = "Set corpus.link_spaces to unicode if it did, and to ascii if not"
        raise bad_line(file, line, cause, remedy)
    if wide:
        found = "Their links count its pieces, and are moved to the whole word"
    else:
        found = "Their links are taken to count it as one word. If the aligner split it, set "
        found += "corpus.link_spaces=unicode"
    log.warning("%s, the first at %s, line %d. %s.", seen, file, line, found)
    return wide > 0


def check_links(statistics: LinkStatistics, settings: CorpusSettings) -> None:
    counts = statistics.counts
    if counts["misfits"]:
        remedy = _other_reading(counts, settings)
        if not remedy and "run" in statistics.examples:
            cause = (
                "from about here the links do not belong to the text: "
                f"{counts['misfits']:,} of {counts['pairs']:,} pairs have one outside them"
            )
            remedy = "Make the files match line by line, or leave out the links to have them made"
            raise bad_line(*statistics.examples["run"][:2], cause, remedy)
        if remedy or settings.bad_links == "error":
            usual = (
                f"{counts['misfits']:,} of {counts['pairs']:,} pairs have such a link. Check that "
                "the links were made from this text, or set corpus.bad_links=skip to skip them"
            )
            raise bad_line(*statistics.examples["misfit"], remedy or usual)
    elif not (counts["zeros"] or settings.links_from) and counts["pairs"] >= 10:
        raise InputError(
            "no link has the position 0, so the links seem to count from 1. "
            "To read them so, give --set corpus.links_from=1."
        )
