"""The whole of `hedgerow filter`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack

import pyarrow as pa

from hedgerow import _core
from hedgerow._binarize.stage import binarize
from hedgerow._corpus.sentences import single_spaced
from hedgerow._decoder.intake import Intake
from hedgerow._errors import InputError, quoted
from hedgerow._filter.measures import NO_PROBABILITY, Measures
from hedgerow._filter.options import Filters
from hedgerow._filter.stage import Filtering, Piece, lost_words
from hedgerow._progress import Stopwatch, log
from hedgerow._settings import Settings
from hedgerow._spark.cluster import Cluster
from hedgerow._spark.session import spark_cluster
from hedgerow._storage.draft import Draft, draft_model
from hedgerow._storage.location import Location
from hedgerow._storage.model import StoredModel
from hedgerow._storage.tables import read_table, write_scratch
from hedgerow._text.lines import read_lines, words
from hedgerow._text.parallel import read_parallel


def _stage_text(file: Location, lines: Iterable[str]) -> Location:
    return write_scratch(
        file, pa.table({"text": single_spaced(pa.array(list(lines), pa.string()))})
    )


def _unescaped(lines: Iterable[str], settings: Settings) -> list[str]:
    if settings.lm.spelling == "plain":
        return list(lines)
    peer = _core.Peer[settings.lm.spelling]
    return [" ".join(_core.unescape(peer, word) for word in words(line)) for line in lines]


def _stage_corpus(
    draft: Draft, model: StoredModel, settings: Settings, given: Sequence[Location]
) -> tuple[Location, Location, int]:
    if given:
        texts = zip(("source", "target"), zip(*read_parallel(given), strict=True), strict=False)
        take_in = Intake.of(model, settings).lines
        is_learned = bool(model.files("pairs"))
        sides = [list(take_in(t, s)) if is_learned else _unescaped(t, settings) for s, t in texts]
    else:
        tables = [
            read_table(f.location, "pairs", ["source", "target"]) for f in model.files("pairs")
        ]
        sides = (
            [column.to_pylist() for column in pa.concat_tables(tables).columns] if tables else []
        )
    if not sides:
        raise InputError(
            "--significance needs the corpus that the rules came from, and an imported model has "
            "none. Give it with --corpus-source and --corpus-target."
        )
    source, target = (
        _stage_text(draft.scratch / f"corpus-{i}", side) for i, side in enumerate(sides)
    )
    return source, target, len(sides[0])


def _compare_rules(
    cluster: Cluster, job: Filtering, pieces: list[Piece], has_counts: bool, removed: Counter[str]
) -> list[Piece]:
    filters, probability = job.filters, job.measures.settings.probability
    by = filters.rank_by
    usual = "probability" if job.measures.has_probability else "score"
    steps = [
        ("top", job.top, filters.top, usual if by == "auto" else by),
        (
            "budget",
            job.budget,
            filters.budget,
            ("count" if has_counts else usual) if by == "auto" else by,
        ),
    ]
    for name, step, limit, merit in steps:
        if limit is not None:
            before = sum(piece.rules for piece in pieces)
            pieces = step(cluster, pieces, limit, merit)
            removed[name] = before - sum(piece.rules for piece in pieces)
    for feature, side in [(probability.backward, "target"), (probability.forward, "source")]:
        if filters.renormalize and feature in job.measures.settings.weights:
            pieces = job.renormalize(cluster, pieces, feature, side)
    return pieces


def filter_model(
    model: StoredModel,
    settings: Settings,
    out: Location,
    filters: Filters,
    for_input: Location | None,
    corpus: Sequence[Location],
    master: str | None,
) -> None:
    measures = Measures(settings)
    if filters == Filters() and for_input is None:
        raise InputError("no filter was chosen. hedgerow filter --help lists them.")
    needs_probability = (
        filters.min_probability or filters.renormalize or filters.rank_by == "probability"
    )
    if needs_probability and not measures.has_probability:
        raise InputError(NO_PROBABILITY)
    model.check_sizes()

    clock = Stopwatch()
    with draft_model(out) as draft, ExitStack() as stack:
        job = Filtering(
            draft,
            filters,
            measures,
            for_input
            and _stage_text(
                draft.scratch / "input", Intake.of(model, settings).lines(read_lines(for_input))
            ),
            None if filters.significance is None else _stage_corpus(draft, model, settings, corpus),
        )
        with clock.stage("start", "Starting Spark"):
            cluster = stack.enter_context(spark_cluster(master, draft.scratch))
        with clock.stage("filter", "Filtering"):
            screened = cluster.map(job.screen, list(enumerate(model.files("rules"))))
            removed: Counter[str] = Counter()
            for shard in screened:
                removed.update(shard.removed)
            has_counts = all(shard.has_counts for shard in screened)
            pieces = _compare_rules(cluster, job, [s.piece for s in screened], has_counts, removed)
            rules, words_after = job.write(cluster, pieces)

        if removed.total() > removed["for-input"] and (
            lost := lost_words([shard.words_before for shard in screened], words_after)
        ):
            log.warning(
                "%s source words lost their last rule, or the last for the word by itself: %s%s",
                f"{len(lost):,}",
                ", ".join(map(quoted, lost[:10])),
                ", ..." if len(lost) > 10 else "",
            )
        parts = draft.copy_parts(model, without=("rules", "grammar"))
        with clock.stage("binarize", "Binarizing"):
            grammar = binarize(cluster, draft, rules.files, parts["words"][0].location, settings)
        statistics = model.manifest.statistics | rules.statistics() | grammar.statistics
        statistics["removed_by_filter"] = dict(removed)
        draft.finish(
            parts | {"rules": rules.files, "grammar": grammar.files},
            settings,
            statistics,
            clock.seconds,
        )
