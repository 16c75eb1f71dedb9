"""What a line of input stands for. Lattices and markup are read only when they are asked for."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import groupby
from xml.parsers import expat

from hedgerow._io import InputError, Location, bad_line, quoted, suggestion
from hedgerow._io.lines import read_lines, words
from hedgerow._model.settings import Settings
from hedgerow._read.documents.xml_tree import Element, element_tree
from hedgerow._read.trees.files import forest_text, read_trees
from hedgerow._translate.decoder.arcs import Arc, ParsedSource, Source, read_plain
from hedgerow._translate.decoder.lattices import read_lattice, read_segment


def one_line(text: str) -> str:
    return text.rstrip("\r\n").replace("\n", " ")


def _fixed(span: Element) -> str:
    if span.elements or set(span.attributes) - {"translation"}:
        raise ValueError(f"<{span.tag}> may hold only words, and only the attribute translation")
    if not (span.attributes or span.text):
        raise ValueError(f"<{span.tag}> has neither words nor a translation")
    return " ".join(words(span.attributes.get("translation", span.text)))


def read_markup(line: str) -> Source:
    """`<term translation="...">words</term>` is fixed. With no attribute, its words stay."""
    try:
        root = element_tree(f"<line>{line}</line>".encode(), Location("the markup"))
    except expat.ExpatError as error:
        cause = f"the markup is not XML ({expat.ErrorString(error.code)})"
        raise ValueError(f"{cause}; write & as &amp; and < as &lt;") from None
    tokens = []
    for is_text, run in groupby(root.children, lambda child: isinstance(child, str)):
        if is_text:
            tokens += [(word, False) for word in words("".join(map(str, run)))]
        else:
            tokens += [(_fixed(span), True) for span in run if isinstance(span, Element)]
    if any("\n" in text for text, _ in tokens):
        raise ValueError("the markup holds a line break")
    return [Arc(at, at + 1, text, fixed=fixed) for at, (text, fixed) in enumerate(tokens)]


def _readers(weights: Mapping[str, float] | None) -> dict[str, Callable[[str], Source]]:
    return {
        "text": read_plain,
        "lattice": partial(read_lattice, weights=weights),
        "markup": read_markup,
        "sgml": partial(read_segment, weights=weights),
    }


def read_sources(
    lines: Iterable[str],
    input_format: str,
    name: object,
    weights: Mapping[str, float] | None = None,
) -> Iterator[Source]:
    """Without `weights`, a lattice's named features are only checked."""
    readers = _readers(weights)
    if input_format not in readers:
        hint = suggestion(input_format, readers)
        raise InputError(f"there is no input format {quoted(input_format)}. {hint}")
    for number, line in enumerate(lines, 1):
        try:
            yield readers[input_format](one_line(line))
        except ValueError as error:
            remedy = f"Correct it, or read the input as text if it is not {input_format}"
            raise bad_line(name, number, str(error), remedy) from None


def read_parsed(lines: Iterable[str], trees: Iterable[str], name: object) -> Iterator[Source]:
    """`trees` are the lines of a file of trees, and `name` is that file's."""
    texts, again = itertools.tee(line.rstrip("\r\n") for line in lines)
    for number, (record, line) in enumerate(
        zip(read_trees(trees, name, again), texts, strict=True), 1
    ):
        yield ParsedSource(read_plain(line), forest_text(record, line, name, number))


def check_trees(needed: bool, given: bool, flag: str = "--source-trees") -> None:
    if needed and not given:
        raise InputError(f"this model translates from parse trees. Give them with {flag}.")
    if given and not needed:
        raise InputError(f"this model has no use for source trees. Leave out {flag}.")


def read_input(
    settings: Settings,
    lines: Iterable[str],
    input_format: str,
    trees: Location | str | None,
    name: object = "the input",
) -> Iterator[Source]:
    """`trees` is a file, or the text of one."""
    check_trees(settings.syntax.side == "source", trees is not None)
    if trees is None:
        return read_sources(lines, input_format, getattr(lines, "name", name), settings.weights)
    if input_format != "text":
        raise InputError(f"source trees go with text, not with {input_format} input.")
    if isinstance(trees, str):
        return read_parsed(lines, trees.split("\n"), "the tree")
    return read_parsed(lines, read_lines(trees), trees)
