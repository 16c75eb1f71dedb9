"""Which source words a filter left without a rule."""

from collections.abc import Sequence

from hedgerow._io.location import Location
from hedgerow._storage.tables import read_scratch


def lost_words(before: Sequence[Location], after: Sequence[Location]) -> list[str]:
    """The source words that are left with no rule, or with none for the word by itself."""

    def coverage(files: Sequence[Location]) -> dict[str, bool]:
        alone: dict[str, bool] = {}
        for table in map(read_scratch, files):
            for word, is_alone in zip(
                table["word"].to_pylist(), table["alone"].to_pylist(), strict=True
            ):
                alone[word] = is_alone or alone.get(word, False)
        return alone

    now = coverage(after)
    return sorted(word for word, alone in coverage(before).items() if now.get(word, -1) < alone)
