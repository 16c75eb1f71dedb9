"""Every setting, with its default, by what it is. docs/settings.md gives their meanings."""

from collections.abc import Iterable

from hedgerow._model.settings.facts import FactSections
from hedgerow._model.settings.recipe import RecipeSections
from hedgerow._model.settings.search import SearchSections

# The sections of each kind.
FACTS = tuple(FactSections.model_fields)
RECIPE = tuple(RecipeSections.model_fields)
SEARCH = tuple(SearchSections.model_fields)


class Settings(SearchSections, RecipeSections, FactSections):
    def with_features(self, names: Iterable[str]) -> "Settings":
        """Those that have no weight yet get 0."""
        new = (name for name in names if name not in self.weights)
        return self.model_copy(update={"weights": self.weights | dict.fromkeys(new, 0.0)})

    def with_lm_order(self, order: int) -> "Settings":
        """For a model whose LM was given. Binarization counts a unigram model as a bigram one."""
        return self.model_copy(update={"lm": self.lm.model_copy(update={"order": max(2, order)})})
