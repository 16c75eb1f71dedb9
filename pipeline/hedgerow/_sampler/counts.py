"""The global rule counts, and what the model needs to know of them as a whole."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from hedgerow._settings import SamplerSettings
from hedgerow._storage.columns import Array, numbers
from hedgerow._storage.schemas import new_table

_RESTAURANTS = 256

# How many rule types there are of each (length, count). It is small however large the grammar is.
Histogram = Counter[tuple[int, int]]


def sum_counts(table: pa.Table) -> pa.Table:
    """Adds up the rows of each key, and drops the rules that no tree holds any more."""
    keys, place = np.unique(numbers(table["key"]), return_inverse=True)
    counts = np.bincount(place, numbers(table["count"])).astype(np.int64)
    return new_table("counts", key=keys[counts != 0], count=counts[counts != 0])


def histogram(counts: pa.Table, keys_by_sides: bool = False) -> Histogram:
    lengths = _RESTAURANTS**2 if keys_by_sides else _RESTAURANTS
    packed = numbers(counts["count"]) * lengths + numbers(counts["key"]) % lengths
    cells, types = np.unique(packed, return_counts=True)
    found = zip(cells.tolist(), types.tolist(), strict=True)
    return Counter({(cell % lengths, cell // lengths): n for cell, n in found})


@dataclass(frozen=True)
class Totals:
    customers: Array  # By rule length.
    tables: Array
    rule_types: int
    log_likelihood: float


def totals(cells: Histogram, prior: SamplerSettings) -> Totals:
    """With tables estimated as n^d the model has no joint probability. So the likelihood is the
    sum, over all rule occurrences, of each one's log probability given all the others.
    """
    length, count, types = np.array([(*cell, n) for cell, n in sorted(cells.items())]).T
    discount = prior.discount
    rule_tables = count**discount
    customers = np.bincount(length, types * count, _RESTAURANTS)
    tables = np.bincount(length, types * rule_tables, _RESTAURANTS)

    log_factorial = np.cumsum(np.log(np.maximum(1, np.arange(_RESTAURANTS))))
    log_poisson = length * np.log(prior.mean_length) - prior.mean_length - log_factorial[length]
    other_tables = np.where(count > 1, (count - 1) ** discount, 0)
    new_table_weight = (
        tables[length] - rule_tables + other_tables
    ) * discount + prior.concentration
    with np.errstate(divide="ignore"):
        log_seated = np.log(count - 1 - other_tables * discount)
    log_probability = (
        log_poisson
        + np.logaddexp(log_seated, np.log(new_table_weight) + log_poisson)
        - np.log(customers[length] - 1 + prior.concentration)
    )
    return Totals(customers, tables, int(types.sum()), float((types * count) @ log_probability))


def dirichlet_totals(
    cells: Histogram, concentration: float, vocabularies: tuple[int, int]
) -> Totals:
    """The model of section 4.1, whose likelihood has a closed form."""
    customers = sum(count * types for (_, count), types in cells.items())
    likelihood = math.lgamma(concentration) - math.lgamma(customers + concentration)
    for (sides, count), types in sorted(cells.items()):
        targets, sources = divmod(sides, _RESTAURANTS)
        log_new = (
            math.log(concentration)
            - sources * math.log(vocabularies[0])
            - targets * math.log(vocabularies[1])
        )
        new = math.exp(log_new)
        likelihood += types * (log_new + math.lgamma(count + new) - math.lgamma(1 + new))
    return Totals(np.array([float(customers)]), np.zeros(1), cells.total(), likelihood)
