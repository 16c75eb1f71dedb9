"""Model-written documents, and translators that stand in for the decoder."""

import io

from hedgerow._io.location import Location
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.faults import Faults
from hedgerow._read.documents.review import Review
from hedgerow._read.tables.layouts import Reading, convert, opened

HOSTILE = "=1+1 <b>&amp; \"a\" 'b' *c* _d_ [e](f) `g` | \\ --> {\\an8} 5% {x} ]]> ő,;"


def converted(
    kind, data, translate, encoding=None, languages=None, name=None, faults=None, **columns
):
    file, sink = Location(name or f"file.{kind}", encoding), io.BytesIO()
    reading = Reading(Columns(**columns), languages or {}, kind)

    def flagged(texts):
        found = translate([(text,) if isinstance(text, str) else text for text in texts])
        return [(segment, Review()) for segment in found]

    with opened(
        file, io.BytesIO(data.encode() if isinstance(data, str) else data), reading, ()
    ) as given:
        convert(file, given, sink, flagged, reading, faults or Faults(str(file)))
    return sink.getvalue()


def translated(kind, data, change=str, encoding=None, languages=None, **options):
    """`change` is applied to each run of text. Text gives text, and bytes give bytes."""

    def translate(segments):
        return [tuple(change(p) if isinstance(p, str) else p for p in each) for each in segments]

    result = converted(kind, data, translate, encoding, languages, **options)
    return result.decode() if isinstance(data, str) else result


def segments(kind, data):
    """What the decoder is given, with each code as its kind in brackets."""
    seen = []

    def translate(some):
        seen.extend(
            "".join(p if isinstance(p, str) else f"[{p.kind.name}]" for p in s) for s in some
        )
        return some

    converted(kind, data, translate)
    return seen
