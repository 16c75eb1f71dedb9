"""Tunes the weights of the model as it stands. A cluster decodes for it, or else threads."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from hedgerow._model.layers import override
from hedgerow._model.settings import Settings
from hedgerow._model.settings.search import DecoderSettings
from hedgerow._model.storage.manifest import DECODER_PARTS, GRAMMAR_INDEX
from hedgerow._model.storage.records import key_of
from hedgerow._run.spark.decoding import ShippedTranslator
from hedgerow._run.stages.stage import Context, Output, Stage
from hedgerow._translate.translator import Each, Translator, on_threads
from hedgerow._translate.tuning.dev_text import DevText


def _mapper(context: Context, translator: Translator) -> Each:
    if context.is_local:
        return on_threads(translator)
    shipped = ShippedTranslator(context.cluster, translator, is_shared=True)
    return partial(shipped.each, context.cluster)


@dataclass(frozen=True)
class Tune(Stage):
    name, title = "tune", "Tuning"
    reads = (GRAMMAR_INDEX, *DECODER_PARTS)
    keyed_by = DECODER_PARTS  # Of the index's settings, only its rounding changes a score.
    uses_spark, takes_host = False, True

    dev: DevText | None
    if_alike: DecoderSettings | None = None  # Ingest may choose it, after the keys are made.

    def applies(self, settings: Settings) -> bool:
        return self.dev is not None

    def depends_on(self, settings: Settings) -> dict[str, object]:
        assert self.dev is not None
        sections = settings.model_dump(include={"seed", "tuning", "decoder", "weights"})
        if self.if_alike not in (None, settings.decoder):
            sections["if_alike"] = self.if_alike
        return sections | {"dev": key_of(*self.dev.contents()), "step": settings.index.value_step}

    def steps(self, settings: Settings) -> int | None:
        return settings.tuning.rounds

    def run(self, context: Context) -> Output:
        from hedgerow._translate.tuning.tuner import tune

        assert self.dev is not None
        model = context.draft.preview(context.parts, context.settings)
        each = _mapper(context, Translator.of(model, context.settings))
        tuned, record = tune([(each, self.dev)], context.settings, context.advance)
        return Output({}, {"tuning": record, "weights": tuned.weights})

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        return settings.model_copy(update={"weights": statistics.pop("weights")})


@dataclass(frozen=True)
class Calibrate(Tune):
    """It follows tuning, and depends on all that tuning does."""

    name, title = "calibrate", "Calibrating confidence"

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return super().depends_on(settings) | {"good_chrf": settings.confidence.good_chrf}

    def steps(self, settings: Settings) -> int | None:
        return None

    def run(self, context: Context) -> Output:
        from hedgerow._translate.tuning.calibration import calibrate

        assert self.dev is not None
        model = context.draft.preview(context.parts, context.settings)
        record = calibrate(model, context.settings, self.dev, partial(_mapper, context))
        return Output({}, {"calibration": record})

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        record = statistics["calibration"] = dict(statistics["calibration"])
        return override(settings, {"confidence.fit": record.pop("fit")})
