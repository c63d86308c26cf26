"""Where the plugin's own files are, and whether the packages that it needs are there and new enough."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from ..jk_plugin.base.versions import OLDEST, is_too_old

ROOT = Path(__file__).resolve().parent.parent
ICON = ROOT / "ui" / "icons" / "plugin.svg"
MANUAL = ROOT / "docs"
EXAMPLES = ROOT / "examples"

_MODULES = {"numpy": "numpy", "scipy": "scipy", "GDAL": "osgeo.gdal"}


def remedy_for_missing(package: str) -> str | None:
    """How to install a Python package, or None if it is installed."""
    if find_spec(package) is not None:
        return None
    return (
        f"The Python package {package} is not installed. On Debian or Ubuntu run 'sudo apt install "
        f"python3-{package}'; on Windows add python3-{package} in the OSGeo4W installer; elsewhere run "
        f"'pip install {package}' with the Python that QGIS uses. Then restart QGIS."
    )


def unmet_need() -> tuple[str, str] | None:
    """The first library that is missing, broken or too old, and what to do about it. None if all will serve."""
    for library, oldest in OLDEST.items():
        if library != "GDAL" and (remedy := remedy_for_missing(library)):  # pip cannot supply QGIS's GDAL
            return library, remedy
        try:
            version = import_module(_MODULES[library]).__version__
        except (ImportError, ValueError) as error:  # the latter from a package built for another numpy
            return library, f"{library} cannot be loaded: {error}. Install it again, or QGIS. Then restart QGIS."
        if is_too_old(library, version):
            by_pip = f", or run 'pip install --upgrade {library}' with the Python that QGIS uses. Then restart QGIS"
            return f"{library} {oldest}", (
                f"Jackknife Kriging needs {library} {oldest} or later, and this QGIS has {version}. "
                f"Install a newer QGIS{'' if library == 'GDAL' else by_pip}."
            )
    return None
