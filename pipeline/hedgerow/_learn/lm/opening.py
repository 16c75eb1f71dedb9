"""A language model's files on this host, opened for any number of decoders."""

from collections.abc import Mapping, Sequence

from hedgerow import _core
from hedgerow._io import Location
from hedgerow._io.host_cache import map_file
from hedgerow._learn.lm.kenlm_backend import KenlmBackend, open_kenlm
from hedgerow._learn.lm.shards import open_shards
from hedgerow._read.text.spelling import uncomposed

# A miss in the LM cache costs little with the native table, so a cache that the processor can hold
# does best. With kenlm a miss is a Python call.
_NATIVE_CACHE_BITS, _KENLM_CACHE_BITS = 16, 22
FORMS = ("table", "shards", "kenlm")


class OpenedLm:
    def __init__(self, form: str, files: Sequence[Location], spellings: Mapping[str, str]) -> None:
        """`spellings` maps composed words to the grammar's own spelling, where that differs."""
        self._kenlm = open_kenlm(files[0], files[0]) if form == "kenlm" else None
        self._native: _core.LmBackend | None = open_shards(files) if form == "shards" else None
        self.cache_bits = _NATIVE_CACHE_BITS if self._kenlm is None else _KENLM_CACHE_BITS
        if form == "table":
            # The grammar and the LM each keep their own spelling of accents.
            table = self._native = _core.NgramTable(map_file(files[0]))
            for composed, stored in uncomposed(table.words_past_ascii()).items():
                table.add_spelling(composed, stored)
            for composed, stored in spellings.items():
                table.add_spelling(stored, composed)

    def backend(self, crowdable: list[KenlmBackend]) -> _core.LmBackend:
        """For one decoder, which must look after any states that this adds to `crowdable`."""
        if self._native is not None:
            return self._native
        crowdable.append(KenlmBackend(self._kenlm))
        return _core.PythonLm(crowdable[-1])


def open_lm(
    files: Mapping[str, Sequence[Location]], part: str, spellings: Mapping[str, str]
) -> OpenedLm | None:
    """The keys of `files` are PART.FORM."""
    form = next((form for form in FORMS if files.get(f"{part}.{form}")), None)
    return OpenedLm(form, files[f"{part}.{form}"], spellings) if form else None
