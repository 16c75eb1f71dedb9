"""Which encoding a file is read in."""

import codecs

import webencodings

from hedgerow._io.errors import InputError, quoted
from hedgerow._io.location import Location
from hedgerow._io.progress import log

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python's codecs of these names lack characters that the standard's have.
_AS_EXTENDED = {"gbk": "gb18030", "shift_jis": "cp932", "euc-kr": "cp949", "big5": "big5hkscs"}
_ASCII = bytes(range(128))


def web_encoding(label: str) -> str | None:
    """What a page means by a label, by the WHATWG Encoding Standard."""
    found = webencodings.lookup(label)
    if not found or found.name in ("replacement", "x-user-defined"):
        return None
    return _AS_EXTENDED.get(found.name, found.codec_info.name)


def check_encoding(name: str) -> str:
    """Returns Python's name for it."""
    try:
        _ASCII.decode(name, "replace")
    except (LookupError, ValueError):
        if as_in_browsers := web_encoding(name):
            return as_in_browsers
        raise InputError(
            f"there is no encoding {quoted(name)}. Give one such as cp1252, shift_jis or gb18030."
        ) from None
    return codecs.lookup(name).name


class Decoder:
    """A file that shows itself to be Unicode is read as that, whatever encoding was given.

    So one --encoding serves a command whose files are not all alike.
    """

    def __init__(self, file: Location, start: bytes, errors: str = "strict") -> None:
        """`errors` applies once the file is known to be UTF-8."""
        self._file, self._fallback, self._errors = file, None, errors
        marked = next((codec for mark, codec in _MARKS if start.startswith(mark)), None)
        given = check_encoding(file.encoding or "utf-8")
        if marked or given.startswith("utf-8"):
            self._use(marked or "utf-8")
        elif given.startswith(("utf-16", "utf-32")):
            self._use((given if given.endswith("e") else f"{given}-le") if 0 in start else "utf-8")
        elif _ASCII.decode(given, "replace") == _ASCII.decode():
            self._use("utf-8")
            self._fallback = given
        else:
            self._use(given)

    def _use(self, encoding: str) -> None:
        self.encoding, self._decoder = encoding, codecs.getincrementaldecoder(encoding)()

    @property
    def is_utf8(self) -> bool:
        """Whether nothing that follows can show it to be in another encoding."""
        return self.encoding == "utf-8" and not self._fallback

    def decode(self, data: bytes, final: bool = False) -> str:
        if self._fallback is None:
            self._decoder.errors = self._errors if self.is_utf8 else "strict"
            return self._decoder.decode(data, final)
        held = self._decoder.getstate()[0]
        try:
            text = self._decoder.decode(data, final)
        except UnicodeDecodeError:
            # A few cut characters do not put a file of UTF-8 in another encoding.
            valid = data.decode(errors="ignore")
            wide, cut = (
                len(valid) - len(valid.encode("ascii", "ignore")),
                len(data) - len(valid.encode()),
            )
            self._use("utf-8" if wide > 10 * cut else self._fallback)
            self._fallback = None
            return self.decode(held + data, final)
        if not text.isascii():
            log.warning("%s is UTF-8, and is read as that, not as %s", self._file, self._fallback)
            self._fallback = None
        return text
