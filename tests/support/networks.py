"""A network's scores in plain NumPy, from its stored layers."""

import numpy as np

from hedgerow._learn.neural.layers import LAYERS, layer_table
from hedgerow._model.settings.recipe import NeuralSettings

BLANK, BEGIN, END = range(3)
SMALL = NeuralSettings(window=1, hidden=16, embedding=16)


def random_network(rng, sources, targets, has_history):
    slots = 3 + 3 * has_history
    sizes = (
        sources * 16,
        targets * 16 * has_history,
        slots * 256,
        targets * 16,
        16,
        targets,
        targets,
    )
    return layer_table([rng.normal(0, 0.4, size) for size in sizes], SMALL)


class Reference:
    def __init__(self, table):
        for name, rows, values in zip(
            LAYERS, *table.select(["rows", "values"]).to_pydict().values(), strict=True
        ):
            layer = np.frombuffer(values, "<f2").astype(float)
            setattr(self, name, layer.reshape(rows, -1) if rows else np.zeros((0, 0)))
        self.reach = (len(self.weights) // self.sources.shape[1] - 3 * bool(len(self.targets))) // 2

    def scores(self, source, position, history=()):
        """Of every word. `source` has the rows of a sentence, with BEGIN and END."""
        padded = [BLANK] * self.reach + list(source) + [BLANK] * self.reach
        inputs = [self.sources[row] for row in padded[position : position + 2 * self.reach + 1]]
        if len(self.targets):
            inputs += [self.targets[row] for row in [*history, BLANK, BLANK, BLANK][:3]]
        hidden = np.maximum(0, np.concatenate(inputs) @ self.weights + self.bias.ravel())
        return self.outputs @ hidden + self.output_bias.ravel()
