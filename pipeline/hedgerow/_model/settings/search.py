"""Options of a search. A model has its own, and each run may change them."""

from typing import Annotated, Literal

from pydantic import Field

from hedgerow._model.settings.section import MetricName, Natural, Positive, Section

# Scores are 32-bit numbers, which a larger one would overflow.
Weight = Annotated[float, Field(ge=-1e20, le=1e20)]
# The `max_gap` of languages whose words stay near. The narrow searches were chosen under it.
SHORT_GAP = 3


class DecoderSettings(Section):
    search: Literal["cube", "hook"] = "cube"
    pop_limit: Natural = 200
    score_beam: float = Field(default=5.0, ge=0)
    beam: Literal["label", "span", "span-and-virtual"] = "label"
    max_span: Positive = 20
    max_gap: Literal["auto"] | Natural = "auto"  # Training puts a number in its place.
    edge_limit: Natural = 0
    label_limit: Natural = 0
    table_limit: Natural = 0
    split_unknown: bool = True
    goal: str = "GOAL"
    mbr: int = Field(default=0, ge=0, le=5000)
    mbr_scale: float = Field(default=1.0, ge=0)
    mbr_metric: Literal["auto"] | MetricName = "auto"
    lm_backend: Literal["auto", "kenlm"] = "auto"


class LineSettings(Section):
    sentences: bool = True
    codes: Literal["auto"] | bool = "auto"
    title_case: bool = True
    other_languages: Literal["keep", "translate"] = "keep"
    format_numbers: bool = True
    euros: Literal["auto", "code", "name"] = "auto"


class ConfidenceSettings(Section):
    least: float = Field(default=0.0, ge=0, le=1)
    good_chrf: float = Field(default=90.0, gt=0, le=100)
    fit: tuple[tuple[str, float], ...] = ()  # Tuning sets it.


class SearchSections(Section):
    decoder: DecoderSettings = DecoderSettings()
    lines: LineSettings = LineSettings()
    confidence: ConfidenceSettings = ConfidenceSettings()
    weights: dict[str, Weight] = {}  # The defaults are in conf/presets/default.toml.
