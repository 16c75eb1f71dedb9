import pytest

from hedgerow._read.text.sentences import sentence_starts


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("fr", "Il dort. |Est-ce clair ? |Oui !"),
        ("fr", "« Fermez ! » a-t-il dit. |« Il fait froid. » |Il part."),
        ("fr", "M. Dupont, Mme. Roy et J. Martin, cf. art. 5, etc. |Non... pas ça."),
        (
            "de",
            ("Im Oktober kam Dr. Müller, z. B. Hans. |Er sagte: „Nein. |Nie.“ |Es war 2001. |Gut."),
        ),
        (
            "en",
            (
                'Mr. Smith of the U.S. Army paid 3.50. |"Why?" he asked. |(No. 5 did.) '
                "|Yahoo! is here."
            ),
        ),
        ("es", "¿Qué tal? |Bien. |¡Hola, Sr. Pérez!"),
        ("ja", "本です。|「何ですか。」と言った。|はい！"),
        ("hi", "यह है। |वह है।"),
        ("el", "Τι κάνεις; |Καλά."),
        ("en", "One; Two.Three"),
    ],
)
def test_a_line_is_split_where_its_sentences_end(language, text):
    plain = text.replace("|", "")
    starts = [0, *sentence_starts(plain, language)]
    assert [plain[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)] == text.split("|")
