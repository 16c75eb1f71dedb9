import functools
import inspect
import re

import hedgerow
from hedgerow._configuration import load_settings, setting_keys
from support.corpora import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def test_the_settings_page_lists_every_key_with_its_default():
    rows = re.findall(
        r"^\| `([a-z_.]+)` \| (\S+) \| .+ \|$", (ROOT / "docs/settings.md").read_text(), re.M
    )
    defaults = load_settings()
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
