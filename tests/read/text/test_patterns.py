import pytest

from hedgerow._read.text.masking import Masked, Protection, mask

PROSE = """et/ou il/elle/on p.ex. c.-à-d. i.e. U.S. fin.Le le(s) 50%de 1.000.000 3,5 1,000.50
McDonald mi-2000 R&D 2000-2006 km/h (voir) n°5 M.Dupont 24h 5$ Note:le z.B. -le 1er XXe T-shirt
ONGs .Monsieur G8-Gipfel"""


@pytest.mark.parametrize(
    "text", [*PROSE.split(), "le < b et c > de", "un * deux * trois", "{un texte}", "20 %"]
)
def test_prose_that_looks_a_little_like_code_is_left_to_the_model(text):
    assert mask((line := f"voir {text} et oui",), Protection(True)) == Masked(line)
