"""Takes a user's language model into a model, once it is known to load."""

from typing import Any

from hedgerow._io import InputError, Location
from hedgerow._io.host_cache import local_copy
from hedgerow._io.lines import byte_blocks, decode_blocks, decompressed, open_input
from hedgerow._learn.lm.arpa_index import check_arpa
from hedgerow._learn.lm.kenlm_backend import open_kenlm
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import StoredFile

_FIRST_LM_ORDER = 6
_KENLM_MAGIC = b"mmap lm "


def adopt_lm(draft: Draft, given: Location, part: str = "lm") -> tuple[StoredFile, dict[str, Any]]:
    """Returns the stored file and its statistics. ARPA text is stored as plain UTF-8."""
    with open_input(given) as raw:
        stream = decompressed(raw, given)
        is_binary = stream.peek(len(_KENLM_MAGIC)).startswith(_KENLM_MAGIC)
        if is_binary:
            file = draft.add_file(part, ".binary", byte_blocks(stream, given))
        else:
            file = draft.add_file(part, ".arpa", map(str.encode, decode_blocks(stream, given)))
    with local_copy(file.location) as path:
        order = open_kenlm(path, given).order if is_binary else check_arpa(path, given)
    if part == "lm" and order > _FIRST_LM_ORDER:
        raise InputError(
            f"{given} has order {order}, and the first LM may have {_FIRST_LM_ORDER} at most. "
            "Estimate it at a lower order."
        )
    return file, {"order": order}
