"""Model-written documents, and translators that stand in for the decoder."""

import io

from hedgerow._io.location import Location
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.kinds import translate_document

HOSTILE = "=1+1 <b>&amp; \"a\" 'b' *c* _d_ [e](f) `g` | \\ --> {\\an8} 5% {x} ]]> ő,;"


def translated(kind, data, change=str, encoding=None, languages=None, **columns):
    """`change` is applied to each run of text. Text gives text, and bytes give bytes."""

    def translate(segments):
        return [tuple(change(p) if isinstance(p, str) else p for p in each) for each in segments]

    stream = io.BytesIO(data.encode() if isinstance(data, str) else data)
    file = Location(f"file.{kind}", encoding)
    result = translate_document(kind, stream, file, languages or {}, Columns(**columns), translate)
    return result.decode() if isinstance(data, str) else result


def segments(kind, data):
    """What the decoder is given, with each code as its kind in brackets."""
    seen = []

    def translate(some):
        seen.extend(
            "".join(p if isinstance(p, str) else f"[{p.kind.name}]" for p in s) for s in some
        )
        return some

    translate_document(kind, io.BytesIO(data.encode()), Location("file"), {}, Columns(), translate)
    return seen
