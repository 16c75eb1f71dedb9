"""The Spark stage that makes a learned model's glue."""

from collections.abc import Sequence

import pyarrow as pa

from hedgerow._corpus.partitions import CorpusPartition
from hedgerow._rules.glue import glue_table, labelled_glue, standard_glue
from hedgerow._settings import SyntaxSettings
from hedgerow._spark.cluster import Cluster
from hedgerow._storage.model import StoredFile
from hedgerow._storage.tables import read_table
from hedgerow._syntax.glue import abc_glue, forest_glue, train_abc


def _labels(file: StoredFile) -> list[str]:
    return read_table(file.location, "rules", ["lhs"])["lhs"].unique().to_pylist()


def learn_glue(
    cluster: Cluster, rules: Sequence[StoredFile], sample: CorpusPartition, settings: SyntaxSettings
) -> pa.Table:
    if settings.side != "target":
        return glue_table(forest_glue()) if settings.side == "source" else standard_glue()
    labels = [label for some in cluster.map(_labels, rules) for label in some]
    if settings.glue == "monotonic":
        return glue_table(labelled_glue(labels))
    (probabilities,) = cluster.map(lambda partition: train_abc(partition.read()), [sample])
    return glue_table(abc_glue(labels, probabilities))
