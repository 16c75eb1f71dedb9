"""The commands of translate-toolkit that turn other formats into PO, and back."""

# It has no program for the way back, but its library keeps the file and writes Android's escapes.
_TO_ANDROID = (
    "python -c \"from translate.storage import aresource, po; new = po.pofile.parsefile('b.po'); "
    "new.makeindex(); old = aresource.AndroidResourceFile.parsefile('FILE'); "
    "[setattr(u, 'target', new.locationindex[u.getid()].target) for u in old.units "
    "if u.getid() in new.locationindex]; old.savefile('RESULT')\""
)


def _recipe(there: str, *back: str, made: str = "a.po") -> str:
    return f"run `{there} {made}`, translate that into b.po, and run `{'` and `'.join(back)}`"


def _through(name: str, options: str = "") -> str:
    return _recipe(f"{name}2po {options}FILE", f"po2{name} {options}--fuzzy -t FILE b.po RESULT")


# The first of these is gettext's.
_OFFICE = _recipe(
    "odf2po FILE", "msgattrib --clear-fuzzy -o c.po b.po", "po2odf -t FILE c.po RESULT"
)
_RECIPES = {
    ".json": _through("json"),
    **dict.fromkeys((".yaml", ".yml", "YAML"), _through("yaml")),
    ".properties": _through("prop", "--personality=java-utf8 "),
    # With no template, it would take the keys for the text.
    ".strings": _recipe(
        "prop2po --encoding=utf-8 --pot -t FILE FILE",
        "po2prop --encoding=utf-8 --fuzzy -t FILE b.po RESULT",
        made="a.pot",
    ),
    "Android": _recipe("android2po FILE", _TO_ANDROID),
    ".odt": _OFFICE,
    **dict.fromkeys((".doc", ".docx"), f"save the document as an .odt FILE, {_OFFICE}"),
}


def conversion(suffix: str, what: str = "", start: bytes = b"") -> str | None:
    """What to do with a file of this suffix, or that shows itself to be this."""
    is_android = suffix == ".xml" and b"<resources" in start
    found = _RECIPES.get("Android" if is_android else suffix) or _RECIPES.get(what)
    return found and f"Install translate-toolkit, {found}"
