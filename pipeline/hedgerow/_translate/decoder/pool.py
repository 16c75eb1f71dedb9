"""Decoders that last, so that what one has unpacked and cached serves every later input."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache

from hedgerow._model.settings import Settings
from hedgerow._translate.decoder.decoder import Decoder
from hedgerow._translate.decoder.files import DecoderFiles
from hedgerow._translate.decoder.parts import OpenedParts


class DecoderPool:
    """Opens nothing until it is needed. It grows to the most decoders that were used at once."""

    def __init__(self, find_files: Callable[[], DecoderFiles], settings: Settings) -> None:
        self.files, self.settings = cache(find_files), settings
        self._parts: OpenedParts | None = None
        self._opening = threading.Lock()
        self._idle: list[Decoder] = []

    def __reduce__(self) -> tuple[object, ...]:
        """Another process opens decoders of its own."""
        return DecoderPool, (self.files.__wrapped__, self.settings)

    def parts(self) -> OpenedParts:
        with self._opening:
            self._parts = self._parts or OpenedParts(self.files(), self.settings)
            return self._parts

    @contextmanager
    def borrowed(self, weights: Mapping[str, float] | None = None) -> Iterator[Decoder]:
        """The one that was used last, which is the warmest. One that fails is not used again."""
        try:
            decoder = self._idle.pop()
        except IndexError:
            decoder = Decoder(self.parts())
        decoder.set_weights(weights or self.settings.weights)
        yield decoder
        self._idle.append(decoder)
