"""Where the plugin's own files are, and whether the packages that it needs are there."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ICON = ROOT / "ui" / "icons" / "plugin.svg"
MANUAL = ROOT / "docs"
EXAMPLES = ROOT / "examples"


def remedy_for_missing(package: str) -> str | None:
    """How to install a Python package, or None if it is installed."""
    if find_spec(package) is not None:
        return None
    return (
        f"The Python package {package} is not installed. On Debian or Ubuntu run 'sudo apt install "
        f"python3-{package}'; on Windows add python3-{package} in the OSGeo4W installer; elsewhere run "
        f"'pip install {package}' with the Python that QGIS uses. Then restart QGIS."
    )
