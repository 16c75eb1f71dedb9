"""Whether the chain has stopped climbing."""

from collections.abc import Mapping, Sequence
from typing import Any

# Of the log likelihood, in one sweep.
SETTLED_DRIFT = 0.001


def drift(rounds: Sequence[Mapping[str, Any]]) -> float | None:
    """The share by which a sweep raised the likelihood, in the rounds of the run's last quarter."""
    last = rounds[-1]
    earlier = [each for each in rounds[:-1] if 4 * each["iteration"] <= 3 * last["iteration"]]
    if not (earlier and last["log_likelihood"]):
        return None
    gain, sweeps = (last[name] - earlier[-1][name] for name in ("log_likelihood", "iteration"))
    return round(gain / abs(last["log_likelihood"]) / sweeps, 6)


def has_settled(drift: float | None) -> bool:
    return drift is not None and abs(drift) < SETTLED_DRIFT
