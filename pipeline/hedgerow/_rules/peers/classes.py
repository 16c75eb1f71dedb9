"""A peer's file of words and their classes."""

import pyarrow as pa

from hedgerow import _core
from hedgerow._io import InputError, Location, bad_line, quoted
from hedgerow._io.lines import read_lines, words
from hedgerow._model.storage.schemas import new_table


def read_classes(file: Location, peer: str) -> pa.Table:
    classes: dict[str, str] = {}
    for number, line in enumerate(read_lines(file), 1):
        if not (fields := words(line)):
            continue
        if len(fields) < 2:
            raise bad_line(file, number, "a word has no class", "Write WORD CLASS")
        if classes.setdefault(_core.unescape(_core.Peer[peer], fields[0]), fields[1]) != fields[1]:
            raise bad_line(file, number, f"{quoted(fields[0])} has a second class", "Keep one")
    if not classes:
        raise InputError(f"{file} lists no word classes. Check the path.")
    named = {"word": list(classes), "class": list(classes.values())}
    return new_table("classes", **named, count=[0] * len(classes))
