"""Reads what people have settled: a glossary, as a table or in TBX, and approved pairs."""

import re
from collections.abc import Iterator, Sequence

from hedgerow._io import InputError, Location, log
from hedgerow._io.compression import plain_suffix
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.delimited import read_delimited
from hedgerow._read.corpus.formats.languages import LanguagePair
from hedgerow._read.corpus.formats.localization import read_xlsx
from hedgerow._read.corpus.formats.row import ColumnsError, Row, checked
from hedgerow._read.corpus.reading import CorpusFiles, read_rows
from hedgerow._read.documents.document import file_bytes
from hedgerow._read.documents.limits import XML
from hedgerow._read.documents.xml_tree import Element, XmlFile
from hedgerow._read.text.spelling import composed

_NOT_TO_USE = "deprecated", "superseded", "notrecommended", "forbidden", "obsolete"
_NO_VALUE = re.compile(r"#(?:N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|DIV/0!|SPILL!|CALC!)|\\N")


def _terms(language: Element) -> list[tuple[int, str]]:
    """Each with its standing: 0 if it is preferred, 2 if it is not to be used, and else 1."""
    found: list[tuple[int, str]] = []
    for group in language.find_all("tig", "ntig", "termSec"):
        notes = (
            re.sub(r"[\s_]", "", n.text).lower()
            for n in group.find_all("termNote", "administrativeStatus", "termStatus")
        )
        standings = (
            0 if n.startswith("preferred") else 2 if n.startswith(_NOT_TO_USE) else 1 for n in notes
        )
        standing = next((each for each in standings if each != 1), 1)
        found += ((standing, term.text) for term in group.find_all("term") if term.text.strip())
    return sorted(found, key=lambda term: term[0])


def _read_tbx(file: Location, settings: Settings) -> Iterator[Row]:
    """Every source term of a concept gets its preferred target term."""
    xml, pair = XmlFile(file_bytes(file, XML), file), LanguagePair(file, settings)
    for entry in xml.root.find_all("termEntry", "conceptEntry", "entry"):
        terms: dict[str, list[tuple[int, str]]] = {}
        for language in entry.find_all("langSet", "langSec"):
            code = language.attributes.get("xml:lang", language.attributes.get("lang", "")).lower()
            terms.setdefault(code, []).extend(_terms(language))
        stated = xml.root.attributes.get("xml:lang", "")
        source, target = pair.texts({code: code for code in terms}, stated, entry.line)
        for translation in [text for standing, text in terms.get(target, ()) if standing < 2][:1]:
            yield from (
                Row(t, translation, None, str(file), entry.line) for _, t in terms.get(source, ())
            )
    pair.finish()


def read_terms(file: Location, model: Settings) -> list[tuple[str, str]]:
    settings, suffix = Settings(text=model.text), plain_suffix(file.name)
    if suffix in (".tbx", ".xml"):
        rows = _read_tbx(file, settings)
    elif suffix == ".xlsx":
        rows = read_xlsx(file, "xlsx", settings)
    else:
        rows = read_delimited(file, "csv" if suffix == ".csv" else "tsv", settings)
    terms: dict[str, str] = {}
    try:
        for row in checked(rows, most_faults=0):
            texts = ("" if _NO_VALUE.fullmatch(text.strip()) else text for text in row[:2])
            term, translation = (composed(" ".join(text.split())) for text in texts)
            if bool(term) != bool(translation):
                log.warning(
                    "%s, line %d lacks a term or its translation, and is left out", file, row.line
                )
            elif term and terms.setdefault(term, translation) != translation:
                log.warning(
                    "%s, line %d: %r has a translation already, which is kept", file, row.line, term
                )
    except ColumnsError as error:
        remedy = (
            "A glossary needs two columns with no header, or a header that names source and target"
        )
        raise ColumnsError(error.args[0], remedy) from None
    if not terms:
        raise InputError(f"{file} has no terms. Give a term and its translation on each line.")
    return list(terms.items())


def read_approved(
    given: Sequence[Location], model: Settings
) -> tuple[list[tuple[str, str]], list[Location]]:
    """The pairs of a corpus in any format, and its files."""
    files = CorpusFiles(corpus=given)
    rows = checked(read_rows(files, Settings(text=model.text)), most_faults=0)
    if not (pairs := [row[:2] for row in rows if row.source.strip() and row.target.strip()]):
        raise InputError(f"{files} has no pairs. Give sources with their approved translations.")
    return pairs, files.locations()
