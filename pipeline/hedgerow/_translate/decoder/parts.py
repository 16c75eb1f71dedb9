"""A model's grammar, language models and features, opened once for all its decoders."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

from hedgerow._io import InputError, Location, log
from hedgerow._learn.lm.opening import open_lm
from hedgerow._model.grammar.table import DECODER_FEATURES
from hedgerow._model.settings import Settings
from hedgerow._read.text.spelling import Spellings
from hedgerow._rules.index.catalog import Catalog, open_index
from hedgerow._translate.decoder.doubts import Partners
from hedgerow._translate.decoder.files import DecoderFiles
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.features.kinds import open_features
from hedgerow._translate.features.opened import Sources


class OpenedParts:
    def __init__(self, files: DecoderFiles, settings: Settings) -> None:
        self.settings, self._grammar, self._partners = settings, files["grammar"], files["partners"]
        self.index, catalog = open_index(self._grammar)
        listed = "\n".join(catalog.uncomposed_words)
        spellings = Spellings(self.index.has_word, lambda: listed, settings.lm.spelling)
        self.preprocessor = Preprocessor(settings, spellings, files)
        can_split = files["stems"] or settings.syntax.side == "source"
        if settings.decoder.split_unknown and not can_split:
            log.warning(
                "decoder.split_unknown has no effect, since the model was not trained with it"
            )
        self.lm = open_lm(files, "lm", spellings.uncomposed)
        self.features = open_features(Sources(files, settings, spellings.uncomposed))
        self._further = [name for feature in self.features for name in feature.names]
        self._reported = set(settings.weights)
        self._name_features(catalog)
        if self._further and settings.decoder.search == "hook":
            raise InputError(
                f"decoder.search=hook takes one LM, and this model also has {self._further[0]}. "
                "For exact search, set decoder.pop_limit=0 instead."
            )

    @cached_property
    def partners(self) -> Partners | None:
        from hedgerow._model.storage.tables import read_table

        return Partners(read_table(self._partners[0], "partners")) if self._partners else None

    def _name_features(self, catalog: Catalog) -> None:
        names = self._further + catalog.features
        self.feature_names = [*DECODER_FEATURES, *names]
        if unweighted := [name for name in names if name not in self._reported]:
            log.warning("features with no weight count for nothing: %s", ", ".join(unweighted[:20]))
            self._reported.update(unweighted)

    def with_tables(self, tables: Sequence[Sequence[Location]]) -> "OpenedParts":
        """The same, with more tables of rules in its index."""
        parts = copy(self)
        parts.index, catalog = open_index(self._grammar, *tables)
        parts._name_features(catalog)
        return parts
