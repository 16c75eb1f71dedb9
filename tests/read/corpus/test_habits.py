from hedgerow._read.corpus.habits import is_escaped_by_moses


def test_one_entity_in_raw_french_does_not_make_it_tokenized():
    raw = ["Que font Dupont &amp; Fils ?", "Ils vendent du pain.", "Oui, et du vin"]
    tokenized = ["Que font Dupont &amp; Fils ?", "Ils vendent du pain .", "Oui , M. Dupont"]
    assert (is_escaped_by_moses(raw), is_escaped_by_moses(tokenized)) == (False, True)
