"""The discounts of modified Kneser-Ney smoothing. native/learn/lm/interpolation.h applies them."""

from collections.abc import Sequence

from hedgerow._io import log

_FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)

Discounts = tuple[float, float, float]


def _estimate_discounts(seen: Sequence[int]) -> Discounts | None:
    """Returns the discounts of one order, or None if its counts are too few to give valid ones.

    With t_k the number of n-grams whose count is k (Chen and Goodman 1998):

        D(k) = k - (k + 1) Y t_(k+1) / t_k  for k = 1, 2, 3,  where Y = t_1 / (t_1 + 2 t_2)
    """
    if 0 in seen[:3]:
        return None
    ratio = seen[0] / (seen[0] + 2 * seen[1])
    one, two, more = (k - (k + 1) * ratio * seen[k] / seen[k - 1] for k in (1, 2, 3))
    return (one, two, more) if min(one, two, more) > 0 else None


def choose_discounts(
    counts_of_counts: Sequence[Sequence[int]], warns: bool = True
) -> list[Discounts]:
    """Takes, for each order, the numbers of n-grams seen once, twice, 3 times and 4 times."""
    found = [_estimate_discounts(row) for row in counts_of_counts]
    failed = [str(order) for order, discounts in enumerate(found, 1) if discounts is None]
    if failed and warns:
        log.warning(
            "too little text to estimate the LM's discounts of order %s: using 0.5, 1 and 1.5",
            ", ".join(failed),
        )
    return [discounts or _FALLBACK_DISCOUNTS for discounts in found]
