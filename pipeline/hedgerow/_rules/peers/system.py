"""A translation system as a peer's files describe it, in Hedgerow's terms."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from hedgerow._io import InputError, Location, bad_line, log, quoted
from hedgerow._io.lines import read_lines, words
from hedgerow._model.grammar.glue import GlueRule
from hedgerow._model.grammar.table import DECODER_FEATURES
from hedgerow._model.storage.manifest import PEERS_LMS

# The word penalty of cdec and Joshua, for one word.
LOG10_WORD = -1 / math.log(10)
SOURCE_WORD_PENALTY = "SourceWordPenalty"
# What Moses and Joshua count for an unknown word.
UNKNOWN_WORD = -100.0
# On glue rules: how many of <s> and </s> they hold, which Moses and Joshua count as words.
MARKS_FEATURE = "sentence_marks"

# What to do about a setting that is not kept.
SET_THE_SEARCH = "The search follows decoder.pop_limit, decoder.score_beam and decoder.table_limit"
GIVE_THE_FORMAT = "Give --input-format when you translate"

# A comment that export leaves in a config, so that import can name unnamed values again.
NAMES_COMMENT = "# Hedgerow's names for"


@dataclass
class PeerTable:
    file: Location
    prefix: str  # Of the names of its unnamed values.
    max_span: int = 0
    names: list[str] = field(default_factory=list)
    unnamed_values: int = -1
    rule_feature: str = ""
    is_glue: bool = False
    counts_source_words: bool = False  # As cdec's SourceWordPenalty does.

    def feature(self, place: int) -> str:
        return self.names[place] if place < len(self.names) else f"{self.prefix}{place}"


@dataclass(frozen=True)
class PeerLm:
    file: Location
    classes: Location | None = None  # Lines of a word and its class.


@dataclass
class PeerSystem:
    tables: list[PeerTable] = field(default_factory=list)
    glue: list[GlueRule] = field(default_factory=list)  # What the peer adds by itself.
    weights: dict[str, float] = field(default_factory=dict)  # Of the features on rules.
    own_weights: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(DECODER_FEATURES, 0.0)
    )
    lm: Location | None = None
    further_lms: dict[str, PeerLm] = field(default_factory=dict)  # By the name of the feature.
    # The orders that the config cuts LMs to, each with its line.
    lm_orders: dict[str, tuple["Line", int]] = field(default_factory=dict)
    default_label: str = "X"
    settings: dict[str, Any] = field(default_factory=dict)
    # Whether the input may bring rules and features of its own, so that every weight is kept.
    is_open: bool = False

    def add_lm(self, line: "Line", path: str, given: "GivenFiles", classes: str = "") -> str:
        """Returns the name of its feature. --lm takes the place of the first LM over words."""
        if self.lm is None and not classes:
            self.lm = given.lm or line.resolve(path)
            return "lm"
        if len(self.further_lms) == len(PEERS_LMS):
            cause = f"Hedgerow takes {len(PEERS_LMS)} language models besides the first over words"
            raise line.error(cause, "Remove one")
        name = PEERS_LMS[len(self.further_lms)]
        self.further_lms[name] = PeerLm(
            line.resolve(path), line.resolve(classes) if classes else None
        )
        return name


@dataclass(frozen=True)
class GivenFiles:
    """What the command line names. These take the place of what a config names."""

    config: Location | None = None
    grammar: Location | None = None
    weights: Location | None = None
    lm: Location | None = None


@dataclass(frozen=True)
class Line:
    """A line of a config or weights file, which knows how to report itself."""

    file: Location
    number: int
    text: str

    def error(self, cause: str, remedy: str) -> InputError:
        return bad_line(self.file, self.number, cause, remedy)

    def unsupported(self, name: str) -> InputError:
        cause = f"{quoted(name)} may change the scores, and Hedgerow does not have it"
        return self.error(cause, "Remove it, and tune the weights again")

    def not_kept(self, name: str, remedy: str) -> None:
        """For a setting that changes no score, but may change what the peer prints."""
        cause = f"{quoted(name)} may change the peer's output, and is not kept"
        log.warning("%s", self.error(cause, remedy))

    def number_in(self, text: str) -> float:
        try:
            if math.isfinite(value := float(text)) and "_" not in text:
                if abs(value) > 1e15:
                    raise self.error(
                        f"{quoted(text)} would overflow a score", "Keep it within 1e15"
                    )
                return value
        except ValueError:
            pass
        raise self.error(f"{quoted(text)} is not a finite number", "Correct it")

    def integer_in(self, text: str) -> int:
        if not re.fullmatch(r"-?[0-9]{1,9}", text.strip()):
            raise self.error(f"{quoted(text)} is not a whole number", "Correct it")
        return int(text)

    def beside(self, path: str) -> Iterator[Location]:
        """The path under this file's folder, then ever shorter ends of it."""
        folder = Location(os.path.dirname(str(self.file)) or ".", self.file.encoding)
        parts = [part for part in path.split("/") if part not in ("", ".")]
        return (folder / "/".join(parts[start:]) for start in range(len(parts)))

    def resolve(self, path: str) -> Location:
        """Peers also find a file that has been gzipped since it was named."""
        if not path:
            raise self.error("a path is missing", "Name the file")
        for spelling in (path, f"{path}.gz"):
            for place in (Location(spelling, self.file.encoding), *self.beside(spelling)):
                with suppress(OSError):
                    if place.exists():
                        return place
        raise self.error(f"{path} does not exist, there or beside this file", "Correct the path")


def config_lines(file: Location) -> Iterator[Line]:
    """Returns the lines of a config that are neither blank nor comments."""
    for number, text in enumerate(read_lines(file), 1):
        if (text := text.strip()) and not text.startswith(("#", "//")):
            yield Line(file, number, text)


def commented_names(file: Location | None) -> dict[str, list[str]]:
    lines = read_lines(file) if file else ()
    found = (
        words(line.removeprefix(NAMES_COMMENT)) for line in lines if line.startswith(NAMES_COMMENT)
    )
    return {fields[0].rstrip(":"): fields[1:] for fields in found if fields}


def read_weight(line: Line) -> tuple[str, float]:
    fields = words(line.text.partition(" #")[0])
    if len(fields) == 1:
        fields = fields[0].rsplit("=", 1)
    if len(fields) == 3 and fields[1] == "=":
        del fields[1]
    if len(fields) != 2:
        raise line.error("expected a feature's name and its weight", "Write NAME VALUE")
    return fields[0].removesuffix("="), line.number_in(fields[1])


def read_weights(file: Location) -> dict[str, float]:
    return dict(map(read_weight, config_lines(file)))


def check_lm_is_given(given: GivenFiles, name: str, weight: float | None) -> None:
    """A config says itself whether the weight is used."""
    if weight and not (given.lm or given.config):
        raise InputError(
            f"{given.weights} has a weight for {name}, and there is no language model. "
            "Give it with --lm or, to translate without one, make that weight 0."
        )


def is_true(value: str) -> bool:
    return value.lower() in ("", "1", "true", "yes", "on")
