"""How long each job on a million samples goes without asking about Cancel, or without moving its progress bar."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from harness import own_qgis

from .cases import wavy_grades

_SPACING, _ASSAYS_A_HOLE = 50, 100


class Stopwatch(QgsProcessingFeedback):
    """Notes the time of each question and of each move."""

    def __init__(self) -> None:
        super().__init__()
        self.asked, self.moved, self._progress = [time.perf_counter()], [time.perf_counter()], 0.0

    def isCanceled(self) -> bool:
        self.asked.append(time.perf_counter())
        return False

    def setProgress(self, progress: float) -> None:
        if progress > self._progress:
            self._progress = progress
            self.moved.append(time.perf_counter())


def write_drilling(folder: Path, count: int) -> None:
    """Upright holes with assays of 2 m, and a lease over 256 of them."""
    random, side = np.random.default_rng(1), round((count / _ASSAYS_A_HOLE) ** 0.5)
    collars = _SPACING * (np.mgrid[:side, :side].reshape(2, -1).T + random.uniform(0.2, 0.8, (side**2, 2)))
    holes, steps = np.divmod(np.arange(side**2 * _ASSAYS_A_HOLE), _ASSAYS_A_HOLE)
    points = np.column_stack([collars[holes], 499 - 2 * steps])
    grades = wavy_grades(points, random)
    for name, header, columns in (
        ("collar", "hole,x,y,z", [np.arange(side**2), collars, np.full(side**2, 500)]),
        ("assay", "hole,from,to,au", [holes, 2 * steps, 2 * steps + 2, grades]),
        ("points", "x,y,z,au", [points, grades]),
    ):
        np.savetxt(folder / f"{name}.csv", np.column_stack(columns), "%.7g", ",", header=header, comments="")
    (folder / "lease.csv").write_text('id,WKT\n1,"POLYGON ((0 0, 800 0, 800 800, 0 800, 0 0))"\n')


def jobs_in(folder: Path) -> dict[str, dict[str, object]]:
    """In order. The first estimate derives the variogram, search and correction, and the later jobs share them."""
    samples = {"INPUT": folder / "composites.gpkg", "FIELD": "au", "USE_Z": True}
    by_hole, blocks = {**samples, "HOLE_FIELD": "hole"}, {"BLOCK_SIZE": 25, "BENCH_HEIGHT": 25}
    model, raster = {**by_hole, "SETTINGS": folder / "settings.json"}, folder / "estimate.tif"
    lease = {"POLYGONS": folder / "lease.csv"}
    reported = {"OUTPUT": folder / "table.csv", "REPORT": folder / "report.html"}
    return {
        "importsamples": {"INPUT": folder / "points.csv", "OUTPUT": folder / "points.gpkg"},
        "composite": {"COLLAR": folder / "collar.csv", "ASSAY": folder / "assay.csv", "OUTPUT": samples["INPUT"]},
        "shell": {**by_hole, "CUTOFF": 2, "OUTPUT": folder / "shell.gpkg"},
        "decluster": {**samples, **reported},
        "topcut": {**by_hole, **reported},
        "variogram": {**by_hole, **reported, "OUTPUT": folder / "variogram.json"},
        "blockestimate": {**by_hole, **blocks, **reported, "OUTPUT": raster, "OUTPUT_SETTINGS": model["SETTINGS"]},
        "polygonestimate": {**model, **reported, **lease},
        "probability": {**model, **reported, "OUTPUT": folder / "chance.tif"},
        "crossvalidate": {**model, **reported, "LEAVE_OUT": "hole"},
        "neighbourhood": {**model, **reported},
        "validate": {**samples, "ESTIMATE": raster, "REPORT": reported["REPORT"]},
        "section": {"INPUT": samples["INPUT"], "ESTIMATE": raster, **reported},
        "gradetonnage": {"INPUT": raster, "SAMPLES": samples["INPUT"], "SETTINGS": model["SETTINGS"], **reported},
        "classify": {**model, **reported, "OUTPUT": folder / "classes.tif"},
        "statement": {**model, **reported, **lease, "CLASSES": folder / "classes.tif", "DENSITY": 2.7, "CUTOFFS": "1"},
    }


def watched(name: str, parameters: dict[str, object], watch: Stopwatch) -> list[str]:
    job = {key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"jk:{name}")
    algorithm.run(job, QgsProcessingContext(), watch, catchExceptions=False)
    end = time.perf_counter()
    gaps = (f"{np.diff([*times, end]).max():.1f} s" for times in (watch.asked, watch.moved))
    return [algorithm.displayName().partition(" ")[2], f"{end - watch.asked[0]:.0f} s", *gaps]


def silences(count: int = 1_000_000) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as name, own_qgis():
        write_drilling(Path(name), count)
        for algorithm, parameters in jobs_in(Path(name)).items():
            yield watched(algorithm, parameters, Stopwatch())
