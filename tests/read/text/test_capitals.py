import pytest

from hedgerow._read.text.capitals import Capitals, capitals_of, may_have_capitals

NAMES = {"Jean", "Dupont", "API"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("GROßE STRAßE 5 !", Capitals.ALL),
        ("Le Rapport Est Là", Capitals.EVERY_WORD),
        ("Rapport de la Séance", Capitals.LONG_WORDS),
        ("Jean Dupont", Capitals.USUAL),
        ("Wo ist das Essen ?", Capitals.USUAL),
        ("使用 API 。", Capitals.USUAL),
        ("A", Capitals.USUAL),
    ],
)
def test_capitals_are_told_from_names_and_acronyms(text, expected):
    words = text.split()
    usual = [word if word in NAMES else word.lower() for word in words]
    assert (capitals_of(words, usual) if may_have_capitals(words) else Capitals.USUAL) is expected
