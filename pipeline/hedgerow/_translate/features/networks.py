"""The neural joint and lexical models."""

from collections.abc import Iterator
from functools import partial

from hedgerow import _core
from hedgerow._io import Location
from hedgerow._io.columns import numbers, strings
from hedgerow._learn.neural.layers import open_network
from hedgerow._model.settings.recipe import NETWORKS
from hedgerow._model.storage.tables import read_table
from hedgerow._translate.features.opened import OpenedFeature, Sources


def _rows(file: Location) -> _core.WordGroups:
    table = read_table(file, "network_words")
    return _core.WordGroups(strings(table["word"]), numbers(table["row"]), numbers(table["share"]))


def open_networks(sources: Sources) -> Iterator[OpenedFeature]:
    if not (files := sources.files.get("network_words")):
        return
    source, target = map(_rows, files)
    for name in NETWORKS:
        for file in sources.files.get(name, ()):
            network = open_network(read_table(file, "networks"))
            make = partial(_core.neural_feature, network, source, target, name == "neural_backward")
            yield OpenedFeature([name], make)
