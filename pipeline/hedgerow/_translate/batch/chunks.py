"""How a format hands its texts to the decoder."""

from collections.abc import Callable, Sequence

from hedgerow._read.text.segments import Segment, text_of

# The translation of each text or segment, and whether its search was degraded.
Translate = Callable[[Sequence[str | Segment]], Sequence[tuple[Segment, bool]]]


def translate_texts(
    translate: Translate, texts: Sequence[str | None]
) -> list[tuple[str | None, bool]]:
    found = zip(texts, translate([text or "" for text in texts]), strict=True)
    return [(None if text is None else text_of(new), degraded) for text, (new, degraded) in found]
