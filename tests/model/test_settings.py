import pytest

import hedgerow
from hedgerow._model.layers import Recipe, with_languages
from hedgerow._model.settings import FACTS, RECIPE, SEARCH, Settings


def test_every_section_is_of_one_kind():
    assert sorted([*FACTS, *RECIPE, *SEARCH]) == sorted(Settings.model_fields)


def test_a_fact_about_a_model_cannot_be_changed_for_a_search(phrasebook):
    with pytest.raises(hedgerow.InputError, match="source_language is a fact about the model"):
        hedgerow.load(phrasebook, settings={"text.source_language": "de"})


def test_a_language_may_be_an_argument_or_a_setting_but_not_two_that_differ():
    given = {"text": {"source_language": "de"}}
    text = Recipe(values=with_languages(given, source="de", target="en")).settings().text
    assert text.languages == {"source": "de", "target": "en"}
    with pytest.raises(hedgerow.InputError, match="--source-language and text"):
        with_languages(given, source="fr", target=None)


@pytest.mark.parametrize(
    ("more", "method"), [({"tuning.rounds": 2}, "mira"), ({"tuning.method": "pro"}, "pro")]
)
def test_sparse_features_get_mira_unless_a_method_is_named(more, method):
    assert Recipe(values={"rules.sparse_words": 5} | more).settings().tuning.method == method
