"""Starting the real QGIS program on a virtual screen, in a profile of its own, to take some steps."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from harness import add_settings, make_profile

# No tips, news or update checks: the steps need no network.
_QUIET = """
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\disabled=true
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin_installer\\checkOnStart=false
[plugins]
automatically-check-for-updates=false
"""
_SCREEN = ("timeout", "900", "xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x1000x24")
_SPOIL_FREED_MEMORY = {"MALLOC_PERTURB_": "165"}  # so that a pointer to what is deleted crashes every time


def in_desktop(steps: Sequence[str], folder: Path, archive: Path | None = None) -> dict[str, Any]:
    """Call each step, named as `module.function`, within QGIS, and return their record with QGIS's exit code.

    The plugin is this checkout, unless there is an `archive` for the steps to install. `folder` gets their files.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        profile = make_profile(home) if archive is None else make_profile(home, "processing", link=False)
        add_settings(home, "processing=true\n" * (archive is None) + _QUIET)
        environment = {**os.environ, **profile, **_SPOIL_FREED_MEMORY, "QT_QPA_PLATFORM": "xcb"}
        environment.update(
            JK_TOUR_ZIP=str(archive or ""), JK_TOUR_FOLDER=str(folder), PYTHONPATH=str(Path(__file__).resolve().parent)
        )
        start = home / "start.py"
        start.write_text(f"import desktop_driver\ndesktop_driver.start({list(steps)!r})\n")
        command = [*_SCREEN, "qgis", "--nologo", "--noversioncheck", "--code", str(start)]
        done = subprocess.run(command, env=environment, cwd=home)
    return {**json.loads((folder / "record.json").read_text()), "exit code": done.returncode}
