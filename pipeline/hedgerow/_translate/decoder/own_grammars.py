"""Indexes the grammars that come with one input, as cdec's suffix-array extractor writes them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from hedgerow._io import InputError, Location
from hedgerow._io.lines import read_text
from hedgerow._model.settings import Settings
from hedgerow._rules.index.building import messages_of_batch, pack_shard
from hedgerow._rules.peers.cdec import PREFIX
from hedgerow._rules.peers.rule_text import read_rules
from hedgerow._rules.peers.system import SOURCE_WORD_PENALTY, PeerTable


def index_grammars(files: Sequence[str], settings: Settings, folder: Path) -> list[tuple[Location]]:
    """Returns the files of a table of the index for each. Their rules are not binarized."""
    tables = []
    for number, file in enumerate(map(Location, files)):
        table = PeerTable(file, PREFIX, counts_source_words=SOURCE_WORD_PENALTY in settings.weights)
        rules = read_rules("cdec", memoryview(read_text(file).encode()), 1, table)
        rules = rules.append_column("virtual", pa.array(np.zeros(len(rules), bool)))
        try:
            shard, catalog = pack_shard(messages_of_batch(rules, rules, 1, 0.0))
        except ValueError as error:
            raise InputError(f"{file} cannot be decoded with: {error}.") from None
        (path := folder / str(number)).write_bytes(shard + catalog.to_bytes())
        tables.append((Location(path),))
    return tables
