"""`hedgerow import`."""

from collections.abc import Mapping
from typing import Any

from hedgerow._io import InputError, log
from hedgerow._io.lines import read_text
from hedgerow._model.grammar.glue import glue_rules
from hedgerow._model.storage.destination import Destination
from hedgerow._rules.peers.conversion import imported_settings
from hedgerow._rules.peers.formats import find_format
from hedgerow._rules.peers.system import GivenFiles
from hedgerow._run.commands.deriving import FROM_RULES
from hedgerow._run.stages.importing import AdoptFurtherLms, ImportRules
from hedgerow._run.stages.lm import AdoptLm
from hedgerow._run.stages.run import making_model


def import_model(
    peer: str, files: GivenFiles, out: Destination, given: Mapping[str, Any], master: str | None
) -> None:
    if files.config is None and (files.grammar is None or files.weights is None):
        raise InputError("there is nothing to import. Give --config, or --grammar and --weights.")
    system = find_format(peer).read(files)
    if all(table.is_glue for table in system.tables):
        if not system.is_open:
            raise InputError(f"{files.config} names no grammar. Give one with --grammar.")
        log.warning(
            "%s names no grammar, so each input must bring its own, with --input-format sgml",
            files.config,
        )
    # Weights can be checked only once the features are known.
    settings = imported_settings(
        system, peer, [], {k: v for k, v in given.items() if not k.startswith("weights")}
    )
    for table in (table for table in system.tables if table.is_glue):
        system.glue += glue_rules(
            find_format(peer).read_rules(memoryview(read_text(table.file).encode()), 1, table)
        )
    sources = [files.config, files.weights, system.lm, *(table.file for table in system.tables)]
    sources += [file for lm in system.further_lms.values() for file in (lm.file, lm.classes)]
    with making_model(out, sources, settings, master) as run:
        lms = AdoptLm(system.lm), AdoptFurtherLms(peer, system)
        run.stages([*lms, ImportRules(peer, system, given), *FROM_RULES])
        run.parts.setdefault("lm", [])
    for name, (line, order) in system.lm_orders.items():
        if order < (own := run.statistics[name]["order"]):
            line.not_kept("lm_order", f"The LM is used at its own order, {own}")
    log.info("Wrote %s, with %s rules", out.folder, f"{run.statistics['rules']:,}")
