"""Every setting, with its default, by what it is. docs/settings.md gives their meanings."""

from hedgerow._model.settings.facts import FactSections
from hedgerow._model.settings.recipe import RecipeSections
from hedgerow._model.settings.search import SearchSections

# The sections of each kind.
FACTS = tuple(FactSections.model_fields)
RECIPE = tuple(RecipeSections.model_fields)
SEARCH = tuple(SearchSections.model_fields)


class Settings(SearchSections, RecipeSections, FactSections):
    def with_lm_order(self, order: int) -> "Settings":
        """For a model whose LM was given. Binarization counts a unigram model as a bigram one."""
        return self.model_copy(update={"lm": self.lm.model_copy(update={"order": max(2, order)})})
