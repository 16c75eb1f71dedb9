"""The native core keeps the order of layers that import-linter enforces in the package."""

import ast
import re
import tomllib

from support.corpora import ROOT


def heights():
    """Of each folder, as `base` or `learn/lm`."""
    linter = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = {c["containers"][0]: c["layers"] for c in linter["contracts"] if "layers" in c}
    order = [
        [f"{group[1:]}/{name.strip()}" for name in layer.split("|")]
        for group in layers["hedgerow"]
        for layer in layers.get(f"hedgerow.{group}", ())
    ]
    order = [["base"], *reversed(order), ["bindings"]]
    return {folder: height for height, layer in enumerate(order) for folder in layer}


def upward_includes(native):
    height = heights()
    return [
        f"{file.relative_to(native)} includes {included}"
        for file in sorted(native.rglob("*.[ch]*"))
        for included in re.findall(r'^\s*#\s*include\s*"(.+)"', file.read_text(), re.M)
        for own, other in [(str(file.parent.relative_to(native)), included.rpartition("/")[0])]
        if own != other and height[own] <= height[other]
    ]


def test_a_folder_of_the_core_includes_only_those_below_it():
    native = ROOT / "pipeline" / "native"
    assert {str(f.parent.relative_to(native)) for f in native.rglob("*.[ch]*")} <= set(heights())
    assert upward_includes(native) == []


def test_an_upward_or_sideways_include_is_found(tmp_path):
    (folder := tmp_path / "learn/lm").mkdir(parents=True)
    lines = ["base/lists.h", "learn/lm/own.h", "learn/extract/beside.h", "rules/index/above.h"]
    (folder / "a.h").write_text("".join(f'#include "{line}"\n' for line in lines))
    assert upward_includes(tmp_path) == [f"learn/lm/a.h includes {line}" for line in lines[2:]]


def test_only_the_command_line_imports_the_public_package():
    package = ROOT / "pipeline" / "hedgerow"
    pattern = re.compile(r"^\s*(import hedgerow$|from hedgerow import (?!_core$))", re.M)
    users = {
        f.relative_to(package).parts[0]
        for f in package.rglob("*.py")
        if pattern.search(f.read_text())
    }
    assert users == {"_cli"}


def test_the_command_line_uses_nothing_private_of_an_object():
    files = (ROOT / "pipeline/hedgerow/_cli").glob("*.py")
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text())))
    names = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    assert [name for name in names if re.match("_[a-z]", name)] == []
