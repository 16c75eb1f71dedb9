"""SRT and WebVTT: the text of each cue changes, and nothing else.

Subtitle libraries write numbers, times and line ends anew, and these two are only lines.
"""

import html
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from hedgerow._io import Location, bad_line, quoted
from hedgerow._read.documents.document import Decoded, Document, Translate, line_end, split_lines
from hedgerow._read.documents.skeleton import Passage, Piece, joined, translate_passages
from hedgerow._read.text.segments import Kind

_TIME = r"(?:\d+:)?\d{1,2}:\d{1,2}(?:[.,:]\d{1,3})?"
_TIMING = re.compile(rf"\s*{_TIME}\s*-{{1,2}}>\s*{_TIME}(?!\d)")
_TAG = re.compile(r"<(/?)([A-Za-z]+)[^<>]*>|<\d[\d:.]*>|\{\\[^{}]*\}")
_NEW_SPEAKER = re.compile(r"(?:<[^<>]*>|\{[^{}]*\})*+\s*(?:[-–—♪]|(?:>|&gt;){2}|[A-Z]{2,}:)|<v[ .]")
_NO_CUE = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)(?:\s|$)")


def _srt_text(text: str) -> str:
    """SRT has no escapes, so what would be a tag or a timing gets a look-alike character."""
    text = re.sub(r"<(?=[/A-Za-z\d][^<>]*>)", "‹", text.replace("{\\", "{ \\"))
    return re.sub("-+>", "→", text)


def _vtt_text(text: str) -> str:
    return html.escape(text, quote=False)


def _cues(lines: Sequence[str], file: Location, is_vtt: bool) -> Iterator[range]:
    """The lines of each one's text."""
    timings = [bool(_TIMING.match(line)) for line in lines] + [False]
    at, has_cue = 0, False
    while at < len(lines):
        line, start = lines[at], at + 1
        if not line.strip() or (
            timings[start] and not timings[at] and (is_vtt or line.strip().isdigit())
        ):
            at += 1
            continue
        is_cue, is_other = timings[at], is_vtt and _NO_CUE.match(line)
        if not (is_cue or is_other):
            # SRT files do have blank lines within a cue.
            if is_vtt or not has_cue or "->" in line or line.strip().isdigit():
                cause = (
                    f"{quoted(line.strip())} is not followed by the times of a cue, nor is it one"
                )
                raise bad_line(file, start, cause, "Write them as 00:00:04,100 --> 00:00:06,900")
            start = at
        at, has_cue = start, True
        while at < len(lines) and lines[at].strip() and not timings[at]:
            if timings[at + 1] and lines[at].strip().isdigit():
                break
            at += 1
        if not is_other:
            yield range(start, at)


def _passage(text: str, unescape: Callable[[str], str]) -> Passage:
    passage, reached = Passage(), 0
    for tag in _TAG.finditer(text):
        passage.add_text(unescape(text[reached : tag.start()]))
        kind = Kind.POINT if not tag[2] else Kind.CLOSE if tag[1] else Kind.OPEN
        passage.add_code(kind, tag[0], name=(tag[2] or "").lower())
        reached = tag.end()
    passage.add_text(unescape(text[reached:]))
    return passage.finish()


def _wrapped(text: str, count: int) -> list[str]:
    """In lines of about one length, which end after punctuation if that is near."""
    visible = _TAG.sub(lambda tag: "\0" * len(tag[0]), text)
    spaces = [
        m.start()
        for m in re.finditer(r"(?<=[^\s\0]) (?=\0*[\w¿¡\"“«(])|(?<=\0) (?=\0*\w)", visible)
    ]
    spaces = [at for at in spaces if visible[:at].strip("\0 -–—")]
    if count == 1 or not spaces:
        return [text]
    total = len(visible.replace("\0", ""))

    def badness(at: int) -> float:
        before = visible[:at].replace("\0", "")
        return abs(len(before) - total / count) - total / 5 * (before[-1] in ".!?,;:")

    at = min(spaces, key=badness)
    return [text[:at], *_wrapped(text[at + 1 :], count - 1)]


def _written(passage: Passage, lines: Sequence[str], escape: Callable[[str], str]) -> str:
    text = " ".join(split_lines(passage.written(escape))).replace("\r", "").replace("\n", "")
    if not passage.is_changed or not text.strip():
        return "".join(lines)
    return (
        line_end(lines[0]).join(_wrapped(text, min(len(lines), 10)))
        + lines[-1][len(lines[-1].rstrip("\r\n")) :]
    )


def translate_subtitles(document: Document, translate: Translate, is_vtt: bool) -> bytes:
    decoded = Decoded.of(document.data, document.file)
    lines = split_lines(decoded.text)
    if is_vtt and lines and not decoded.text.lstrip().startswith("WEBVTT"):
        raise bad_line(
            document.file, 1, "it does not start with WEBVTT", "If it is SRT, name it .srt"
        )
    pieces: list[Piece] = []
    passages, reached = [], 0
    for cue in _cues(lines, document.file, is_vtt):
        starts = [at for at in cue if at == cue.start or _NEW_SPEAKER.match(lines[at])]
        for start, end in zip(starts, [*starts[1:], cue.stop], strict=False):
            text = " ".join(line.strip() for line in lines[start:end])
            passages.append(_passage(text, html.unescape if is_vtt else str))
            pieces += lines[reached:start]
            pieces.append(
                partial(
                    _written, passages[-1], lines[start:end], _vtt_text if is_vtt else _srt_text
                )
            )
            reached = end
    translate_passages(passages, translate)
    return decoded.encoded(joined([*pieces, *lines[reached:]]), document.file)
