"""Decides once, from a corpus's first lines, how each of its sides parts its words."""

import re
from collections.abc import Collection, Mapping, Sequence

from hedgerow._read.text.scripts import KOREAN, PHRASED, SOLID, UNSPACED, UNSPACED_RUN
from hedgerow._read.text.unspaced import LATIN_EDGE

_LETTER, _PHRASED = (re.compile(f"[{some}]") for some in (r"^\W\d_", PHRASED))
_INNER_SPACE = re.compile(f"[{UNSPACED}] [{UNSPACED}]")
_SOLID_SPACE = re.compile(f"[{SOLID}] [{SOLID}]")
# In characters: the mean that the words of segmented text stay under. Thai's are longer.
_MEAN_WORD, _MEAN_PHRASED_WORD = 3, 7
_OWN_SCRIPT = 0.2  # A manual in Chinese may have more Latin letters than characters.
_FEWEST_LETTERS = 8


def _is_in(pattern: re.Pattern[str], text: str) -> bool:
    own = sum(map(len, pattern.findall(text)))
    return own > 0 and own > _OWN_SCRIPT * len(_LETTER.findall(text))


def _is_segmented(lines: Sequence[str]) -> bool:
    """Short labels have short runs too, but no spaces between them."""
    runs = UNSPACED_RUN.findall(text := "\n".join(lines))
    mean = _MEAN_PHRASED_WORD if _is_in(_PHRASED, text) else _MEAN_WORD
    spaced = sum(bool(_INNER_SPACE.search(line)) for line in lines)
    return sum(map(len, runs)) < mean * len(runs) and 3 * spaced > len(lines)


def looks_unsegmented(lines: Sequence[str]) -> bool:
    text = "\n".join(lines)
    is_long = any(len(run) >= _FEWEST_LETTERS for run in UNSPACED_RUN.findall(text))
    return is_long and _is_in(UNSPACED_RUN, text) and not _is_segmented(lines)


def _words_of(lines: Sequence[str], side: str, is_raw: bool) -> str:
    text = "\n".join(lines)
    if not _is_in(UNSPACED_RUN, text):
        # A Korean word has its particles attached, and is far too rare to be learned whole.
        return "phrases" if is_raw and side == "source" and _is_in(KOREAN, text) else "spaced"
    if not is_raw or _is_segmented(lines):
        return "segmented"
    spaced = sum(bool(_SOLID_SPACE.search(line)) for line in lines)
    return "phrases" if _is_in(_PHRASED, text) or 2 * spaced > len(lines) else "unspaced"


def spacing_of(sides: Mapping[str, Sequence[str]], raw: Collection[str]) -> dict[str, object]:
    """Values of text.*, for the sides that have a language."""
    found: dict[str, object] = {
        f"{side}_words": _words_of(lines, side, side in raw) for side, lines in sides.items()
    }
    if found.get("target_words") in ("unspaced", "phrases"):
        gaps = [any(spaces) for spaces in LATIN_EDGE.findall("\n".join(sides["target"]))]
        found["pads_latin"] = 2 * sum(gaps) > len(gaps)
    elif found.get("target_words") == "segmented":
        found["pads_latin"] = _is_in(_PHRASED, "\n".join(sides["target"]))
    return found
