"""The one place where users' text files are decoded.

A file may be compressed, may start with a byte-order mark, and may end its lines with CRLF. Only a
line feed ends a line. Only spaces and tabs separate words.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from hedgerow._io.compression import READ_ERRORS, decompressing, refuse_other_codecs
from hedgerow._io.encodings import Decoder
from hedgerow._io.errors import InputError, bad_line, is_storage_fault
from hedgerow._io.location import Location
from hedgerow._io.progress import log

_BLOCK, _START = 1 << 20, 4096
MAX_LINE = 16_000_000
_LINE_END = re.compile(r"(?<!\r)\r++\n")


def words(line: str) -> list[str]:
    return list(filter(None, line.replace("\t", " ").split(" ")))


def decompressed(stream: BinaryIO, name: object) -> io.BufferedReader:
    try:
        reader = decompressing(stream)
        if not reader.peek(4).startswith(b"PAR1"):
            refuse_other_codecs(name)
    except READ_ERRORS as error:
        raise _unreadable_line(name, 1, error) from None
    return reader


def is_pipe(file: Location) -> bool:
    """It cannot be read twice."""
    return bool(file.local and file.local.exists() and not file.local.is_file())


def first_bytes(stream: BinaryIO, name: object, count: int = _START) -> bytes:
    """Enough of the content to tell its format by. The stream is of no more use."""
    return decompressed(stream, name).peek(count)[:count]


def unreadable(name: object, error: Exception, complaint: InputError) -> Exception:
    """The error to raise for a failed read: the store's own, or else the complaint."""
    if not (isinstance(error, OSError) and is_storage_fault(error)):
        return complaint
    error.filename = error.filename or str(name)
    return error


def _unreadable_line(name: object, line: int, error: Exception) -> Exception:
    cause = f"the file cannot be read past here ({error})"
    return unreadable(name, error, bad_line(name, line, cause, "Check that it was copied whole"))


@contextmanager
def open_input(file: Location) -> Iterator[BinaryIO]:
    try:
        stream = file.open_stream()
    except FileNotFoundError:
        raise InputError(f"{file} does not exist. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{file} is a folder. Give a file.") from None
    except OSError as error:
        complaint = InputError(f"{file} cannot be opened: {error.strerror or error}.")
        raise unreadable(file, error, complaint) from None
    with stream:
        yield stream


def byte_blocks(stream: BinaryIO, file: Location) -> Iterator[bytes]:
    reader = decompressed(stream, file)
    try:
        while block := reader.read(_BLOCK):
            yield block
    except READ_ERRORS as error:
        complaint = InputError(f"{file} is cut short ({error}). Copy it again.")
        raise unreadable(file, error, complaint) from None


def has_returns_alone(start: bytes) -> bool:
    """As Excel's "CSV (Macintosh)" has, whose cells may still hold line feeds."""
    start = start.replace(b"\0", b"")
    unquoted = re.sub(rb'"[^"]*(?:"|\Z)', b"", start)
    return b"\r" in unquoted.rstrip(b"\r") and b"\n" not in unquoted


def too_long(file: Location, line: int) -> InputError:
    cause = f"the line has over {MAX_LINE:,} characters"
    return bad_line(file, line, cause, "Check that line feeds end the file's lines")


def decode_blocks(stream: BinaryIO, file: Location, is_corpus: bool = False) -> Iterator[str]:
    """Runs of whole lines, each ended by a line feed, as soon as they can be read.

    In a corpus so do carriage returns, if its lines end in nothing else. There a byte that is not
    UTF-8 becomes a lone surrogate, so that its line alone can be skipped.
    """
    line, held = 1, 0
    pending: list[str] = []
    try:
        reader = decompressed(stream, file)
        decoder = Decoder(file, reader.peek(4), "surrogateescape" if is_corpus else "strict")
        end = "\r" if is_corpus and has_returns_alone(reader.peek(_START)) else "\n"
        while data := reader.read1(_BLOCK):
            whole, feed, rest = decoder.decode(data).replace(end, "\n").rpartition("\n")
            if held + len(whole.partition("\n")[0] if feed else rest) > MAX_LINE:
                raise too_long(file, line)
            if feed:
                block = clean_lines("".join([*pending, whole, feed]), file, line)
                line, pending, held = line + block.count("\n"), [], 0
                yield block
            pending.append(rest)
            held += len(rest)
        if last := ("".join(pending) + decoder.decode(b"", final=True)).removeprefix("\ufeff"):
            if line == 1 and last.count("\r") > 2:
                log.warning("%s is one line, since a carriage return alone ends none", file)
            yield clean_lines(last + "\n", file, line)
    except UnicodeDecodeError as error:
        raise undecodable(file, line, decoder, error) from None
    except READ_ERRORS as error:
        raise _unreadable_line(file, line, error) from None


def undecodable(
    file: Location, line: int, decoder: Decoder, error: UnicodeDecodeError
) -> InputError:
    """`line` is the one on which the bytes of the error start."""
    line += error.object[: error.start].decode(error.encoding, "replace").count("\n")
    cause = f"byte 0x{error.object[error.start]:02X} is not valid {decoder.encoding.upper()}"
    remedy = "If the file is in another encoding, name it, such as --encoding cp1252"
    return bad_line(file, line, cause, remedy)


def refuse_nul(block: str, file: Location, line: int) -> None:
    if (nul := block.find("\0")) >= 0:
        remedy = f"If it is UTF-16 text, give --encoding utf-16-{'le' if nul % 2 else 'be'}"
        raise bad_line(file, line + block.count("\n", 0, nul), "there is a NUL byte", remedy)


def clean_lines(block: str, file: Location, line: int) -> str:
    refuse_nul(block, file, line)
    if "\ufeff" in block:  # Files that were joined have a mark at the start of each.
        block = block.replace("\n\ufeff", "\n").removeprefix("\ufeff")
    return _LINE_END.sub("\n", block) if "\r" in block else block


def decode_lines(stream: BinaryIO, file: Location, is_corpus: bool = False) -> Iterator[str]:
    for block in decode_blocks(stream, file, is_corpus):
        yield from block[:-1].split("\n")


def read_lines(file: Location, is_corpus: bool = False) -> Iterator[str]:
    with open_input(file) as stream:
        yield from decode_lines(stream, file, is_corpus)


def read_text(file: Location) -> str:
    with open_input(file) as stream:
        return "".join(decode_blocks(stream, file))
