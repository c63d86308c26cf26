"""What the scripts share: a QGIS profile of their own, `qgis_process` within it, and Markdown tables."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("JK_DATA", ROOT.parent / "shared" / "data"))
"""The public data sets, which live outside the repository."""


def plugins_folder(home: Path) -> Path:
    return home / "profiles" / "default" / "python" / "plugins"


def add_settings(home: Path, lines: str) -> None:
    """To the end of the profile's settings. Each major version of QGIS reads a file of its own."""
    folder = home / "profiles" / "default" / "QGIS"
    folder.mkdir(exist_ok=True)
    for name in ("QGIS3.ini", "QGIS4.ini"):
        with (folder / name).open("a") as settings:
            settings.write(lines)


def make_profile(home: Path, plugin: str = "jackknife_kriging", link: bool = True) -> dict[str, str]:
    """Make a profile with the plugin enabled, by default as a link to this checkout. Returns its environment."""
    plugins_folder(home).mkdir(parents=True, exist_ok=True)
    if link:
        (plugins_folder(home) / plugin).symlink_to(ROOT)
    add_settings(home, f"[PythonPlugins]\n{plugin}=true\n")
    home.chmod(0o700)
    return {
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "XDG_RUNTIME_DIR": str(home),
        "PATH": f"/usr/bin{os.pathsep}{os.environ['PATH']}",  # QGIS finds its Python by the first on the path
    }


_alive: list[object] = []  # Python must not collect the application before the objects that use it


@contextmanager
def own_qgis(with_gui: bool = False) -> Iterator[Any]:
    """Start QGIS in this process, in a profile of its own, and yield the plugin with its provider loaded."""
    from qgis.core import QgsApplication

    with tempfile.TemporaryDirectory(prefix="jk-profile-", ignore_cleanup_errors=True) as home:
        os.environ.update(make_profile(Path(home)))
        application = QgsApplication([], with_gui)
        application.initQgis()
        sys.path[:0] = [str(plugins_folder(Path(home))), f"{QgsApplication.pkgDataPath()}/python/plugins"]
        plugin = import_module("jackknife_kriging").classFactory(None)
        plugin.initProcessing()
        _alive.extend([application, plugin])
        try:
            yield plugin
        finally:
            plugin.unload()


def qgis_process_program() -> str:
    """Debian 12's launcher passes an option that the program rejects, so the program itself is preferred."""
    return shutil.which("qgis_process.bin") or "qgis_process"


class ProcessFailed(Exception):
    """What `qgis_process` printed when it failed."""


def qgis_process(
    algorithm: str | Path, environment: dict[str, str] | None = None, **parameters: object
) -> dict[str, Any]:
    """Run an algorithm or a model, and return its results."""
    arguments = [f"--{key}={value}" for key, value in parameters.items()]
    command = [qgis_process_program(), "--json", "run", str(algorithm), *arguments]
    done = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, **(environment or {})}, timeout=900
    )
    if done.returncode:
        raise ProcessFailed(done.stderr + done.stdout)
    return json.loads(done.stdout)["results"]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is known."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
