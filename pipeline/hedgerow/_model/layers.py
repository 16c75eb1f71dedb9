"""Builds settings from their layers: preset, file, then single keys."""

import functools
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ValidationError

from hedgerow._io import InputError, Location, quoted, suggestion
from hedgerow._io.bundled import bundled
from hedgerow._io.lines import read_text
from hedgerow._model.settings import FACTS, SEARCH, Settings
from hedgerow._model.settings.recipe import LETTER_FEATURES, NETWORKS
from hedgerow._model.settings.search import SHORT_GAP

_PROTECT = "text.protect"
_SYNTAX_FEATURES = ("string_e_given_f", "string_f_given_e", "treeless", "abc", "inverted")


def setting_keys() -> list[str]:
    """Every key but those of the weights, whose names depend on the model."""
    keys = []
    for name, section in Settings.model_fields.items():
        if isinstance(section.default, BaseModel):
            keys += [f"{name}.{key}" for key in type(section.default).model_fields]
        elif name != "weights":
            keys.append(name)
    return keys


def _flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def setting_of(settings: Settings, key: str) -> Any:
    """Its value, as JSON has it."""
    section, _, name = key.partition(".")
    value = settings.model_dump(mode="json", include={section})[section]
    return value.get(name) if name else value


def with_languages(values: Mapping[str, Any], **codes: str | None) -> dict[str, Any]:
    """`codes` are by side, as train's own arguments give them."""
    given = dict(_flatten(values))
    for side, code in codes.items():
        if code is not None and given.setdefault(key := f"text.{side}_language", code) != code:
            raise InputError(f"--{side}-language and {key} differ. Give one of them.")
    return given


def parse_assignments(assignments: Sequence[str]) -> dict[str, Any]:
    """The KEY=VALUE arguments of --set."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        if assignment.startswith(f"{_PROTECT}="):  # A pattern may hold anything.
            values.setdefault(_PROTECT, []).append(assignment.partition("=")[2])
            continue
        key, equals, value = assignment.rpartition("=")
        if not equals:
            raise InputError(f"--set {quoted(assignment)} has no value. Write --set KEY=VALUE.")
        values[key.strip()] = value.strip().strip("\"'")
    return values


def override(
    settings: Settings,
    values: Mapping[str, Any],
    *,
    sections: Collection[str] | None = None,
    origin: str = "",
) -> Settings:
    """Applies nested or dotted keys. With `sections`, keys outside them are refused."""
    tree = settings.model_dump()
    known = {*setting_keys(), *(f"weights.{name}" for name in settings.weights)}
    given = dict(_flatten(values))
    # These choose among the trees of terminal-aware, so a program that sets them means that method.
    if settings.binarize.method == "by-cost" and given.keys() & {
        "binarize.costs",
        "binarize.attach",
    }:
        given.setdefault("binarize.method", "terminal-aware")
    for key, value in given.items():
        if key not in known:
            raise InputError(f"{origin}there is no setting {quoted(key)}. {suggestion(key, known)}")
        section, _, name = key.partition(".")
        if sections is not None and section not in sections:
            allowed = ", ".join(f"{each}.*" for each in sections)
            kind = "is a fact about the model, and " if section in FACTS else ""
            raise InputError(
                f"{origin}{key} {kind}has no effect here. This command takes {allowed}."
            )
        if name:
            tree[section][name] = value
        else:
            tree[key] = value
    try:
        return Settings.model_validate(tree)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"][:2]))
        cause = first["msg"].replace("Input", "it", 1)
        raise InputError(
            f"{origin}{key} cannot be {quoted(str(first['input']))}: {cause}."
        ) from None


def _read_toml(file: Location) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(file))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file} is not valid TOML: {error}.") from None


def _read_preset(name: str, folder: str = ".") -> dict[str, Any]:
    presets = {path.stem: path for path in (bundled("presets") / folder).glob("*.toml")}
    if name not in presets:
        raise InputError(f"there is no preset {quoted(name)}. {suggestion(name, presets)}")
    return _read_toml(Location(presets[name]))


def _check_extractor(settings: Settings) -> None:
    side, extractor = settings.syntax.side, settings.rules.extractor
    if extractor == ("ghkm" if side == "none" else "hiero"):
        raise InputError(
            f"rules.extractor={extractor} does not go with syntax.side={side}. Change one of them."
        )
    if any(settings.aligner.stems) and settings.aligner.method != "gibbs":
        raise InputError("aligner.stems needs aligner.method=gibbs. Change one of them.")
    if side != "none" and settings.sampler.model == "dirichlet":
        raise InputError("sampler.model=dirichlet takes no trees. Set sampler.discount=0 instead.")


def without_weights(settings: Settings, names: Collection[str]) -> Settings:
    weights = {name: weight for name, weight in settings.weights.items() if name not in names}
    return settings.model_copy(update={"weights": weights})


def _absent_features(settings: Settings) -> set[str]:
    """Those that default.toml has a weight for, and a model with these settings lacks."""
    absent = set(NETWORKS) - set(settings.neural.networks)
    absent.update(() if settings.classes.lm_order else ["class_lm"])
    absent.update(() if settings.rules.letters else LETTER_FEATURES)
    return absent.union(_SYNTAX_FEATURES if settings.syntax.side == "none" else ())


@dataclass(frozen=True)
class Recipe:
    """The layers of settings that train is given."""

    preset: str = "default"
    config: Location | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    has_monolingual: bool = False

    @functools.cached_property
    def _configured(self) -> dict[str, Any]:
        """Training builds its settings again after reading the corpus, and a pipe reads once."""
        return _read_toml(self.config) if self.config else {}

    @property
    def _named(self) -> list[str]:
        return [key for key, _ in (*_flatten(self._configured), *_flatten(self.values))]

    def settings(
        self, corpus_kinds: Sequence[str] = (), defaults: Mapping[str, Any] | None = None
    ) -> Settings:
        """`corpus_kinds` name files of conf/presets/corpus. They and `defaults` change defaults."""
        settings = override(Settings.model_validate(_read_preset("default")), defaults or {})
        if not self.has_monolingual:  # Now, so that a user's weight for these is refused.
            settings = without_weights(settings, ("monolingual_lm", "monolingual_lm_unknown"))
        for kind in [*corpus_kinds, "monolingual"] if self.has_monolingual else corpus_kinds:
            settings = override(settings, _read_preset(kind, "corpus"))
        if self.preset != "default":
            settings = override(settings, _read_preset(self.preset))
        settings = override(settings, self._configured, origin=f"{self.config}: ")
        settings = override(settings, self.values)
        if settings.rules.sparse_words and "tuning.method" not in self._named:
            settings = override(settings, {"tuning.method": "mira"})  # No other takes so many.
        _check_extractor(settings)
        return without_weights(settings, _absent_features(settings))

    def given(self) -> dict[str, Any]:
        """The keys that it names itself, and not through its preset."""
        settings = self.settings()
        return {key: setting_of(settings, key) for key in self._named}


def translation_settings(
    stored: Settings, preset: str | None, values: Mapping[str, Any]
) -> Settings:
    given = dict(_flatten(values))
    if preset is not None:
        tables = _read_preset(preset, "decoder")
        gaps = {key: value for key, value in given.items() if key == "decoder.max_gap"}
        is_short = override(stored, gaps).decoder.max_gap in range(1, SHORT_GAP + 1)
        search = tables.get("short_gaps" if is_short else "decoder", tables["decoder"])
        stored = override(stored, {"decoder": search})
    if _PROTECT in given:  # These add to the patterns that the model was trained with.
        added = override(stored, {_PROTECT: given.pop(_PROTECT)}).text.protect
        stored = override(stored, {_PROTECT: (*stored.text.protect, *added)})
    return override(stored, given, sections=SEARCH)
