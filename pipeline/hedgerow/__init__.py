"""Learn compact synchronous grammars from parallel text, and translate with them.

Only the names in `__all__` are public.
"""

from hedgerow._api.functions import (
    compare,
    filter_table,
    import_model,
    load,
    merge,
    promote,
    rollback,
    train,
)
from hedgerow._api.model import Model
from hedgerow._io import HedgerowError, InputError
from hedgerow._learn.sampler.forests import sample_trees
from hedgerow._rules.binarize.analysis import analyze_permutation
from hedgerow._translate.decoder.translation import Translation

__all__ = [
    "HedgerowError",
    "InputError",
    "Model",
    "Translation",
    "analyze_permutation",
    "compare",
    "filter_table",
    "import_model",
    "load",
    "merge",
    "promote",
    "rollback",
    "sample_trees",
    "train",
]
