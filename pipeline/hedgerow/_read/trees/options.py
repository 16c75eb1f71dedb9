"""The syntax settings, as the core takes them."""

from hedgerow import _core
from hedgerow._model.settings.facts import SyntaxSettings


def tree_binarization(settings: SyntaxSettings) -> _core.TreeBinarization:
    method = _core.TreeMethod[settings.binarize.replace("-", "_")]
    return _core.TreeBinarization(method, settings.cyk_degree)


def native_options(settings: SyntaxSettings) -> _core.SyntaxOptions:
    limits = settings.unary, settings.composed, settings.rules_per_node
    return _core.SyntaxOptions(settings.side == "source", tree_binarization(settings), *limits)


def without_new_nodes(tree: str) -> str:
    """A translation's tree as it was before binarization."""
    tokens: list[str] = []
    is_new = []
    for token in tree.replace(")", " )").split(" "):
        if token.startswith("("):
            is_new.append("+" in token)
        if not (is_new.pop() if token == ")" else token.startswith("(") and is_new[-1]):
            tokens.append(token)
    return " ".join(tokens).replace(" )", ")")
