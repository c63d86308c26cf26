"""From drillhole tables to a statement, by `qgis_process` with its start-up: against release 1.1.0, and at scale."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from harness import ROOT, make_profile, own_qgis, plugins_folder, qgis_process

from .cases import NUGGET, PARTIAL_SILL
from .copper_creek import ECONOMICS, TABLES
from .responsiveness import Stopwatch, watched, write_drilling
from .timing import alternated, compared, in_qgis, ratio, timed

_RELEASE = "ad21f0a"
_BLOCKS = {"BLOCK_SIZE": 20, "BENCH_HEIGHT": 20}


def against_five_runs(rounds: int) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours, released = make_profile(folder / "home"), _released_profile(folder / "released")
        job = {**TABLES, **_BLOCKS, "FIELD": "Cu_pct", "CUTOFFS": 0.13, "DENSITY": 2.6}
        job.update(OUTPUT=folder / "lines.csv", OUTPUT_FOLDER=folder / "job")
        again = {"SETTINGS": folder / "job" / "settings.json", "CUTOFFS": 0.3, "OUTPUT": folder / "again.csv"}
        runs = [partial(qgis_process, f"jk:{step}", released, **given) for step, given in _five_runs(folder).items()]
        runs += [
            partial(qgis_process, "jk:resource", ours, **job),
            partial(qgis_process, "jk:statement", ours, **again),
        ]
        *five, whole, restated = alternated(rounds, *(partial(timed, run) for run in runs))
        row = compared(
            "Copper Creek to a statement and its report, against five runs of 1.1.0", whole, np.sum(five, axis=0)
        )
        yield [row[0], f"{row[1]}, in {in_qgis(('resource', job))[1]:.0f} MB", *row[2:]]
        yield compared("Its statement at another cut-off, against the last of those five", restated, five[-1])


def _released_profile(home: Path) -> dict[str, str]:
    environment, plugin = make_profile(home, link=False), plugins_folder(home) / "jackknife_kriging"
    plugin.mkdir()
    archive = subprocess.run(["git", "-C", ROOT, "archive", _RELEASE], check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x", "-C", plugin], input=archive, check=True)
    return environment


def _five_runs(folder: Path) -> dict[str, dict[str, object]]:
    composites, shell, classes = folder / "composites.gpkg", folder / "shell.gpkg", folder / "classes.tif"
    samples = {"INPUT": composites, "FIELD": "Cu_pct", "USE_Z": "true", "HOLE_FIELD": "hole"}
    model, settings = {**samples, "DOMAINS": shell, "DENSITY": 2.6}, folder / "settings.json"
    return {
        "composite": {**TABLES, "GRADE_FIELDS": "Cu_pct", "NEGATIVES": "below-detection", "OUTPUT": composites},
        "shell": {**samples, "CUTOFF": 0.13, "OUTPUT": shell},
        "topcut": {**samples, "DOMAINS": shell, "OUTPUT": folder / "caps.csv"},
        "classify": {**model, **_BLOCKS, "OUTPUT": classes, "OUTPUT_SETTINGS": settings},
        "statement": {**model, "SETTINGS": settings, "CLASSES": classes, "CUTOFFS": 0.3, "OUTPUT": folder / "old.csv"},
    }


def silence_of_a_job() -> list[str]:
    """With a pit, so that it has every step."""
    with tempfile.TemporaryDirectory() as name, own_qgis():
        outputs = {"OUTPUT": Path(name) / "lines.csv", "OUTPUT_FOLDER": Path(name) / "job"}
        return watched("resource", {**TABLES, **ECONOMICS, "FIELD": "Cu_pct", **outputs}, Stopwatch())


def ten_times(rounds: int) -> Iterator[list[str]]:
    """The range spans the larger deposit, so that every sample has a covariance with every other."""
    with tempfile.TemporaryDirectory() as name:
        large, small = (partial(_seconds, _statement_of(Path(name) / str(holes), holes)) for holes in (2500, 256))
        yield ratio("A statement of 2,500 holes, against 256 at the same spacing", rounds, large, small)


def _statement_of(folder: Path, holes: int) -> dict[str, object]:
    folder.mkdir()
    write_drilling(folder, 100 * holes)
    composites, side = folder / "composites.gpkg", 50 * np.sqrt(holes)
    tables = {"COLLAR": folder / "collar.csv", "ASSAY": folder / "assay.csv"}
    in_qgis(("composite", {**tables, "LENGTH": 4, "OUTPUT": composites}))
    return {
        **{"INPUT": composites, "FIELD": "au", "NUGGET": NUGGET, "PARTIAL_SILL": PARTIAL_SILL, "RANGE": 4000},
        **{"SEARCH_RADIUS": 150, "EXTENT": f"0,{side},0,{side}", "Z_MIN": 300, "Z_MAX": 500, **_BLOCKS},
        **{"DENSITY": 2.7, "CUTOFFS": "1", "OUTPUT": folder / "lines.csv"},
    }


def _seconds(statement: dict[str, object]) -> float:
    return in_qgis(("statement", statement))[0]
