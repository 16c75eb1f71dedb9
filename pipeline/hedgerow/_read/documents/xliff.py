"""XLIFF 1.2 and 2: each unit that has no translation gets a target, marked as a machine's."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from xml.parsers.expat import ExpatError

from hedgerow._io import Location, bad_line, quoted
from hedgerow._read.documents.document import Document, Translate
from hedgerow._read.documents.skeleton import Passage, note_on, translate_passages
from hedgerow._read.documents.xml_text import escaped
from hedgerow._read.documents.xml_tree import Edit, Element, XmlFile, element_tree, with_attributes
from hedgerow._read.text.segments import Kind

_MARK_1 = {"state": "needs-review-translation", "state-qualifier": "mt-suggestion"}
_MARK_2 = {"state": "translated", "subState": "hedgerow:machine"}
_HALVES = {
    **dict.fromkeys(("bx", "bpt", "sc", "sm"), Kind.OPEN),
    **dict.fromkeys(("ex", "ept", "ec", "em"), Kind.CLOSE),
    "it": Kind.POINT,
}
# In version 1.2, what says that nobody has checked a target, unless its state says otherwise.
_UNCHECKED = ("mt-suggestion", "leveraged-mt", "fuzzy-match", "id-match", "tm-suggestion")
_INDENT = re.compile(r"(?<![ \t\n])[ \t]*+\n[ \t]++")


@dataclass(frozen=True)
class Unit:
    element: Element  # A trans-unit, or a segment of version 2.
    source: Element
    target: Element | None
    languages: Element  # The one whose attributes name them.
    keeps_space: bool
    holder: Element  # The parent of `element`.
    # If `source` and `target` are the marks of one sentence: the unit's own target.
    whole_target: Element | None = None

    def language(self, side: str) -> str:
        names = {"source": ("source-language", "srcLang"), "target": ("target-language", "trgLang")}
        return next(filter(None, map(self.languages.attributes.get, names[side])), "")

    @property
    def _marks(self) -> dict[str, str]:
        """Its state, and what qualifies that."""
        target = self.whole_target or self.target
        initial = {"state": "initial"} if self.element.name == "segment" else {}
        return initial | self.element.attributes | (target.attributes if target else {})

    @property
    def is_translated(self) -> bool:
        """Tools fill a new target with a copy of its source."""
        if self.target is None or not self.target.text.strip():
            return False
        is_new = self._marks.get("state") in ("new", "needs-translation", "initial")
        return not is_new or self.target.text != self.source.text

    @property
    def is_checked(self) -> bool:
        """Whether its target is a person's, and stands."""
        marks, qualifier = self._marks, self._marks.get("state-qualifier", "")
        is_final = marks.get("state") in ("final", "signed-off") or marks.get("approved") == "yes"
        is_machines = qualifier in _UNCHECKED or _MARK_2.items() <= marks.items()
        is_rejected = qualifier.startswith("rejected")
        return self.is_translated and not is_rejected and (is_final or not is_machines)

    def sentences(self) -> list["Unit"]:
        """A target that is marked sentence by sentence may have only some of them."""
        sources, targets = (_sentence_marks(side) for side in (self.source, self.target))
        if not (sources and targets):
            return [self]
        return [
            replace(self, source=mark, target=targets.get(name), whole_target=self.target)
            for name, mark in sources.items()
        ]


def _sentence_marks(side: Element | None) -> dict[str, Element]:
    marks = (m for m in side.find_all("mrk") if m.attributes.get("mtype") == "seg") if side else ()
    return {mark.attributes.get("mid", ""): mark for mark in marks}


def read_units(xml: XmlFile, file: Location) -> Iterator[Unit]:
    """Leaves out those that are not to be translated."""
    if xml.root.name != "xliff":
        raise bad_line(file, xml.root.line, f"it starts with {quoted(xml.root.tag)}", "Give XLIFF")
    pending = [(xml.root, xml.root, xml.root, True, False)]
    while pending:
        element, holder, languages, is_wanted, keeps_space = pending.pop()
        given = element.attributes
        languages = element if "source-language" in given else languages
        is_wanted = given.get("translate", "yes" if is_wanted else "no") != "no"
        keeps_space = given.get("xml:space", "preserve" * keeps_space) == "preserve"
        if element.name not in ("trans-unit", "segment"):
            pending += (
                (e, element, languages, is_wanted, keeps_space) for e in reversed(element.elements)
            )
        elif not (source := element.child("seg-source") or element.child("source")):
            raise bad_line(file, element.line, "the unit has no <source>", "Correct it")
        elif is_wanted:
            keeps_space |= source.attributes.get("xml:space") == "preserve"
            yield Unit(element, source, element.child("target"), languages, keeps_space, holder)


def _single_kind(element: Element) -> Kind:
    given = element.attributes
    if element.name in _HALVES:
        return _HALVES[element.name]
    is_break = {given.get("ctype"), given.get("subType")} & {"lb", "xlf:lb", "x-html-br"}
    if is_break or re.fullmatch(r"(?i)<br\s*/?>", given.get("equiv-text", element.text)):
        return Kind.SPACE
    return Kind.WORD


def passage_of(xml: XmlFile, holder: Element, keeps_space: bool) -> Passage:
    """If any code may not be reordered, none is."""
    passage = Passage(line=holder.line)
    codes = [each for each in holder.walk() if isinstance(each, Element)]
    is_fixed = any(code.attributes.get("canReorder", "yes") != "yes" for code in codes)
    fixed = {Kind.WORD: Kind.ORDERED} | dict.fromkeys((Kind.OPEN, Kind.CLOSE), Kind.BOUNDARY)

    def add_code(kind: Kind, start: int, end: int, name: str) -> None:
        passage.add_code(
            fixed.get(kind, kind) if is_fixed else kind, xml.raw(start, end), name=name
        )

    def add(element: Element) -> None:
        kept_until: Element | None = None
        for child in element.children:
            if kept_until:
                kept_until = None if child is kept_until else kept_until
                continue
            if isinstance(child, str):
                passage.add_text(child if keeps_space else _INDENT.sub(" ", child))
                continue
            given = child.attributes
            is_kept = given.get("mtype") == "protected" or given.get("translate") == "no"
            if child.name == "sm" and is_kept:
                ends = (
                    e
                    for e in element.named("em")
                    if e.attributes.get("startRef") == given.get("id")
                )
                kept_until = next((end for end in ends if end.start > child.start), None)
                add_code(
                    Kind.WORD, child.start, kept_until.end if kept_until else element.closing, ""
                )
                if not kept_until:
                    break
            elif child.name in ("g", "pc", "mrk") and child.inside < child.end and not is_kept:
                is_sentence, name = given.get("mtype") == "seg", f"<{child.start}"
                kinds = (Kind.BOUNDARY,) * 2 if is_sentence else (Kind.OPEN, Kind.CLOSE)
                add_code(kinds[0], child.start, child.inside, name)
                add(child)
                add_code(kinds[1], child.closing, child.end, name)
            else:
                name = given.get("startRef") or given.get("rid") or given.get("id", "")
                add_code(_single_kind(child), child.start, child.end, name)

    def reads_back(_: Passage) -> bool:
        try:
            found = element_tree(f"<a>{passage.written(escaped)}</a>".encode(), Location(""))
        except ExpatError:
            return False
        return sum(isinstance(each, Element) for each in found.walk()) == len(codes)

    add(holder)
    passage.reads_back = reads_back
    return passage.finish()


def _text(xml: XmlFile, unit: Unit, passage: Passage) -> str:
    source = unit.source
    return (
        passage.written(escaped) if passage.is_changed else xml.raw(source.inside, source.closing)
    )


def _by_sentence(xml: XmlFile, unit: Unit, passages: dict[int, Passage]) -> str:
    """The source's content, with each sentence's own target or its new translation."""
    texts, reached = [], unit.source.inside
    for sentence in unit.sentences():
        source, target = sentence.source, sentence.target
        if passage := passages.get(source.start):
            tag = with_attributes(xml.raw(source.start, source.inside), {})
            mark = f"{tag}{_text(xml, sentence, passage)}</{source.tag}>"
        else:
            mark = xml.raw(*((target.start, target.end) if target else (source.start, source.end)))
        texts += [xml.raw(reached, source.start), mark]
        reached = source.end
    return "".join([*texts, xml.raw(reached, unit.source.closing)])


def _edits(xml: XmlFile, unit: Unit, passages: dict[int, Passage]) -> Iterator[Edit]:
    """`passages` are by where their source starts."""
    if any(passage.is_left for passage in passages.values()):
        return
    source, target, is_version_2 = unit.source, unit.target, unit.element.name == "segment"
    whole = passages.get(source.start)
    text = _text(xml, unit, whole) if whole else _by_sentence(xml, unit, passages)
    name = target.tag if target else source.tag.removesuffix(source.name) + "target"
    marks = {} if is_version_2 else dict(_MARK_1)
    if space := source.attributes.get("xml:space"):
        marks["xml:space"] = "preserve" if space == "preserve" else "default"
    tag = with_attributes(xml.raw(target.start, target.inside) if target else f"<{name}>", marks)
    new, prefix = f"{tag}{text}</{name}>", source.tag.removesuffix(source.name)
    if (note := note_on(passages.values())) and not is_version_2:
        new += f'{xml.indent(source)}<{prefix}note from="hedgerow">{escaped(note)}</{prefix}note>'
    if target:
        yield target.start, target.end, new
    else:
        yield source.end, source.end, xml.indent(source) + new
    if is_version_2 or unit.element.attributes.get("approved") == "yes":
        place = unit.element.start, unit.element.inside
        yield (
            *place,
            with_attributes(xml.raw(*place), _MARK_2 if is_version_2 else {"approved": "no"}),
        )


def _due(unit: Unit) -> list[Unit]:
    if not unit.is_translated:
        return [unit] * bool(unit.source.children)
    return [
        each for each in unit.sentences() if each.source.text.strip() and not each.is_translated
    ]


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


def _notes_edit(xml: XmlFile, unit: Element, texts: list[str]) -> Edit:
    """Version 2 has the notes of all a unit's segments together, before its data."""
    prefix = unit.tag.removesuffix(unit.name)
    notes = "".join(f'<{prefix}note category="hedgerow">{escaped(t)}</{prefix}note>' for t in texts)
    if (own := unit.child("notes")) and own.inside < own.end:
        return own.closing, own.closing, notes
    first = next(e for e in unit.elements if e.name in ("originalData", "segment", "ignorable"))
    return first.start, first.start, f"<{prefix}notes>{notes}</{prefix}notes>{xml.indent(first)}"


def translate_xliff(document: Document, translate: Translate) -> bytes:
    xml = XmlFile(document.data, document.file)
    units = list(filter(_due, read_units(xml, document.file)))
    one_of_each = {unit.languages.start: unit for unit in units}.values()
    edits = [edit for unit in one_of_each for edit in _language_edit(xml, unit, document)]

    notes: dict[int, tuple[Element, list[str]]] = {}

    def part(unit: Unit) -> tuple[list[Passage], Callable[[], Iterator[Edit]]]:
        passages = {u.source.start: passage_of(xml, u.source, u.keeps_space) for u in _due(unit)}

        def result() -> Iterator[Edit]:
            if (note := note_on(passages.values())) and unit.element.name == "segment":
                notes.setdefault(unit.holder.start, (unit.holder, []))[1].append(note)
            return _edits(xml, unit, passages)

        return list(passages.values()), result

    edits += chain.from_iterable(translate_passages(map(part, units), translate, document))
    return xml.edited([*(_notes_edit(xml, *each) for each in notes.values()), *edits])
