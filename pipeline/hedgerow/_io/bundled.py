"""Finds the schemas, presets and Spark profiles that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled(name: str) -> Path:
    installed = _PACKAGE / "_bundled" / name
    if installed.is_dir():
        return installed
    checkout = _PACKAGE.parents[1]
    return checkout / name if name == "schemas" else checkout / "conf" / name
