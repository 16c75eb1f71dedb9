"""Takes a user's language model into a model, once it is known to load."""

import os
from pathlib import Path
from typing import Any

from hedgerow import _core
from hedgerow._errors import InputError
from hedgerow._io.host_cache import local_copy, map_file
from hedgerow._io.lines import byte_blocks, decode_blocks, decompressed, open_input
from hedgerow._io.location import Location
from hedgerow._lm.kenlm_backend import open_kenlm
from hedgerow._storage.draft import Draft
from hedgerow._storage.model import StoredFile

_KENLM_MAGIC = b"mmap lm "


def _check_arpa(path: Path, name: Location) -> int:
    try:
        return _core.write_ngram_table(map_file(path), os.devnull)
    except ValueError as error:
        raise InputError(f"{name}, {error}. Give an ARPA file or a KenLM binary.") from None


def adopt_lm(draft: Draft, given: Location) -> tuple[StoredFile, dict[str, Any]]:
    """Returns the stored file and its statistics. ARPA text is stored as plain UTF-8."""
    with open_input(given) as raw:
        stream = decompressed(raw, given)
        is_binary = stream.peek(len(_KENLM_MAGIC)).startswith(_KENLM_MAGIC)
        if is_binary:
            file = draft.add_file("lm", ".binary", byte_blocks(stream, given))
        else:
            file = draft.add_file("lm", ".arpa", map(str.encode, decode_blocks(stream, given)))
    with local_copy(file.location) as path:
        order = open_kenlm(path, given).order if is_binary else _check_arpa(path, given)
    return file, {"order": order}
