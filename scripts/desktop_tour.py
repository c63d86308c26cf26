"""A new user's first visit, in real QGIS on a virtual screen: python scripts/desktop_tour.py FOLDER

It installs the zip, loads the example, runs every algorithm from its dialog, and reloads the plugin. FOLDER
gets a picture of each step, and tour.json says what happened. The steps are in desktop_steps.py.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from harness import make_profile
from package import build_zip

# No tips, news or update checks: the tour needs no network.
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


def tour(folder: Path) -> dict[str, Any]:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        environment = {**os.environ, **make_profile(home, "processing", link=False), "QT_QPA_PLATFORM": "xcb"}
        environment.update(JK_TOUR_ZIP=str(build_zip(home)), JK_TOUR_FOLDER=str(folder), PYTHONPATH="")
        with (home / "profiles" / "default" / "QGIS" / "QGIS3.ini").open("a") as settings:
            settings.write(_QUIET)
        steps = Path(__file__).with_name("desktop_steps.py")
        screen = ["timeout", "900", "xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x1000x24"]
        subprocess.run(
            [*screen, "qgis", "--nologo", "--noversioncheck", "--code", str(steps)],
            env=environment,
            cwd=home,
            check=True,
        )
    return json.loads((folder / "tour.json").read_text())


if __name__ == "__main__":
    print(json.dumps(tour(Path(sys.argv[1]).resolve()), indent=1))
