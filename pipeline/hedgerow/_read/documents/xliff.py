"""XLIFF 1.2 and 2: each unit that has no translation gets a target, marked as a machine's."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from hedgerow._io import Location, bad_line, quoted
from hedgerow._read.documents.document import Document, Translate
from hedgerow._read.documents.skeleton import Passage, translate_passages
from hedgerow._read.documents.xml_text import escaped
from hedgerow._read.documents.xml_tree import Edit, Element, XmlFile, with_attributes
from hedgerow._read.text.segments import Kind

_MARK_1 = {"state": "needs-review-translation", "state-qualifier": "mt-suggestion"}
_MARK_2 = {"state": "translated", "subState": "hedgerow:machine"}
_HALVES = {
    **dict.fromkeys(("bx", "bpt", "sc", "sm"), Kind.OPEN),
    **dict.fromkeys(("ex", "ept", "ec", "em"), Kind.CLOSE),
    "it": Kind.POINT,
}
_INDENT = re.compile(r"(?<![ \t\n])[ \t]*+\n[ \t]++")


@dataclass(frozen=True)
class Unit:
    element: Element  # A trans-unit, or a segment of version 2.
    source: Element
    target: Element | None
    languages: Element  # The one whose attributes name them.
    keeps_space: bool

    def language(self, side: str) -> str:
        names = {"source": ("source-language", "srcLang"), "target": ("target-language", "trgLang")}
        return next(filter(None, map(self.languages.attributes.get, names[side])), "")

    @property
    def is_translated(self) -> bool:
        """Tools fill a new target with a copy of its source."""
        if self.target is None or not self.target.text.strip():
            return False
        state = self.target.attributes.get("state", self.element.attributes.get("state"))
        return (
            state not in ("new", "needs-translation", "initial")
            or self.target.text != self.source.text
        )

    @property
    def is_a_machines(self) -> bool:
        marks = (
            self.target.attributes if self.target else {}
        ).items() | self.element.attributes.items()
        return _MARK_1.items() <= marks or _MARK_2.items() <= marks


def read_units(xml: XmlFile, file: Location) -> Iterator[Unit]:
    """Leaves out those that are not to be translated."""
    if xml.root.name != "xliff":
        raise bad_line(file, xml.root.line, f"it starts with {quoted(xml.root.tag)}", "Give XLIFF")
    pending = [(xml.root, xml.root, True, False)]
    while pending:
        element, languages, is_wanted, keeps_space = pending.pop()
        given = element.attributes
        languages = element if "source-language" in given else languages
        is_wanted = given.get("translate", "yes" if is_wanted else "no") != "no"
        keeps_space = given.get("xml:space", "preserve" * keeps_space) == "preserve"
        if element.name not in ("trans-unit", "segment"):
            pending += ((e, languages, is_wanted, keeps_space) for e in reversed(element.elements))
        elif not (source := element.child("seg-source") or element.child("source")):
            raise bad_line(file, element.line, "the unit has no <source>", "Correct it")
        elif is_wanted:
            keeps_space |= source.attributes.get("xml:space") == "preserve"
            yield Unit(element, source, element.child("target"), languages, keeps_space)


def _single_kind(element: Element) -> Kind:
    given = element.attributes
    if element.name in _HALVES:
        return _HALVES[element.name]
    is_break = {given.get("ctype"), given.get("subType")} & {"lb", "xlf:lb", "x-html-br"}
    if is_break or re.fullmatch(r"(?i)<br\s*/?>", given.get("equiv-text", element.text)):
        return Kind.SPACE
    return Kind.ORDERED if given.get("canReorder", "yes") != "yes" else Kind.WORD


def passage_of(xml: XmlFile, holder: Element, keeps_space: bool) -> Passage:
    passage = Passage()

    def add(element: Element) -> None:
        for child in element.children:
            if isinstance(child, str):
                passage.add_text(child if keeps_space else _INDENT.sub(" ", child))
                continue
            given = child.attributes
            is_kept = given.get("mtype") == "protected" or given.get("translate") == "no"
            if child.name in ("g", "pc", "mrk") and child.inside < child.end and not is_kept:
                is_sentence, name = given.get("mtype") == "seg", f"<{child.start}"
                kinds = (Kind.BOUNDARY,) * 2 if is_sentence else (Kind.OPEN, Kind.CLOSE)
                passage.add_code(kinds[0], xml.raw(child.start, child.inside), name=name)
                add(child)
                passage.add_code(kinds[1], xml.raw(child.closing, child.end), name=name)
            else:
                name = given.get("startRef") or given.get("rid") or given.get("id", "")
                passage.add_code(_single_kind(child), xml.raw(child.start, child.end), name=name)

    add(holder)
    return passage.finish()


def _edits(xml: XmlFile, unit: Unit, passage: Passage) -> Iterator[Edit]:
    source, target, is_version_2 = unit.source, unit.target, unit.element.name == "segment"
    text = (
        passage.written(escaped) if passage.is_changed else xml.raw(source.inside, source.closing)
    )
    name = target.tag if target else source.tag.removesuffix(source.name) + "target"
    marks = {} if is_version_2 else dict(_MARK_1)
    if space := source.attributes.get("xml:space"):
        marks["xml:space"] = "preserve" if space == "preserve" else "default"
    tag = with_attributes(xml.raw(target.start, target.inside) if target else f"<{name}>", marks)
    if target:
        yield target.start, target.end, f"{tag}{text}</{name}>"
    else:
        yield source.end, source.end, f"{xml.indent(source)}{tag}{text}</{name}>"
    if is_version_2:
        place = unit.element.start, unit.element.inside
        yield *place, with_attributes(xml.raw(*place), _MARK_2)


def _language_edit(xml: XmlFile, unit: Unit, document: Document) -> list[Edit]:
    """Version 2 must name the language of its targets."""
    for side in "source", "target":
        document.check_language(side, unit.language(side), unit.languages.line)
    is_version_2, code = unit.element.name == "segment", document.languages.get("target")
    if unit.language("target") or not (code or is_version_2):
        return []
    place, name = (
        (unit.languages.start, unit.languages.inside),
        "trgLang" if is_version_2 else "target-language",
    )
    return [(*place, with_attributes(xml.raw(*place), {name: (code or "und").replace("_", "-")}))]


def translate_xliff(document: Document, translate: Translate) -> bytes:
    xml = XmlFile(document.data, document.file)
    units = [u for u in read_units(xml, document.file) if u.source.children and not u.is_translated]
    one_of_each = {unit.languages.start: unit for unit in units}.values()
    edits = [edit for unit in one_of_each for edit in _language_edit(xml, unit, document)]
    passages = [passage_of(xml, unit.source, unit.keeps_space) for unit in units]
    translate_passages(passages, translate)
    edits += (edit for pair in zip(units, passages, strict=True) for edit in _edits(xml, *pair))
    return xml.edited(edits)
