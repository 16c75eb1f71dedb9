"""The public functions. Spark is imported only by those that use it."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from hedgerow._configuration import load_settings, override
from hedgerow._decoder.translator import Translation, Translator
from hedgerow._errors import InputError
from hedgerow._storage.location import Location, PathLike
from hedgerow._storage.model import open_model


def _optional(path: PathLike | None) -> Location | None:
    return None if path is None else Location(path)


class Model:
    """A model folder, opened for translation. Get one from `load` or `train`."""

    def __init__(self, path: PathLike, *, settings: Mapping[str, Any] | None = None) -> None:
        self._stored = open_model(Location(path))
        stored_settings = self._stored.manifest.settings
        self._settings = override(stored_settings, settings or {}, sections=("decoder", "weights"))

    @cached_property
    def _translator(self) -> Translator:
        return Translator(self._stored, self._settings)

    @property
    def weights(self) -> Mapping[str, float]:
        """The weight of every feature."""
        return dict(self._settings.weights)

    def info(self) -> dict[str, Any]:
        """What `hedgerow info --json` prints."""
        self._stored.check_sizes()
        return self._stored.summary()

    def translate(self, sentence: str) -> str:
        """The best translation of one sentence."""
        return self.nbest(sentence, 1)[0].text

    def nbest(self, sentence: str, count: int) -> list[Translation]:
        """Up to `count` distinct translations of one sentence, best first."""
        (translations,) = self.translate_all([sentence], nbest=count)
        return translations

    def translate_all(
        self,
        sentences: Iterable[str],
        *,
        nbest: int = 1,
        workers: int = 1,
        master: str | None = None,
    ) -> Iterator[list[Translation]]:
        """Each sentence's n-best list, in order: on threads, or on Spark if `master` is given."""
        if isinstance(sentences, str):
            raise TypeError("translate_all takes many sentences. For one, call translate.")
        if min(nbest, workers) < 1:
            raise InputError("nbest and workers must be at least 1.")
        lines = (sentence.rstrip("\r\n").replace("\n", " ") for sentence in sentences)
        if master is None:
            return self._translator.translate_all(lines, nbest, workers)
        return self._translate_on_spark(lines, nbest, master)

    def _translate_on_spark(
        self, sentences: Iterable[str], nbest: int, master: str
    ) -> Iterator[list[Translation]]:
        from hedgerow._decoder.stage import translate_on_spark
        from hedgerow._spark.session import spark_cluster

        with spark_cluster(master or None) as cluster:
            yield from translate_on_spark(cluster, self._stored, self._settings, sentences, nbest)


def load(path: PathLike, *, settings: Mapping[str, Any] | None = None) -> Model:
    """Opens a model. `settings` may change `decoder.*` and `weights.*`."""
    return Model(path, settings=settings)


def train(
    *,
    source: PathLike,
    target: PathLike,
    alignment: PathLike,
    out: PathLike,
    lm: PathLike | None = None,
    preset: str = "default",
    config: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    master: str | None = None,
) -> Model:
    """Learns a model from word-aligned text, as `hedgerow train` does."""
    from hedgerow._corpus.blocks import CorpusFiles
    from hedgerow._training import train_model

    chosen = load_settings(preset, _optional(config), settings)
    files = CorpusFiles(Location(source), Location(target), Location(alignment))
    train_model(files, _optional(lm), Location(out), chosen, master)
    return load(out)
