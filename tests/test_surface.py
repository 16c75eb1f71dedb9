"""What was written against an earlier release keeps working. Each has a file in data/surface/."""

import pytest

from support.corpora import ROOT
from support.surface import surface

RELEASES = ROOT / "tests" / "data" / "surface"


def breaches(old, new):
    """The facts that went, and the demands that came on commands and functions that `old` has."""
    owners = {f.split()[1] for f in old if f.startswith(("command ", "function ", "class "))}
    gone = {fact for fact in old - new if not fact.startswith("required ")}
    demanded = {f for f in new - old if f.startswith("required ") and f.split()[2] in owners}
    return sorted(gone | demanded)


def test_every_releases_surface_is_still_there():
    now = surface()
    found = {f.stem: breaches(set(f.read_text().splitlines()), now) for f in RELEASES.iterdir()}
    assert "b3ada4c" in found
    assert found == {release: [] for release in found}


OLD = {"command a", "option a --x", "required option a --x", "switch a -q"}


@pytest.mark.parametrize(
    ("removed", "added", "expected"),
    [
        ({"switch a -q"}, set(), ["switch a -q"]),
        (set(), {"option a --y", "required option a --y"}, ["required option a --y"]),
        (set(), {"option a --y"}, []),
        (set(), {"command b", "option b --y", "required option b --y"}, []),
        ({"required option a --x"}, set(), []),
    ],
)
def test_only_a_loss_or_a_new_demand_is_a_breach(removed, added, expected):
    assert breaches(OLD, (OLD - removed) | added) == expected
