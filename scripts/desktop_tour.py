"""A new user's first visit, in real QGIS on a virtual screen: python scripts/desktop_tour.py FOLDER

It installs the zip, loads the example, runs every algorithm from its dialog, and reloads the plugin. FOLDER
gets a picture of each step, and record.json says what happened. The steps are in desktop_steps.py.
"""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from desktop import in_desktop
from package import build_zip


def tour(folder: Path) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as name:
        return in_desktop(["desktop_steps.visit"], folder, build_zip(Path(name)))


if __name__ == "__main__":
    print(json.dumps(tour(Path(sys.argv[1]).resolve()), indent=1))
