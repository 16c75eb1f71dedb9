"""WMT's test sets: SGML with one side in a file, and since 2021 XML with all of them."""

import html
import re
from collections.abc import Iterator

from hedgerow._io import InputError, Location, bad_line
from hedgerow._io.lines import read_text
from hedgerow._model.languages import is_same_language
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.row import Row

START = rb"(?i)\W*(?:<[?!][^>]*>\s*)*+<(?:srcset|refset|tstset|mteval|dataset)\b"
# The SGML is no XML: it leaves & and < bare, so both are read by their tags alone.
_TAG = re.compile(r"(?is)<(srcset|refset|tstset|doc|src|ref|hyp|seg)\b([^>]*)>|</seg\s*>")
_ATTRIBUTE = re.compile(r"""([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))""")
_REFERENCE = re.compile(r"&(?:amp|lt|gt|quot|apos|#\d+|#x[0-9A-Fa-f]+);")
_ROLES = {"srcset": "source", "src": "source", "tstset": "hypothesis", "hyp": "hypothesis"}

Key = tuple[str, str]  # A document's id, and a segment's.


class WmtFile:
    def __init__(self, file: Location) -> None:
        self.file, self.languages = file, dict[str, str]()
        self.lines: dict[Key, int] = {}  # In the order of the file.
        # By role, and then by translator or system.
        self.texts: dict[str, dict[str, dict[Key, str]]] = {}
        text, role, author, document, line, reached = read_text(file), "source", "", "", 1, 0
        opened: tuple[Key, int] | None = None
        for tag in _TAG.finditer(text):
            line, reached = line + text.count("\n", reached, tag.start()), tag.start()
            name = (tag[1] or "").lower()
            given = {
                a[1].lower(): a[2] or a[3] or a[4] or "" for a in _ATTRIBUTE.finditer(tag[2] or "")
            }
            if bool(name) == bool(opened):
                raise bad_line(file, line, "<seg> and </seg> do not pair up", "Correct it")
            if opened:
                own = _REFERENCE.sub(
                    lambda found: html.unescape(found[0]), text[opened[1] : tag.start()]
                )
                self._add(role, author, opened[0], " ".join(own.split("\n")).strip(), line)
                opened = None
            elif name == "seg":
                opened = (document, given.get("id", str(len(self.lines)))), tag.end()
                if tag[2].endswith("/"):
                    self._add(role, author, opened[0], "", line)
                    opened = None
            elif name == "doc":
                document, author = (
                    given.get("docid", given.get("id", "")),
                    given.get("sysid", author),
                )
            else:
                role = _ROLES.get(name, "reference")
                author = next(
                    filter(None, map(given.get, ("translator", "system", "refid", "sysid"))), ""
                )
                code = given.get("srclang" if role == "source" else "trglang", given.get("lang"))
                self.languages |= {role: code} if code and code != "any" else {}
        if opened or not self.texts:
            raise bad_line(file, line, "it ends without a whole <seg>", "Check that it is whole")

    def _add(self, role: str, author: str, key: Key, text: str, line: int) -> None:
        self.lines.setdefault(key, line)
        own = self.texts.setdefault(role, {}).setdefault(author, {})
        if key in own:
            raise bad_line(
                self.file, line, f"segment {key[1]} of {key[0]!r} comes twice", "Number each once"
            )
        own[key] = text

    def columns(self, role: str, settings: Settings) -> list[list[str | None]]:
        """One for each translator. A file of one side has any role: sets are used both ways."""
        fitting = [
            own for own in (role, *["reference"] * (role == "hypothesis")) if own in self.texts
        ]
        if not (found := fitting or [*self.texts] * (len(self.texts) == 1)):
            raise InputError(f"{self.file} has no {role}. Give a file that has one.")
        wanted = settings.text.languages.get("source" if role == "source" else "target")
        if (
            wanted
            and (stated := self.languages.get(found[0]))
            and not is_same_language(stated, wanted)
        ):
            raise InputError(
                f"{self.file} has its {found[0]} in {stated}, and not in {wanted}. Give the "
                "other side."
            )
        return [list(map(own.get, self.lines)) for own in self.texts[found[0]].values()]


def read_wmt(file: Location, kind: str, settings: Settings) -> Iterator[Row]:
    if len((test_set := WmtFile(file)).texts) == 1:
        raise InputError(f"{file} has one language. Give it as --source or --target.")
    sources = test_set.columns("source", settings)[0]
    for targets in test_set.columns("reference", settings):
        for source, target, line in zip(sources, targets, test_set.lines.values(), strict=True):
            if source and target:
                yield Row(source, target, None, str(file), line)
