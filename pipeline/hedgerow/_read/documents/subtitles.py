"""SRT and WebVTT: the text of each cue changes, and nothing else.

Subtitle libraries write numbers, times and line ends anew, and these two are only lines.
"""

import html
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import regex

from hedgerow._io import Location, bad_line, quoted
from hedgerow._read.documents.document import Decoded, Document, Translate, line_end, split_lines
from hedgerow._read.documents.skeleton import Passage, translate_passages
from hedgerow._read.text.segments import Kind

_TIME = r"(?:\d+:)?\d{1,2}:\d{1,2}(?:[.,:]\d{1,3})?"
_TIMING = re.compile(rf"\s*{_TIME}\s*-{{1,2}}>\s*{_TIME}(?!\d)")
# Malformed times are no text.
_SPOILED = re.compile(r"\d\s*-->\s*\d*:|:[\d.,]+\s*-->|^[\d:.,]+ --> [\d:.,]+\s*$")
# Players take the codes of SubStation in SRT too: {\i1} and {\i0} are a pair, and \N a line break.
_TAG = re.compile(
    r"<(?P<slash>/?)(?P<name>[A-Za-z]+)[^<>]*>|\{\\(?P<style>[bius])(?P<switch>[01])\}"
    r"|<\d[\d:.]*>|\{\\[^{}]*\}|\\[Nnh]"
)
_TAGS = r"(?:<[^<>]*>|\{[^{}]*\})*+"
_CAPTION = r"\[[^\[\]]+\]|\([^()\p{Ll}]+\)"
_SPEAKER = r"\p{Lu}[\p{Lu}\d .'’-]+:"
_OWN_LINE = regex.compile(rf"{_TAGS}\s*(?:{_CAPTION}){_TAGS}\s*")
_LEAD = regex.compile(rf"{_TAGS}(?:[-–—]|>>|&gt;&gt;)?\s*(?:{_CAPTION}|{_SPEAKER})(?={_TAGS}\s)")
_NEW_SPEAKER = regex.compile(rf"{_TAGS}\s*(?:[-–—♪]|(?:>|&gt;){{2}}|{_SPEAKER}|{_CAPTION})|<v[ .]")
_NO_CUE = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)(?:\s|$)")


def _srt_text(text: str) -> str:
    """SRT has no escapes, so what would be a tag or a timing gets a look-alike character."""
    text = re.sub(r"<(?=[/A-Za-z\d][^<>]*>)", "‹", text.replace("{\\", "{ \\"))
    return re.sub("-+>", "→", re.sub(r"\\(?=[Nnh])", r"\\ ", text))


def _vtt_text(text: str) -> str:
    return html.escape(text, quote=False)


def _cues(lines: Sequence[str], file: Location, is_vtt: bool) -> Iterator[range]:
    """The lines of each one's text."""
    timings = [bool(_TIMING.match(line)) for line in lines] + [False]
    at, has_cue = 0, False

    def goes_on(blank: int) -> bool:
        """In WebVTT only an empty line ends a cue. YouTube starts many with a line of one space."""
        has_text = blank + 1 < len(lines) and lines[blank + 1].strip()
        is_last = (
            not has_text or _NO_CUE.match(lines[blank + 1]) or any(timings[blank + 1 : blank + 3])
        )
        return is_vtt and bool(lines[blank].strip("\r\n")) and not is_last

    while at < len(lines):
        line, start = lines[at], at + 1
        if not line.strip() or (
            timings[start] and not timings[at] and (is_vtt or line.strip().isdigit())
        ):
            at += 1
            continue
        is_cue, is_other = timings[at], is_vtt and _NO_CUE.match(line)
        if not (is_cue or is_other):
            # Files do have blank lines within a cue.
            if not has_cue or "->" in line or line.strip().isdigit():
                cause = (
                    f"{quoted(line.strip())} is not followed by the times of a cue, nor is it one"
                )
                raise bad_line(file, start, cause, "Write them as 00:00:04,100 --> 00:00:06,900")
            start = at
        at, has_cue = start, True
        while at < len(lines) and (lines[at].strip() or goes_on(at)) and not timings[at]:
            if (timings[at + 1] and lines[at].strip().isdigit()) or _SPOILED.search(lines[at]):
                break
            at += 1
        if not is_other:
            yield range(start, at)


def _add(passage: Passage, text: str, unescape: Callable[[str], str]) -> None:
    reached = 0
    for tag in _TAG.finditer(text):
        passage.add_text(unescape(text[reached : tag.start()]))
        if name := tag["name"] or tag["style"]:
            kind = Kind.CLOSE if tag["slash"] or tag["switch"] == "0" else Kind.OPEN
        else:
            kind = Kind.SPACE if tag[0][0] == "\\" else Kind.POINT
        passage.add_code(kind, tag[0], name=(name or "").lower())
        reached = tag.end()
    passage.add_text(unescape(text[reached:]))


def _passage(text: str, line: int, is_vtt: bool) -> Passage:
    """A speaker's name or a caption is apart from the speech after it."""
    passage, unescape = Passage(line=line), html.unescape if is_vtt else str
    if lead := _LEAD.match(text):
        _add(passage, lead[0], unescape)
        passage.add_code(Kind.BOUNDARY)
    _add(passage, text[lead.end() if lead else 0 :], unescape)
    tags = sorted(tag[0] for tag in _TAG.finditer(text))
    escape = _vtt_text if is_vtt else _srt_text
    passage.reads_back = lambda p: tags == sorted(t[0] for t in _TAG.finditer(p.written(escape)))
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


def _starts_apart(lines: Sequence[str], at: int) -> bool:
    """Whether a line of a cue does not go on from the one before."""
    has_blank = not (lines[at].strip() and lines[at - 1].strip())
    return has_blank or bool(_NEW_SPEAKER.match(lines[at]) or _OWN_LINE.fullmatch(lines[at - 1]))


def translate_subtitles(document: Document, translate: Translate, is_vtt: bool) -> bytes:
    decoded = Decoded.of(document.data, document.file)
    lines = split_lines(decoded.text)
    if is_vtt and lines and not decoded.text.lstrip().startswith("WEBVTT"):
        raise bad_line(
            document.file, 1, "it does not start with WEBVTT", "If it is SRT, name it .srt"
        )

    def parts() -> Iterator[tuple[list[Passage], Callable[[], str]]]:
        reached, escape = 0, _vtt_text if is_vtt else _srt_text
        for cue in _cues(lines, document.file, is_vtt):
            starts = [at for at in cue if at == cue.start or _starts_apart(lines, at)]
            for start, end in zip(starts, [*starts[1:], cue.stop], strict=False):
                text = " ".join(line.strip() for line in lines[start:end])
                passage = _passage(text, start + 1, is_vtt)
                yield [], partial("".join, lines[reached:start])
                yield [passage], partial(_written, passage, lines[start:end], escape)
                reached = end
        yield [], partial("".join, lines[reached:])

    return decoded.encoded("".join(translate_passages(parts(), translate, document)), document.file)
