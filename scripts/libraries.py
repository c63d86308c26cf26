"""Run the core's tests, without QGIS, on other releases of scipy and numpy: python scripts/libraries.py [CASE ...]

Each case has a virtual environment of its own under `.venv`. Only wheels are installed, since scipy is slow to
compile, so the Pythons on this machine decide which releases can be had.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from harness import ROOT, print_table
from jk_plugin.base.versions import is_too_old

CASES = ("1.13-numpy1", "1.13-numpy2", "oldest", "newest")
Version = tuple[int, ...]

_OLDEST_PYTHON = (3, 9)
_LAST_PYTHON_OF_1_13 = (3, 12)  # and of numpy 1
_TOOLS = ("pytest", "pytest-xdist", "hypothesis", "distributed")
_VERSIONS = "import platform, scipy, numpy; print(platform.python_version(), scipy.__version__, numpy.__version__)"


def output_of(*command: object) -> str:
    return subprocess.check_output(list(map(str, command)), text=True).strip()


def pythons() -> dict[Version, Path]:
    """The supported Pythons that can make a virtual environment, from the PATH and from pyenv."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    if shutil.which("pyenv"):
        folders += sorted(Path(output_of("pyenv", "root")).glob("versions/*/bin"))
    found: dict[Version, Path] = {}
    for path in (path for folder in folders for path in folder.glob("python3.*")):
        if name := re.fullmatch(r"python3\.(\d+)", path.name):
            version = 3, int(name[1])
            is_wanted = version >= _OLDEST_PYTHON and version not in found and os.access(path, os.X_OK)
            if is_wanted and subprocess.run([path, "-c", "import ensurepip"], capture_output=True).returncode == 0:
                found[version] = path
    return found


def scipy_like_1_13(python: Version) -> str | None:
    """scipy 1.13, or on Python 3.13 the one release with the same faults that has a wheel. Later there is none."""
    if python <= _LAST_PYTHON_OF_1_13:
        return "scipy==1.13.*"
    return "scipy==1.14.*" if python == (3, 13) else None


def oldest_wheel(python: Path, library: str) -> str:
    """pip lists the wheels that suit a Python only on refusing a version: `pip index` counts source releases too."""
    command = [str(python), "-m", "pip", "install", "--only-binary=:all:", f"{library}==0"]
    refusal = subprocess.run(command, capture_output=True, text=True).stderr
    listing = re.search(r"from versions: (\d.*)\)", refusal)
    if listing is None:
        sys.exit(f"pip offers no wheel of {library}:\n{refusal}")
    releases = [version for version in listing[1].split(", ") if re.fullmatch(r"[\d.]+", version)]
    return f"{library}=={next(version for version in releases if not is_too_old(library, version))}"


def python_for(case: str, on_offer: list[Version]) -> Version | None:
    if case in ("oldest", "newest"):
        return min(on_offer) if case == "oldest" else max(on_offer)
    exact = [version for version in on_offer if version <= _LAST_PYTHON_OF_1_13]
    near = [version for version in on_offer if scipy_like_1_13(version) and case == "1.13-numpy2"]
    return max(exact or near, default=None)


def requirements(case: str, version: Version, python: Path) -> list[str]:
    if case == "oldest":
        return [oldest_wheel(python, "scipy"), oldest_wheel(python, "numpy")]
    if case == "newest":
        return ["--upgrade", "scipy", "numpy"]
    return [str(scipy_like_1_13(version)), f"numpy=={case[-1]}.*"]


def run(case: str, on_offer: dict[Version, Path]) -> list[str]:
    """The versions of Python, scipy and numpy, and the outcome."""
    version = python_for(case, list(on_offer))
    if version is None:
        return ["", "", "", "not run: it needs Python 3.9 to 3.12"]
    folder = ROOT / ".venv" / "libraries" / f"{case}-python3.{version[1]}"
    python = folder / "bin" / "python"
    if not (folder / "bin" / "pip").exists():
        output_of(on_offer[version], "-m", "venv", folder)
    wanted = requirements(case, version, python)
    output_of(python, "-m", "pip", "install", "--quiet", "--only-binary=:all:", "--no-compile", *wanted, *_TOOLS)
    versions = output_of(python, "-c", _VERSIONS).split()
    print("{}: Python {}, scipy {}, numpy {}".format(case, *versions), flush=True)
    tests = subprocess.run(
        [python, "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal", "--durations=5", "tests/jk_plugin"],
        cwd=ROOT,
    )
    return [*versions, "failed" if tests.returncode else "passed"]


def main(cases: list[str]) -> None:
    if unknown := [case for case in cases if case not in CASES]:
        sys.exit(f"There is no case '{unknown[0]}'. Choose from {', '.join(CASES)}.")
    on_offer = pythons()
    if not on_offer:
        sys.exit("No Python here can make a virtual environment. Run scripts/setup.sh test.")
    rows = [[case, *run(case, on_offer)] for case in cases or CASES]
    print_table(["Case", "Python", "scipy", "numpy", "Tests"], rows)
    sys.exit(any(row[-1] != "passed" for row in rows))


if __name__ == "__main__":
    main(sys.argv[1:])
