"""The native core keeps the order of layers that import-linter enforces in the package."""

import re
import tomllib

from support.corpora import ROOT


def heights():
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = ["base", *reversed(contract["contracts"][0]["layers"]), "bindings"]
    return {name.strip(" _"): n for n, layer in enumerate(layers) for name in layer.split("|")}


def upward_includes(native):
    height = heights()
    return [
        f"{file.relative_to(native)} includes {included}"
        for file in sorted(native.rglob("*.[ch]*"))
        for included in re.findall(r'^\s*#\s*include\s*"(.+)"', file.read_text(), re.M)
        for own, other in [(file.relative_to(native).parts[0], included.partition("/")[0])]
        if own != other and height[own] <= height[other]
    ]


def test_a_folder_of_the_core_includes_only_those_below_it():
    native = ROOT / "pipeline" / "native"
    assert {file.relative_to(native).parts[0] for file in native.rglob("*.[ch]*")} <= set(heights())
    assert upward_includes(native) == []


def test_an_upward_or_sideways_include_is_found(tmp_path):
    (tmp_path / "lm").mkdir()
    lines = ["base/lists.h", "lm/own.h", "extract/beside.h", "decoder/above.h"]
    (tmp_path / "lm" / "a.h").write_text("".join(f'#include "{line}"\n' for line in lines))
    assert upward_includes(tmp_path) == [f"lm/a.h includes {line}" for line in lines[2:]]


def test_only_the_command_line_imports_the_public_package():
    package = ROOT / "pipeline" / "hedgerow"
    pattern = re.compile(r"^\s*(import hedgerow$|from hedgerow import (?!_core$))", re.M)
    users = {
        f.relative_to(package).parts[0]
        for f in package.rglob("*.py")
        if pattern.search(f.read_text())
    }
    assert users == {"_cli"}
