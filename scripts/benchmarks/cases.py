"""The seeded jobs that the benchmarks time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from jk_plugin import Ellipsoid, Estimator, Grid, Kriging, Samples, Search, Structure, Variogram, estimate_blocks
from jk_plugin.base.arrays import Floats
from jk_plugin.base.parallel import Workers
from jk_plugin.kriging.tuning import prepared

NUGGET, PARTIAL_SILL = 0.2, 0.8


@dataclass(frozen=True, eq=False)
class Case:
    """An isotropic spherical model and a circular search, which is what gstat can repeat exactly."""

    samples: Samples
    grid: Grid
    range: float
    search: Search

    def kriging(self, method: str = "jackknife") -> Kriging:
        variogram = Variogram(NUGGET, (Structure("spherical", PARTIAL_SILL, Ellipsoid.sphere(self.range)),))
        return Kriging(self.samples, variogram, self.search, Estimator(method))

    def jackknife(self, threads: int | None = None) -> dict[str, Floats]:
        return estimate_blocks(self.kriging(), self.grid, workers=Workers(threads))

    def ordinary(self) -> dict[str, Floats]:
        return estimate_blocks(self.kriging("ordinary"), self.grid, ["estimate", "krig_var"])

    def tune(self) -> object:
        tuned = Estimator(correction="auto")
        return prepared(replace(self.kriging(), estimator=tuned))

    def limited(self, **limits: int) -> Case:
        return replace(self, search=replace(self.search, **limits))  # type: ignore[arg-type]


def wavy_grades(points: Floats, random: np.random.Generator) -> Floats:
    waves = random.normal(0, 1 / 150, (points.shape[1], 12))
    return np.exp(
        np.sin(points @ waves + random.uniform(0, 7, 12)).sum(axis=1) / 4 + random.normal(0, 0.3, len(points))
    )


def plan(
    blocks_a_side: int, count: int = 10_000, side: float = 5000.0, neighbours: int = 20, radius: float = 500.0
) -> Case:
    random = np.random.default_rng(0)
    points = random.uniform(0, side, (count, 2))
    grid = Grid((0.0, 0.0), (side / blocks_a_side,) * 2, (blocks_a_side,) * 2)
    return Case(
        Samples(points, wavy_grades(points, random)), grid, 500.0, Search(Ellipsoid.sphere(radius), 3, neighbours)
    )


def drilled() -> Case:
    """400 leaning holes about 50 m apart, with 50 composites of 5 m each, and blocks of 10 × 10 × 5 m."""
    random = np.random.default_rng(0)
    collars = np.column_stack(
        [np.mgrid[25:1000:50, 25:1000:50].reshape(2, -1).T + random.uniform(-15, 15, (400, 2)), np.full(400, 250)]
    )
    headings = np.column_stack([random.normal(0, 0.12, (400, 2)), -np.ones(400)])
    headings /= np.linalg.norm(headings, axis=1, keepdims=True)
    points = (collars[:, None] + headings[:, None] * np.arange(2.5, 250, 5)[:, None]).reshape(-1, 3)
    samples = Samples(points, wavy_grades(points, random), np.repeat(np.arange(400), 50))
    return Case(
        samples, Grid((0.0, 0.0, 0.0), (10.0, 10.0, 5.0), (100, 100, 50)), 200.0, Search(Ellipsoid.sphere(150), 3, 24)
    )


NAMED: dict[str, Callable[[], Case]] = {
    "10,000 samples, 1000 × 1000 blocks": lambda: plan(1000),
    "10,000 samples, 500 × 500 blocks": lambda: plan(500),
    "3D, 20,000 composites, 500,000 blocks": drilled,
    "100 neighbours, 200 × 200 blocks": lambda: plan(200, neighbours=100),
    "All of 2,000 samples, 100 × 100 blocks": lambda: plan(100, 2000, neighbours=2000, radius=1e5),
}
