"""Which filters to apply."""

import math
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, ValidationError, field_validator

from hedgerow._io import InputError, suggestion
from hedgerow._model.settings.section import Natural, Positive, Section, as_list


class Filters(Section):
    where: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    max_scope: Natural | None = None
    max_rank: Natural | None = None
    max_source_length: Positive | None = None
    max_target_length: Natural | None = None
    hiero: bool = False
    min_count: float | None = Field(default=None, ge=0)
    no_singleton: bool = False
    min_probability: float | None = Field(default=None, gt=0, le=1)
    significance: Literal["a+e", "a-e"] | float | None = None
    top: Positive | None = None
    budget: int | None = Field(default=None, ge=1)
    rank_by: Literal["auto", "probability", "count", "score"] = "auto"
    renormalize: bool = False

    @field_validator("significance")
    @classmethod
    def _is_a_threshold(cls, value: object) -> object:
        if isinstance(value, float) and value < 0:
            raise ValueError("it is minus the log of a p-value, so it is not negative")
        return value

    def significance_threshold(self, pairs: int) -> float:
        """Johnson et al. 2007: a rule whose sides occur once each, together, scores log(pairs)."""
        if isinstance(self.significance, str):
            return math.log(pairs) + (1e-3 if self.significance == "a+e" else -1e-3)
        return self.significance or 0.0


def read_filters(**options: object) -> Filters:
    try:
        return Filters.model_validate(options)
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        if first["type"] == "extra_forbidden":
            raise InputError(
                f"there is no filter {name}. {suggestion(name, Filters.model_fields)}"
            ) from None
        cause = first["msg"].replace("Input", "it", 1)
        raise InputError(
            f"--{name.replace('_', '-')} cannot be {first['input']!r}: {cause}."
        ) from None
