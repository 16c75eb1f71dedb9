"""Tells a corpus from which no translation can be learned."""

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io.columns import numbers, token_counts
from hedgerow._read.corpus.sentences import word_counts
from hedgerow._read.text.reversible import JOINER

_FEWEST_PAIRS = 100
# Shares of the pairs, and of a side's characters. The longest words of any language are under
# three times another's, though most of them may occur once.
_SAME, _SEEN_ONCE, _WORDS_PER_WORD = 0.95, 0.7, 3


def _share_seen_once(lines: pa.ChunkedArray) -> float:
    """By Good and Turing, as much of new text is unknown."""
    words = word_counts(pc.unique(lines))
    lengths, counts = numbers(pc.utf8_length(words["word"])), numbers(words["count"])
    return float(lengths[counts == 1].sum() / max(1, lengths @ counts))


def why_it_only_copies(pairs: pa.Table) -> str | None:
    """Takes some of the stored pairs, and gives the likely cause with its remedy."""
    if len(pairs) < _FEWEST_PAIRS:
        return None
    source, target = (
        pc.replace_substring(pairs[side], JOINER, "") for side in ("source", "target")
    )
    if numbers(pc.equal(pc.utf8_lower(source), pc.utf8_lower(target))).mean() >= _SAME:
        return "the two sides are the same text. Check that one file or column is not given twice"
    words = {side: token_counts(pairs[side]).sum() for side in ("source", "target")}
    for side, other in ("source", "target"), ("target", "source"):
        is_short = _WORDS_PER_WORD * words[side] < words[other]
        if is_short and (share := _share_seen_once(pairs[side])) > _SEEN_ONCE:
            return (
                f"{share:.0%} of the {side} text is in words that occur once, each for "
                f"{words[other] / words[side]:.0f} words of the {other}. It seems to have no "
                f"spaces between its words. Give --{side}-language, with no links and no "
                "corpus.tokenized, or else put spaces between the words"
            )
    return None
