import pyarrow as pa

from hedgerow._learn.extract.sparse import commonest_words, with_sparse_features
from support.grammars import rule_table


def test_a_rule_names_its_common_words_that_have_no_link_and_the_links_between_them():
    rules = rule_table(
        [
            ("X", "ja [X,1] der der hund", "[X,1] the = the dog", {"f": 2}, "2-1 3-3 4-4"),
            ("X", "hund", "dog", {"f": 3}, "0-0"),
        ]
    )
    rules = rules.set_column(rules.schema.get_field_index("count"), "count", [[0.3, 9.0]])
    found = with_sparse_features(rules, {"source": ["der", "ja"], "target": ["=", "the"]})
    first = {"f": 2, "count_up_to_0.5": 1, "deleted_ja": 1, "inserted_%3D": 1, "link_der/the": 2}
    assert list(map(dict, found["features"].to_pylist())) == [first, {"f": 3}]


def test_the_commonest_words_are_counted_over_their_links():
    links = pa.table({"source": ["a", "b", "b", "", "c"], "count": [3, 2, 2, 9, 3]})
    assert commonest_words(links, "source", 2) == ["b", "a"]
