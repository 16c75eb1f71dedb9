"""The global rule counts, and what the model needs to know of them as a whole."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from hedgerow._io.columns import Array, numbers
from hedgerow._model.settings.recipe import SamplerSettings

_RESTAURANTS = 256

# How many rule types there are of each (length, count). It is small however large the grammar is.
Histogram = Counter[tuple[int, int]]


def histogram(counts: pa.Table, keys_by_sides: bool = False) -> Histogram:
    """Counts the rule types of each length and count.

    The low byte of a rule's key is its length. With `keys_by_sides`, the two low bytes are the
    lengths of its source and target sides.
    """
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
    lowest_shared: int = (
        1  # A rule with a lower count is known only to the partitions that have it.
    )


def lowest_shared(cells: Histogram, most_rules: int) -> int:
    """The lowest count that no more than this many rules reach."""
    rules = 0
    for (_, count), types in sorted(cells.items(), key=lambda cell: -cell[0][1]):
        if (rules := rules + types) > most_rules:
            return count + 1
    return 1


def totals(cells: Histogram, prior: SamplerSettings) -> Totals:
    """Sums the customers and tables of the Pitman-Yor model, and computes its log likelihood.

    Rules of each length l have their own Chinese restaurant. A rule r draws its length, and then
    itself (Chung et al. 2014, section 5.2, whose equations have no numbers):

        P(r) = Poisson(l; lambda) * (n_r - d T_r + (d T + alpha) P0(r)) / (n + alpha)

    Here n_r counts r, n counts all rules of length l, d is the discount, alpha the concentration
    and lambda the mean length. The base distribution P0(r) is Poisson(l; lambda) again. Seating is
    not tracked: r is taken to have T_r = n_r^d tables, and T is their sum over the restaurant.

    With tables estimated so, the model has no joint probability. The likelihood is therefore the
    sum, over all rule occurrences, of each one's log probability given all the others.
    """
    length, count, types = np.array([(*cell, n) for cell, n in sorted(cells.items())]).T
    discount = prior.discount
    rule_tables = count**discount
    customers = np.bincount(length, types * count, _RESTAURANTS)
    tables = np.bincount(length, types * rule_tables, _RESTAURANTS)

    log_factorial = np.cumsum(np.log(np.maximum(1, np.arange(_RESTAURANTS))))
    log_poisson = length * np.log(prior.mean_length) - prior.mean_length - log_factorial[length]
    # Each occurrence is scored with itself taken out of n_r, T_r, T and n.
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
    """Counts the customers of the Dirichlet process model, and computes its log likelihood.

    All rules share one restaurant (Chung et al. 2014, section 4.1, equation 11):

        P(r) = (n_r + alpha P0(r)) / (n + alpha),  with P0(r) = V_f^-|r_f| * V_e^-|r_e|

    V_f and V_e are the sizes of the vocabularies, and |r_f| and |r_e| the lengths of the rule's
    sides. The product over all occurrences has a closed form, in which G is the gamma function:

        G(alpha) / G(n + alpha) * prod_r G(n_r + alpha P0(r)) / G(alpha P0(r))
    """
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
