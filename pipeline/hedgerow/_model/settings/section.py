"""A group of settings, and the ranges that many share."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

_LARGEST = 2**31 - 1
Positive = Annotated[int, Field(ge=1, le=_LARGEST)]
Natural = Annotated[int, Field(ge=0, le=_LARGEST)]


def as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


MetricName = Literal["bleu", "chrf", "chrf++"]
