"""Tunes the weights of the model as it stands, on this host."""

from dataclasses import dataclass
from typing import Any

from hedgerow._settings import Settings
from hedgerow._stages.stage import Context, Output, Stage
from hedgerow._storage.manifest import FEATURE_PARTS
from hedgerow._storage.model import Parts
from hedgerow._tuning.dev_text import DevText


@dataclass(frozen=True)
class Tune(Stage):
    name, title = "tune", "Tuning"
    reads = (
        "grammar_index",
        "grammar",
        "glue",
        "lm",
        "source_cases",
        "target_cases",
        *FEATURE_PARTS,
    )
    keyed_by = ("grammar",)  # The LMs and networks are known by their checksums.
    uses_spark = False

    dev: DevText | None

    def applies(self, settings: Settings) -> bool:
        return self.dev is not None

    def depends_on(self, settings: Settings, parts: Parts) -> tuple[object, ...]:
        assert self.dev is not None
        options = settings.seed, settings.tuning, settings.decoder, settings.weights
        step = [settings.index.value_step] if settings.index.value_step else []
        return (
            *(file.shard for part in ("lm", *FEATURE_PARTS) for file in parts[part]),
            *self.dev.contents(),
            *options,
            *step,
        )

    def steps(self, settings: Settings) -> int:
        return settings.tuning.rounds

    def run(self, context: Context) -> Output:
        from hedgerow._tuning.tuner import tune

        assert self.dev is not None
        model = context.draft.preview(context.parts, context.settings)
        tuned, record = tune(model, context.settings, self.dev, context.advance)
        return Output({}, {"tuning": record, "weights": tuned.weights})

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        return settings.model_copy(update={"weights": statistics.pop("weights")})
