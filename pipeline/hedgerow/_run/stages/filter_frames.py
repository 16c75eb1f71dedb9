"""The filters. Each is a function from a DataFrame of rules to those that stay.

Columns that start with an underscore come from _rules/filter/screening.py.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from pyspark.errors import AnalysisException, ParseException
from pyspark.sql import DataFrame

from hedgerow._io import InputError, quoted
from hedgerow._rules.filter.measures import rounded
from hedgerow._rules.filter.screening import Screening

RuleFilter = Callable[[DataFrame], DataFrame]

# As Chung et al. 2014 list them. The scope counts adjacent gaps, and those at the ends.
_HIERO = (
    "source_length <= 5 AND rank <= 2 AND links != '' "
    r"AND source NOT RLIKE '(^| )\\[[^ ]+,[0-9]+\\] \\[[^ ]+,[0-9]+\\]( |$)'"
)
_QUANTILE_ERROR = 1e-4
_COLUMNS = (
    "lhs, source, target, links, count, max_span, features['NAME'], source_tree, target_tree, "
    "rank, scope, source_length, target_length, probability and score"
)


def _holding(condition: str, rules: DataFrame) -> DataFrame:
    return rules.where(condition)


def parsed(condition: str, rules: DataFrame) -> DataFrame:
    """The rules, with the user's condition as the column _holds. No job runs."""
    logging.disable((before := logging.root.manager.disable) or logging.ERROR)  # Of Java's trace.
    try:
        rules.where(condition).schema  # noqa: B018
        return rules.selectExpr("*", f"({condition}\n) AS _holds")
    except (AnalysisException, ParseException) as error:
        cause = str(error).strip().partition("\n")[0].partition(" SQLSTATE")[0]
        cause = cause.partition(" Did you mean")[0].rstrip(".;")
        raise InputError(
            f"--where {quoted(condition, 200)} is no condition in Spark SQL: {cause}. "
            f"The columns are {_COLUMNS}."
        ) from None
    finally:
        logging.disable(before)


def where(conditions: Sequence[str], rules: DataFrame) -> DataFrame:
    """SQL drops a row whose condition is null, so a misspelled feature would empty the table."""
    for condition in conditions:
        rules = parsed(condition, rules)
        if row := rules.where("_holds IS NULL").select("source", "target").first():
            raise InputError(
                f"--where {quoted(condition, 200)} is neither true nor false for the rule "
                f"{quoted(' ||| '.join(row), 100)}, which lacks a value that it uses. Check the "
                "names or, if some rules lack one, write as coalesce(features['NAME'], 0) > 0."
            )
        rules = rules.where("_holds").drop("_holds")
    return rules


def top(limit: int, key: str, rules: DataFrame) -> DataFrame:
    place = f"row_number() OVER (PARTITION BY _source ORDER BY {key} DESC, _shard, _row)"
    return rules.selectExpr("*", f"{place} AS _place").where(f"_place <= {limit}").drop("_place")


def budget(limit: int, key: str, rules: DataFrame) -> DataFrame:
    """Spark would gather all of a LIMIT in one task, so only the rules near the last are sorted."""
    if (total := rules.count()) <= limit:
        return rules
    share, margin = 1 - limit / total, 2 * _QUANTILE_ERROR + 2 / total
    shares = [max(0.0, share - margin), min(1.0, share + margin)]
    low, high = rules.approxQuantile(key, shares, _QUANTILE_ERROR)
    above = rules.where(f"double({key}) > {high!r}D")
    near = rules.where(f"double({key}) BETWEEN {low!r}D AND {high!r}D")
    near = near.orderBy([key, "_shard", "_row"], ascending=[False, True, True])
    return above.unionByName(near.limit(limit - above.count()))


def renormalize(sides: Sequence[str], rules: DataFrame) -> DataFrame:
    """The sums are taken in one order, so that they do not depend on the cluster."""
    for side, log in ((side, f"_log_{side}") for side in sides):
        window = (
            f"OVER (PARTITION BY _{side} ORDER BY _shard, _row "
            "ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)"
        )
        others = [f"`{name}`" for name in rules.columns if name != log]
        rules = rules.selectExpr(*others, f"{log} - max({log}) {window} AS {log}")
        rules = rules.selectExpr(*others, f"{log} - ln(sum(exp({log})) {window}) AS {log}")
    return rules


def chosen_filters(screening: Screening, has_counts: bool) -> Iterator[tuple[str, RuleFilter]]:
    """In the order in which they apply, each with its option's name."""
    filters = screening.filters
    if filters.where:
        yield "where", partial(where, filters.where)
    lowest = filters.min_probability and float(rounded(filters.min_probability))
    for name, given, condition in (
        ("max-scope", filters.max_scope, "scope <= {}"),
        ("max-rank", filters.max_rank, "rank <= {}"),
        ("max-source-length", filters.max_source_length, "source_length <= {}"),
        ("max-target-length", filters.max_target_length, "target_length <= {}"),
        ("hiero", filters.hiero or None, _HIERO),
        ("min-count", filters.min_count, "count >= {!r}D"),
        # A rule of one source word stays, however rare (Chung et al. 2014, section 5.4.1).
        ("no-singleton", filters.no_singleton or None, "count > 1 OR source_length = 1"),
        ("min-probability", lowest, "probability >= {!r}D"),
        ("significance", filters.significance, "_significant"),
    ):
        if given is not None:
            yield name, partial(_holding, condition.format(given))
    for name, best, limit in ("top", top, filters.top), ("budget", budget, filters.budget):
        if limit:
            yield name, partial(best, limit, f"_by_{screening.merit(name, has_counts)}")
    if filters.renormalize:
        yield "renormalize", partial(renormalize, list(screening.renormalized))
