"""A network as a stored table: schemas/networks.toml."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io.columns import Array
from hedgerow._learn.neural.examples import HISTORY
from hedgerow._model.settings.recipe import NeuralSettings
from hedgerow._model.storage.schemas import new_table

LAYERS = ("sources", "targets", "weights", "outputs", "bias", "output_bias", "estimates")


def layer_table(layers: Sequence[Array], settings: NeuralSettings) -> pa.Table:
    widths = [settings.embedding] * 2 + [settings.hidden] * 2 + [1] * 3
    return new_table(
        "networks",
        layer=LAYERS,
        rows=[len(layer) // width for layer, width in zip(layers, widths, strict=True)],
        values=[layer.astype("<f2").tobytes() for layer in layers],
    )


def open_network(table: pa.Table) -> _core.Network:
    layers = [np.frombuffer(x.as_buffer(), "<f2").astype(np.float32) for x in table["values"]]
    sources, targets, inputs, *_ = table["rows"].to_pylist()
    width = len(layers[0]) // sources
    return _core.Network(inputs // width - (HISTORY if targets else 0), width, *layers)
