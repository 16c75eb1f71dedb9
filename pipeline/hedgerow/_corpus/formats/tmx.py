"""Translation memories in TMX."""

from collections.abc import Iterator
from xml.parsers import expat

from hedgerow._corpus.formats.row import Row, given_columns, row_of
from hedgerow._errors import InputError, bad_line
from hedgerow._io.encodings import check_encoding
from hedgerow._io.lines import byte_blocks, decode_blocks, open_input
from hedgerow._io.location import Location
from hedgerow._progress import log
from hedgerow._settings import Settings
from hedgerow._text.tokenizer import base_language

# What these hold is the markup of the original document, and not its text.
_CODES = ("bpt", "ept", "it", "ph", "ut")


class _Units:
    """Gathers each unit's line, and its text by language."""

    def __init__(self, file: Location) -> None:
        self.done: list[tuple[int, dict[str, str]]] = []
        self.source_language = ""
        self._file, self._line, self._language, self._in_codes = file, 0, "", 0
        self._unit: dict[str, str] = {}
        self._text: list[str] | None = None
        parser = self.parser = expat.ParserCreate("utf-8" if file.encoding else None)
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse

    def _refuse(self, *_: object) -> None:
        cause = "it has an entity of its own, which TMX does not allow"
        raise bad_line(self._file, self.parser.CurrentLineNumber, cause, "Write the text itself")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "header":
            self.source_language = attributes.get("srclang", "")
        elif tag == "tu":
            self._line, self._unit = self.parser.CurrentLineNumber, {}
        elif tag == "tuv":
            self._language = attributes.get("xml:lang", attributes.get("lang", "")).lower()
        elif tag == "seg":
            self._text = []
        self._in_codes += tag in _CODES

    def _characters(self, text: str) -> None:
        if self._text is not None and not self._in_codes:
            self._text.append(text)

    def _end(self, tag: str) -> None:
        self._in_codes -= tag in _CODES
        if tag == "seg":
            self._unit.setdefault(self._language, "".join(self._text or []))
            self._text = None
        elif tag == "tu":
            self.done.append((self._line, self._unit))


def _read_units(units: _Units, file: Location) -> Iterator[tuple[int, dict[str, str]]]:
    with open_input(file) as stream:
        is_given = file.encoding and check_encoding(file.encoding)
        blocks = (
            map(str.encode, decode_blocks(stream, file)) if is_given else byte_blocks(stream, file)
        )
        try:
            for block in blocks:
                units.parser.Parse(block)
                yield from units.done
                units.done.clear()
            units.parser.Parse(b"", True)
        except (expat.ExpatError, ValueError, LookupError) as error:
            cause = f"it is not valid XML ({str(error).partition(': line')[0]})"
            remedy = "Correct it, or give --encoding if the file is not in the one that it declares"
            raise bad_line(file, units.parser.CurrentLineNumber, cause, remedy) from None
    yield from units.done


def _find(unit: dict[str, str], code: str) -> str | None:
    """The unit's code for this language, or else for another region's form of it."""
    near = (unit_code for unit_code in unit if base_language(unit_code) == base_language(code))
    exact = code.lower().replace("_", "-")
    return exact if exact in unit else next(near, None)


def _languages(unit: dict[str, str], stated: str, settings: Settings, file: Location) -> list[str]:
    known = settings.text.languages
    if codes := given_columns(settings)[:2] or (list(known.values()) if len(known) == 2 else []):
        return codes
    target = _find(unit, known.get("target", ""))
    source = _find(unit, known.get("source", stated))
    if len(unit) != 2 or source == target:
        raise InputError(
            f"{file} does not say which two of its languages to use ({', '.join(unit)[:200]}). "
            "Set text.source_language and text.target_language, or corpus.columns."
        )
    other = next(code for code in unit if code != (source or target))
    codes = [source or other, target or other]
    log.info("%s: the source is %s and the target %s", file, *codes)
    return codes


def read_tmx(file: Location, kind: str, settings: Settings) -> Iterator[Row]:
    units, codes, found, seen = _Units(file), list[str](), False, set[str]()
    for line, unit in _read_units(units, file):
        if not codes and len(unit) > 1:
            codes = _languages(unit, units.source_language, settings, file)
        source, target = [_find(unit, code) for code in codes] or (None, None)
        found, seen = found or None not in (source, target), seen | set(unit)
        texts = unit.get(source or "-", ""), unit.get(target or "-", "") * (source != target)
        yield row_of(texts, file, line)
    if not found:
        raise InputError(
            f"{file} has no unit in {' and '.join(codes) or 'two languages'}. "
            f"Its languages are: {', '.join(sorted(seen))[:200] or 'none'}."
        )
