"""Build the plugin's zip and the core's wheel: python scripts/package.py [FOLDER]"""

from __future__ import annotations

import configparser
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from harness import ROOT

_SHIPPED = ("__init__.py", "metadata.txt", "LICENSE", "README.md", "jk_plugin", "algorithms", "ui", "docs", "examples")


def build_zip(folder: Path) -> Path:
    """One top folder, with no tests, scripts, caches or hidden files, as the plugin repository demands."""
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    archive = folder / f"jackknife_kriging-{metadata['general']['version']}.zip"
    files = (
        path.relative_to(ROOT)
        for name in _SHIPPED
        for path in [ROOT / name, *(ROOT / name).rglob("*")]
        if path.is_file()
    )
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
        for path in sorted(files):
            if not any(part.startswith(".") or part == "__pycache__" for part in path.parts):
                zipped.write(ROOT / path, f"jackknife_kriging/{path.as_posix()}")
    return archive


def build_wheel(folder: Path) -> Path:
    """From a clean copy, so that no stale build folder can add to it."""
    with tempfile.TemporaryDirectory() as source:
        shutil.copytree(ROOT / "jk_plugin", Path(source) / "jk_plugin")
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, source)
        command = [sys.executable, "-m", "build", "--wheel", "--outdir", str(folder), source]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return max(folder.glob("jk_plugin-*.whl"), key=lambda wheel: wheel.stat().st_mtime)


if __name__ == "__main__":
    destination = Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / "dist").resolve()
    destination.mkdir(parents=True, exist_ok=True)
    print(build_zip(destination), build_wheel(destination), sep="\n")
