"""Which encoding a file is read in."""

import codecs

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
_ASCII = bytes(range(128))


def check_encoding(name: str) -> str:
    """Returns Python's name for it."""
    try:
        _ASCII.decode(name, "replace")
    except (LookupError, ValueError):
        raise InputError(
            f"there is no encoding {quoted(name)}. Give one such as cp1252, shift_jis or gb18030."
        ) from None
    return codecs.lookup(name).name


class Decoder:
    """A file that shows itself to be Unicode is read as that, whatever encoding was given.

    So one --encoding serves a command whose files are not all alike.
    """

    def __init__(self, file: Location, start: bytes) -> None:
        self._file, self._fallback = file, None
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
            return self._decoder.decode(data, final)
        held = self._decoder.getstate()[0]
        try:
            text = self._decoder.decode(data, final)
        except UnicodeDecodeError:
            self._use(self._fallback)
            self._fallback = None
            return self._decoder.decode(held + data, final)
        if not text.isascii():
            log.warning("%s is UTF-8, and is read as that, not as %s", self._file, self._fallback)
            self._fallback = None
        return text
