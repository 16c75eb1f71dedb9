import functools
import inspect
import re
import subprocess

import hedgerow
from hedgerow._model.layers import Recipe, parse_assignments, setting_keys
from support.corpora import ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "CHANGELOG.md",
    *(ROOT / "docs").glob("*.md"),
]

# A path is told by its first folder, or by the ending of a source file.
FOLDERS = r"(?:\.ci|benchmarks|conf|docs|jobs|native|pipeline|schemas|tests|_[a-z]+)"
PATH = re.compile(rf"(?<![\w./-])(?:{FOLDERS}/[\w./-]*(?<!\.)|[\w/]+\.(?:py|cpp|h)\b)")
BASES = [
    ROOT,
    ROOT / "pipeline",
    ROOT / "pipeline/hedgerow",
    ROOT / "pipeline/native",
    ROOT / "jobs",
]


def missing_paths(text):
    return [p for p in PATH.findall(text) if not any((base / p).exists() for base in BASES)]


def test_the_settings_page_lists_every_key_with_its_default():
    rows = re.findall(
        r"^\| `([a-z_.]+)` \| (\S+) \| .+ \|$", (ROOT / "docs/settings.md").read_text(), re.M
    )
    defaults = Recipe().settings()
    values = {key: functools.reduce(getattr, key.split("."), defaults) for key in setting_keys()}
    assert {key: text.lower() for key, text in rows} == {
        k: str(v).lower() for k, v in values.items()
    }


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs/python-api.md").read_text()
    members = [name for name, _ in inspect.getmembers(hedgerow.Model) if not name.startswith("_")]
    assert [name for name in [*hedgerow.__all__, *members] if f"`{name}" not in page] == []


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for path, heading in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text()):
            text = (page.parent / (path or page.name)).read_text(errors="replace")
            headings = re.findall(r"^#+ (.+)$", text.lower(), re.M)
            anchors = [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
            assert not heading or heading in anchors, page


def test_the_paths_that_pages_name_exist():
    stale = "`_gone/`, `_io/gone.py`, gone.h and python benchmarks/gone.py, but `_io/lines.py`."
    assert missing_paths(stale) == ["_gone/", "_io/gone.py", "gone.h", "benchmarks/gone.py"]
    assert [(page.name, path) for page in PAGES for path in missing_paths(page.read_text())] == []


def test_the_papers_tables_name_real_settings():
    tables = (ROOT / "docs/concepts.md").read_text().partition("## The papers")[2]
    named = re.findall(r"`([a-z]+\.[a-z_]+)(?:=([^`]+))?`", tables)
    assert named
    assert {key for key, _ in named} <= set(setting_keys())
    for key, value in named:
        if value:
            Recipe(values=parse_assignments([f"{key}={value}"])).settings()


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"]({page.relative_to(ROOT)})" not in readme] == []


def test_the_example_of_a_feature_compiles():
    example = re.search(r"```cpp\n(#include.*?)```", (ROOT / "CONTRIBUTING.md").read_text(), re.S)
    command = [
        "g++",
        "-std=c++20",
        "-fsyntax-only",
        "-I",
        ROOT / "pipeline/native",
        "-x",
        "c++",
        "-",
    ]
    subprocess.run(command, input=example[1] + "hedgerow::Repeats made;", text=True, check=True)
