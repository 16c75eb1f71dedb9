"""The directives of each kind of format string that gettext has a flag for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from hedgerow._read.documents.skeleton import Passage
from hedgerow._read.text.segments import Kind

# Enough of a directive of any kind to count it by.
PLACEHOLDER = re.compile(r"%[^%\s]|\{[^{\s]|\$[\w{]|~\w")


@dataclass(frozen=True)
class Syntax:
    """That of a format string, in which some characters of plain text are written twice."""

    pattern: re.Pattern[str]  # Its first group matches if a directive names its argument.
    doubled: str = ""

    def escaped(self, text: str) -> str:
        return "".join(2 * c if c in self.doubled else c for c in text)

    def _directives(self, text: str) -> list[re.Match[str]]:
        return [d for d in self.pattern.finditer(text) if d[0] not in (2 * c for c in self.doubled)]

    def _signature(self, text: str) -> object:
        """What msgfmt compares."""
        found = self._directives(text)
        ends = text.startswith("\n"), text.endswith("\n")
        return sorted(d[0] for d in found), [d[0] for d in found if not d[1]], ends

    def passage(self, text: str, line: int) -> Passage:
        passage, reached = Passage(line=line), 0
        for found in self.pattern.finditer(text):
            passage.add_text(text[reached : found.start()])
            if found[0] in (2 * c for c in self.doubled):
                passage.add_text(found[0][0])
            else:
                passage.add_code(Kind.WORD if found[1] else Kind.ORDERED, found[0])
            reached = found.end()
        passage.add_text(text[reached:])
        passage.reads_back = lambda p: (
            self._signature(p.written(self.escaped)) == self._signature(text)
        )
        return passage.finish()


def _syntax(pattern: str, doubled: str = "") -> Syntax:
    return Syntax(re.compile(pattern), doubled)


_WIDTH = r"(?:\d+|\*(?:\d+\$)?)"
_PLAIN = _syntax("(?!)()")
_PRINTF = _syntax(
    rf"%%|%(\d+\$|\([^)]*\)|<\w+>|(?=\{{|#@\w+@))?"
    rf"(?:\{{\w+\}}|#@\w+@|[-+ #0',I]*{_WIDTH}?(?:\.{_WIDTH}?)?"
    r"(?:hh|ll|[hlLqjzZt](?=[A-Za-z]))?(?:[A-Za-z@]|<PRI\w+>))|%",
    "%",
)
_GO_WIDTH = r"(?:\[\d+\])?(?:\*|\d+)?"
_SYNTAXES = {
    **dict.fromkeys(("c", "objc", "python", "php", "perl", "awk", "lua", "javascript"), _PRINTF),
    **dict.fromkeys(("ruby", "tcl", "elisp", "librep", "d", "modula2", "ocaml"), _PRINTF),
    "java-printf": _syntax(r"%%|%(\d+\$)?[-+ #0,(<]*\d*(?:\.\d+)?[tT]?[A-Za-z]|%", "%"),
    "go": _syntax(
        rf"%%|%[-+ #0]*((?=\[))?{_GO_WIDTH}(?:\.{_GO_WIDTH})?(?:\[\d+\])?[A-Za-z]|%", "%"
    ),
    "object-pascal": _syntax(r"%%|%(\d+:)?(?:\*:)?-?(?:\d+|\*)?(?:\.(?:\d+|\*))?[A-Za-z]|%", "%"),
    "boost": _syntax(
        r"%%|%((?=\|?\d+[$%]))?(?:\d+%|\|[^|]*\||[-+ #0'=_$.*\d]*[hlL]*[A-Za-z])|%", "%"
    ),
    **dict.fromkeys(
        ("gcc-internal", "gfc-internal"),
        _syntax(
            r"%%|%[<>'{}]|%(\d+\$)?[q+#]*(?:\.(?:\d+|\*(?:\d+\$)?))?(?:ll|[lwzt])?[A-Za-z@]|%", "%"
        ),
    ),
    **dict.fromkeys(
        ("scheme", "lisp"), _syntax(r"(?s)~~|~(?:[-+\dvV#,]|'.)*[:@]*(?:/[^/\s]+/|.)((?!))?|~", "~")
    ),
    **dict.fromkeys(("smalltalk", "ycp"), _syntax(r"%%|%([1-9])|%", "%")),
    **dict.fromkeys(("kde", "kde-kuit", "qt", "qt-plural"), _syntax(r"%L?(\d\d?|n)")),
    "sh": _syntax(r"\$(\{\w+\}|[A-Za-z_]\w*)"),
    "perl-brace": _syntax(r"\{([A-Za-z_]\w*)\}"),
    **dict.fromkeys(
        ("python-brace", "csharp", "c++", "rust"),
        _syntax(r"\{\{|\}\}|\{([^{}:!]*)(?:[^{}]|\{[^{}]*\})*+\}|[{}]", "{}"),
    ),
    "java": _syntax(r"''|'[{}][^']*'|\{(\d+)(?:[^{}]|\{[^{}]*\})*+\}", "'"),
}


def syntax_of(flags: Iterable[str]) -> Syntax:
    names = (flag.removesuffix("-format").removeprefix("possible-") for flag in flags)
    return next((_SYNTAXES[name] for name in names if name in _SYNTAXES), _PLAIN)
