"""How long a job of a million samples goes without asking about Cancel, or without moving its progress bar."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from harness import own_qgis

from .cases import plan
from .jobs import save_points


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


def silences(count: int = 1_000_000, kind: type[Stopwatch] = Stopwatch) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as name, own_qgis():
        samples = plan(1, count, 50 * count**0.5).samples
        mirrored = replace(
            samples, coordinates=samples.coordinates[:, ::-1]
        )  # or they are the spacing's own seeded probes
        points = save_points(mirrored, Path(name) / "samples.gpkg")
        job = {"INPUT": str(points), "FIELD": "grade", "BLOCK_SIZE": 50, "OUTPUT": str(Path(name) / "estimate.tif")}
        watch, algorithm = kind(), QgsApplication.processingRegistry().createAlgorithmById("jk:blockestimate")
        algorithm.run(job, QgsProcessingContext(), watch, catchExceptions=False)
        end = time.perf_counter()
        gaps = (f"{np.diff([*own, end]).max():.1f} s" for own in (watch.asked, watch.moved))
        yield [
            "A million blocks, with the variogram, search and correction derived",
            f"{end - watch.asked[0]:.0f} s",
            *gaps,
        ]
