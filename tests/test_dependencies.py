"""requirements.lock and docs/licences.md keep up with pyproject.toml."""

import re
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from support.corpora import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
EXTRAS = PROJECT["project"]["optional-dependencies"]
BUILD_TOOLS = PROJECT["dependency-groups"]["build"]
LOCK = (ROOT / "requirements.lock").read_text()
PIN = re.compile(r"([a-z0-9-]+)==(\S+)(?: ; [^#]+?)? +# via (.+)")
LINES = [line for line in LOCK.splitlines() if not line.startswith("#")]


def pins():
    """(name, version, the packages that need it). A name recurs if Pythons differ on it."""
    return [(pin[1], pin[2], set(pin[3].split(", "))) for pin in map(PIN.fullmatch, LINES)]


def names(requirements):
    return {canonicalize_name(Requirement(each).name) for each in requirements} - {"hedgerow"}


def with_their_dependencies(found):
    while more := {name for name, _, users in pins() if users & found} - found:
        found = found | more
    return found


def test_the_lock_holds_only_exact_versions_and_names_no_place():
    assert [line for line in LINES if not PIN.fullmatch(line)] == []
    assert "/" not in LOCK


def test_the_lock_satisfies_every_requirement():
    wanted = [*PROJECT["project"]["dependencies"], *PROJECT["build-system"]["requires"]]
    wanted += [each for group in (BUILD_TOOLS, *EXTRAS.values()) for each in group]
    for requirement in map(Requirement, wanted):
        if (name := canonicalize_name(requirement.name)) != "hedgerow":
            versions = [version for pinned, version, _ in pins() if pinned == name]
            assert versions, f"{requirement} is not locked. Run make lock."
            assert all(map(requirement.specifier.contains, versions)), requirement


def test_make_installs_what_the_build_backend_requires():
    assert names(PROJECT["build-system"]["requires"]) <= names(BUILD_TOOLS)


@pytest.mark.parametrize("section", ["Required", "Extras"])
def test_the_licence_page_lists_every_package_that_users_install(section):
    page = (ROOT / "docs" / "licences.md").read_text()
    text = page.partition(f"\n## {section}\n")[2].partition("\n## ")[0]
    listed = set(re.findall(r"`([a-z0-9-]+)`", "".join(re.findall(r"^\|.*", text, re.M))))
    required = with_their_dependencies(names(PROJECT["project"]["dependencies"]))
    optional = names(each for extra in EXTRAS if extra != "dev" for each in EXTRAS[extra])
    expected = {"Required": required, "Extras": with_their_dependencies(optional) - required}
    assert listed == expected[section]
