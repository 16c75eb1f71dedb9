"""What every kind of feature is opened from, and what it gives the decoder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from hedgerow import _core
from hedgerow._io import Location
from hedgerow._learn.lm.opening import OpenedLm
from hedgerow._model.settings import Settings


@dataclass(frozen=True)
class Sources:
    files: Mapping[str, Sequence[Location]]  # On this host, by the part of the model.
    settings: Settings
    spellings: Mapping[str, str]  # For OpenedLm.


@dataclass(frozen=True)
class OpenedFeature:
    names: Sequence[str]  # Of its values, and of their weights.
    make: Callable[..., _core.Feature]  # Each decoder calls it once, with a backend of each LM.
    lms: Sequence[OpenedLm] = ()
