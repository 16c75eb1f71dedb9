"""What a file's translations add up to: how far they can be trusted, and where to look first."""

import bisect
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hedgerow._io import log
from hedgerow._read.documents.faults import LISTED
from hedgerow._translate.decoder.translation import Doubt, described

BANDS = ("0-0.25", "0.25-0.5", "0.5-0.75", "0.75-0.9", "0.9-1")
BAND_EDGES = (0.25, 0.5, 0.75, 0.9)
SHOWN = 20  # Of the least confident segments, and of the commonest unknown words.
_COUNTED_WORDS = 2000


def summed(counts: Sequence[dict[str, int]], most: int | None = None) -> dict[str, int]:
    total = Counter[str]()
    for some in counts:
        total.update(some)
    return dict(sorted(total.items(), key=lambda item: (-item[1], item[0]))[:most])


def least_confident(segments: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(segments, key=lambda segment: segment["confidence"])[:SHOWN]


@dataclass
class Trust:
    """Segments count from 1. `doubtful` are those in which a fact may have changed."""

    bands: dict[str, int] = field(default_factory=dict)
    doubts: dict[str, int] = field(default_factory=dict)  # The segments that have each cause.
    doubtful: int = 0
    doubtful_lines: list[dict[str, Any]] = field(default_factory=list)
    least_confident: list[dict[str, Any]] = field(default_factory=list)
    commonest_unknown: dict[str, int] = field(default_factory=dict)

    def add(self, line: int, confidence: float | None, doubts: Sequence[Doubt]) -> None:
        for cause in {doubt.cause for doubt in doubts}:
            self.doubts[cause] = self.doubts.get(cause, 0) + 1
        for word in (w for doubt in doubts if doubt.cause == "unknown_word" for w in doubt.words):
            self.commonest_unknown[word] = self.commonest_unknown.get(word, 0) + 1
        if len(self.commonest_unknown) > 2 * _COUNTED_WORDS:
            self.commonest_unknown = summed([self.commonest_unknown], _COUNTED_WORDS)
        listed = {"line": line, "confidence": confidence, "doubts": described(doubts)}
        if any(doubt.is_of_a_fact for doubt in doubts):
            self.doubtful += 1
            self.doubtful_lines += [listed] * (self.doubtful <= LISTED)
        if confidence is not None:
            band = BANDS[bisect.bisect_right(BAND_EDGES, confidence)]
            self.bands[band] = self.bands.get(band, 0) + 1
            self.least_confident = least_confident([*self.least_confident, listed])

    def extend(self, later: "Trust", lines: int) -> None:
        """`lines` came before the later ones."""

        def moved(some: list[dict[str, Any]]) -> list[dict[str, Any]]:
            return [segment | {"line": lines + segment["line"]} for segment in some]

        self.bands, self.doubts = (
            summed([self.bands, later.bands]),
            summed([self.doubts, later.doubts]),
        )
        self.doubtful += later.doubtful
        self.doubtful_lines = [*self.doubtful_lines, *moved(later.doubtful_lines)][:LISTED]
        self.least_confident = least_confident(self.least_confident + moved(later.least_confident))
        unknown = self.commonest_unknown, later.commonest_unknown
        self.commonest_unknown = summed(unknown, _COUNTED_WORDS)

    def summary(self) -> dict[str, Any]:
        return vars(self) | {
            "bands": {band: self.bands[band] for band in BANDS if band in self.bands},
            "doubts": summed([self.doubts]),
            "commonest_unknown": summed([self.commonest_unknown], SHOWN),
        }

    def warn(self, name: object, lines: int, since: int | None = None) -> None:
        """Names each doubtful segment from the one numbered `since`, and then counts them."""
        for segment in self.doubtful_lines[since:] if since is not None else ():
            log.warning("%s, segment %d: %s", name, segment["line"], segment["doubts"])
        if self.doubtful and lines:
            causes = ", ".join(f"{cause}: {n:,}" for cause, n in summed([self.doubts]).items())
            log.warning(
                "%s: check %s of %s segments (%s)", name, f"{self.doubtful:,}", f"{lines:,}", causes
            )
