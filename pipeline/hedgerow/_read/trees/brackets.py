"""Penn Treebank brackets."""

import re
from collections.abc import Sequence

from hedgerow._read.trees.forest import Edge, Forest

_TOKEN = re.compile(r"\([ \t\n]*([^() \t\n]*)|\)|[^() \t\n]+")
_FUNCTION_TAGS = re.compile(r"(?<=.)[-=].*")
_WRAPPERS = ("", "ROOT", "TOP", "S1")
_FAILURES = re.compile(r"[() \t\n]*(?:(?:NO ?PARSE|FAIL\w*|null|none)[() \t\n]*)?", re.IGNORECASE)


def read_brackets(text: str, sentence: Sequence[str]) -> Forest:
    """Traces go, and so does a node that is left empty. A word among phrases gets the tag X."""
    forest = Forest()
    if _FAILURES.fullmatch(text):
        return forest
    stack: list[tuple[str, list[int]]] = [("", [])]
    tokens = list(_TOKEN.finditer(text))
    for at, token in enumerate(tokens):
        label, children = stack[-1]
        if token[1] is not None:
            stack.append((token[1], []))
        elif len(stack) == 1:
            raise ValueError("there is text outside the tree's brackets")
        elif token[0] != ")":
            if label == "-NONE-":
                continue
            is_alone = tokens[at - 1][1] is not None and text[token.end() :].lstrip()[:1] == ")"
            children.append(forest.add_word(label if is_alone else "X", len(forest.words)))
            forest.words.append(token[0])
            if is_alone:
                stack[-1] = ("", children)
        else:
            stack.pop()
            if len(children) > 1 or (children and label not in _WRAPPERS):
                children = [forest.add_phrase(_FUNCTION_TAGS.sub("", label), [Edge(children)])]
            stack[-1][1].extend(children)
    if len(stack) > 1:
        raise ValueError("a bracket is not closed")
    if len(stack[0][1]) > 1:
        raise ValueError("there are several trees where one belongs")
    return forest
