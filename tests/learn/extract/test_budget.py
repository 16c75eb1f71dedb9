import pytest

from hedgerow._learn.extract.budget import rule_budget
from hedgerow._model.settings.recipe import RuleSettings


@pytest.mark.parametrize(
    ("per_word", "phrases", "words", "budget"),
    [
        (0, 6_000_000, 1_000_000, 3_000_000),
        (1.2, 6_000_000, 1_000_000, 1_200_000),
        (1.2, 600_000, 500_000, 300_000),
        (1.2, 96_000_000, 16_000_000, 9_600_000),
        (1.2, 100, 100, 5000),
    ],
)
def test_the_budget_is_the_lesser_of_its_two_limits(per_word, phrases, words, budget):
    assert rule_budget(RuleSettings(per_phrase=0.5, per_word=per_word), phrases, words) == budget
