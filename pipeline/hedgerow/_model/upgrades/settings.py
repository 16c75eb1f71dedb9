"""What formats 1 and 2 meant where they did not state a setting."""

from typing import Any

WORDS_OF_FORMAT_2 = {"source_words": "by-line", "target_words": "by-line", "numbers": False}

# Their stage keys left these values out, and format 1 had no key for some. A new setting goes here
# too, with the value under which Hedgerow does what it did before.
UNSTATED: dict[str, dict[str, Any]] = {
    "corpus": {"max_words": 1000, "format": "auto", "columns": "auto", "header": "auto"}
    | {"links_from": 0, "link_order": "source-target", "bad_links": "error", "link_spaces": "auto"}
    | {"tokenized": False, "clean": False, "max_skipped": 1.0},
    "text": {"source_language": "none", "target_language": "none", "truecase": True}
    | {"tokenizer": "moses", "codes": False, "protect": [], **WORDS_OF_FORMAT_2}
    | {"pads_latin": False, "variants": False},
    "aligner": {"method": "eflomal", "symmetrize": "grow-diag-final-and"}
    | {"pairs_at_once": 500_000, "alignments": 1, "stems": []},
    "sampler": {"iterations": 70, "partitions": 0, "sync_every": 5, "level_every": 10}
    | {"first_sample": 0, "sample_every": 10, "cut_span": 7, "concentration": 5.0, "discount": 0.5}
    | {"mean_length": 2.0, "model": "pitman-yor", "algorithm": "top-down"}
    | {"shared_rules": 100_000_000},
    "hiero": {"max_span": 10, "loose": False},
    "syntax": {"side": "none", "binarize": "none", "cyk_degree": 2, "composed": True}
    | {"rules_per_node": 16, "unary": True, "phrase_length": 0, "glue": "monotonic"},
    "rules": {"extractor": "sampler", "attach_source": 0.0, "attach_target": 0.0}
    | {"word_translations": 0, "phrase_length": 0, "min_seen": 1, "per_phrase": 0.0}
    | {"per_word": 0.0, "max_scope": 2, "hiero": False, "sparse_words": 0, "per_side": 0}
    | {"max_inserted": -1, "letters": False, "sparse_letters": 0},
    "binarize": {"method": "terminal-aware", "costs": "b,e,n", "attach": "auto", "over_scope": -1},
    "index": {"value_step": 0.0, "rules_per_shard": 250_000},
    "lm": {"order": 4, "format": "arpa", "spelling": "plain", "flat_unknown": False},
    "classes": {"count": 200, "lm_order": 0},
    "neural": {"joint": False, "backward": False, "lexical": False, "window": 5, "hidden": 256}
    | {"embedding": 64, "epochs": 4, "max_words": 5_000_000},
    "decoder": {"search": "cube", "pop_limit": 200, "score_beam": 0.0, "beam": "label"}
    | {"max_span": 10, "edge_limit": 0, "label_limit": 0, "table_limit": 0, "split_unknown": False}
    | {"goal": "GOAL", "mbr": 0, "mbr_scale": 1.0, "mbr_metric": "auto", "lm_backend": "auto"}
    | {"max_gap": 0},
    "lines": {"sentences": True, "codes": "auto", "title_case": True, "other_languages": "keep"}
    | {"format_numbers": True, "euros": "auto"},
    "confidence": {"least": 0.0, "good_chrf": 90.0, "fit": []},
    "tuning": {"method": "expected-bleu", "rounds": 8, "nbest": 100, "fixed": []}
    | {"metric": "bleu", "longest": 1.05},
}

# The defaults of a run that format 1 began, for any corpus, where today's differ.
DEFAULTS_OF_FORMAT_1 = {
    "text": {"tokenizer": "moses", "codes": False},
    "aligner": {"method": "eflomal"},
    "rules": {"per_word": 0.0, "phrase_length": 0},
    "binarize": {"method": "terminal-aware"},
    "decoder": {"score_beam": 0.0, "split_unknown": False},
}
# The same for format 2, which format 1 shares.
DEFAULTS_OF_FORMAT_2 = {
    "corpus": {"clean": False, "max_skipped": 1.0},
    "text": WORDS_OF_FORMAT_2,
    "decoder": {"max_gap": 0},
}
