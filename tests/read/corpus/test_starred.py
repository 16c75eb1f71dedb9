import pyarrow as pa
import pytest
import regex

from hedgerow._read.corpus.starred import StarredWords


@pytest.mark.parametrize(("kept", "expected"), [(100, ["*size*", "*new*"]), (99, None), (0, None)])
def test_starred_words_are_protected_only_if_the_corpus_keeps_them(kept, expected):
    pairs = [("the *size*", "el *size*")] * kept + [("*not* so", "*no* así")] * 30
    (starred := StarredWords()).count(
        pa.table(list(zip(*pairs, strict=True)), ["source", "target"])
    )
    pattern = starred.pattern()
    assert (pattern and regex.findall(pattern, "*size* *not* *no* **a** *new* *a b*")) == expected
