"""Which format a file has. To add one, write its module and list it here."""

import importlib
import re
from typing import BinaryIO, NamedTuple

from hedgerow._io import InputError, Location, quoted, suggestion
from hedgerow._io.compression import plain_suffix
from hedgerow._io.lines import words
from hedgerow._read.documents import limits
from hedgerow._read.documents.columns import Columns
from hedgerow._read.documents.converters import conversion
from hedgerow._read.documents.document import Document, Translate, read_bytes
from hedgerow._read.documents.faults import Faults


class _Format(NamedTuple):
    suffixes: str
    limit: limits.Limit
    module: str  # Imported when it is needed. Its function is translate_<module>.
    arguments: tuple[object, ...] = ()
    start: bytes = b"(?!)"  # How a file of another name shows itself to be one.


FORMATS = {
    "xlsx": _Format(".xlsx .xlsm", limits.XLSX._replace(mark_bytes=b""), "xlsx"),
    "po": _Format(".po .pot", limits.PO, "po", start=rb'(?:#.*\s+)*+msgid ""\s+msgstr "'),
    "xliff": _Format(
        ".xlf .xliff .sdlxliff .mqxliff .mxliff",
        limits.XML,
        "xliff",
        start=rb"(?:<[?!][^>]*>\s*)*+<(?:\w+:)?xliff[\s>]",
    ),
    "html": _Format(
        ".html .htm .xhtml",
        limits.HTML,
        "html",
        start=rb"(?i)(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html)\b",
    ),
    "markdown": _Format(".md .markdown .mdown .mkd", limits.MARKDOWN, "markdown"),
    "srt": _Format(
        ".srt", limits.SUBTITLES, "subtitles", (False,), rb"\d+\s+\d+:\d\d:\d\d,\d+ --> "
    ),
    "vtt": _Format(".vtt", limits.SUBTITLES, "subtitles", (True,), rb"WEBVTT\s"),
}
# These are read as a stream, and are not documents.
_STREAMS = {
    **dict.fromkeys((".jsonl", ".ndjson", ".json"), "jsonl"),
    **dict.fromkeys((".parquet", ".pq"), "parquet"),
    **{".csv": "csv", ".tsv": "tsv", ".tab": "tsv", ".psv": "csv"},
}
KINDS = ("text", "jsonl", "parquet", "csv", "tsv", *FORMATS)
_JSON = re.compile(rb'(?:\[\s*)?\{\s*"[^"\n]*"\s*:')
_COPY = re.compile(r"(\.(\d+|bak|old|orig))+$")  # As a log's rotation names one.
# A result of these has all that its input had.
KEEPING_THEIR_INPUT = ("jsonl", "parquet", "csv", "tsv", "xlsx", "po", "xliff")

# Plain text is often named by its language. So `arb`, `rar` and `tar` go by their content.
_OTHER_SUFFIXES = frozenset(
    words(
        "7z adoc asciidoc ass avro bib cfg conf conll conllu cpp css dfxp dita doc docm docx "
        "dtd eml epub ftl geojson gradle hjson idml ini ipynb java js json5 jsonc jsx kt lock "
        "mbox mdx mo msg numbers odp ods odt orc pages pdf php plist pptx ppt properties py qm "
        "rb rc resjson resw resx rss rst rtf sbv scss sgm sgml smi sql ssa strings "
        "stringsdict sub svg swift tbx tex texi tgz tmx toml tsx ttml ttx vue wiki xaml "
        "xcstrings xls xlsb xml yaml yml zip"
    )
)
_OTHER_STARTS = {
    "XML": rb"<\?xml\s",
    "PDF": rb"%PDF-",
    "RTF": rb"\{\\rtf",
    "an archive or an office document": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "an archive": rb"Rar!\x1a|[^\n]{30,260}ustar[ 0]{2}",
    "YAML": rb"%YAML |---\s*\n[\w\"'-]+:\s",
    "an ORC, Avro or sequence file": rb"ORC[\x01-\x1f]|Obj\x01|SEQ\x06",
    "a program": rb"#!/",
}


class OtherKindError(InputError):
    def __str__(self) -> str:
        return f"{self.args[0]} If it is plain lines after all, give --file-format text."


def check_kind(kind: str | None) -> str | None:
    if kind is not None and kind not in KINDS:
        raise InputError(f"there is no file format {quoted(kind)}. {suggestion(kind, KINDS)}")
    return kind


def kind_of(file: Location, start: bytes) -> str:
    """One of KINDS, by the file's name or else by its first bytes."""
    suffix = plain_suffix(_COPY.sub("", file.name))
    named = _STREAMS | {
        each: kind for kind, known in FORMATS.items() for each in known.suffixes.split()
    }
    if suffix in named or start.startswith(b"PAR1\x15"):
        return named.get(suffix, "parquet")
    start = re.sub(rb"^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff|\s)+", b"", start.replace(b"\0", b""))
    is_other = suffix[1:] in _OTHER_SUFFIXES or (suffix == ".arb" and start[:1] == b"{")
    for kind, known in FORMATS.items() if suffix == ".xml" or not is_other else ():
        if re.match(known.start, start):
            return kind
    if _JSON.match(start) and not is_other:
        return "jsonl"
    shown = (name for name, pattern in _OTHER_STARTS.items() if re.match(pattern, start))
    if what := f"a {suffix} file" if is_other else next(shown, None):
        remedy = conversion(suffix, what, start) or f"Convert it to one of: {', '.join(KINDS)}"
        raise OtherKindError(f"{file} is {what}, which reading line by line would spoil. {remedy}.")
    return "text"


def translate_document(
    kind: str,
    stream: BinaryIO,
    file: Location,
    languages: dict[str, str],
    columns: Columns,
    faults: Faults,
    translate: Translate,
) -> bytes:
    known = FORMATS[kind]
    module = importlib.import_module(f"hedgerow._read.documents.{known.module}")
    document = Document(file, read_bytes(stream, file, known.limit), languages, columns, faults)
    return getattr(module, f"translate_{known.module}")(document, translate, *known.arguments)
