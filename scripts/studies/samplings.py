"""Kinds of deposit and of sampling, each with its true block grades, on which to try the defaults."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np
from numpy.random import Generator
from scipy.spatial import cKDTree

from harness import DATA
from jk_plugin import Ellipsoid, Grid, Samples, Structure, Variogram
from jk_plugin.base.arrays import Floats, Integers

from .deposits import WALKER_GRID, block_means, walker_lake, walker_points
from .fields import gaussian_field

Pattern = Callable[[Floats, Floats, Generator], Integers]
"""Picks sites, given their (M, 2) places and the grade that a sample would find at each."""


@dataclass(frozen=True, eq=False)
class Sampled:
    """`truth` is shaped like the grid."""

    samples: Samples
    grid: Grid
    truth: Floats


def at_random(places: Floats, grades: Floats, random: Generator, count: int = 400) -> Integers:
    return random.choice(len(places), count, replace=False)


def on_a_mesh(places: Floats, grades: Floats, random: Generator, count: int = 400) -> Integers:
    low, spans = places.min(axis=0), np.ptp(places, axis=0)
    sides = np.round(spans / np.sqrt(spans.prod() / count)).astype(int)
    nodes = np.indices(sides).reshape(2, -1).T + random.uniform(0.2, 0.8, 2)
    return cKDTree(places).query(low + nodes * spans / sides)[1]


def with_infill(
    places: Floats, grades: Floats, random: Generator, count: int = 200, share: float = 0.15, reach: float = 0.5
) -> Integers:
    """A mesh, and then six more sites round each of its best `share`, up to `reach` of a spacing away."""
    mesh, spacing = on_a_mesh(places, grades, random, count), np.sqrt(np.ptp(places, axis=0).prod() / count)
    best = mesh[np.argsort(-grades[mesh])[: round(share * count)]]
    around = places[best, None] + random.uniform(-reach, reach, (len(best), 6, 2)) * spacing
    return np.union1d(mesh, cKDTree(places).query(around.reshape(-1, 2))[1])


def walker_own(random: Generator) -> Sampled:
    deposit = walker_lake()
    return Sampled(deposit.samples, WALKER_GRID, deposit.truth)


def walker(random: Generator, pattern: Pattern) -> Sampled:
    points = walker_points()
    picked = points[pattern(points[:, :2], points[:, 2], random)]
    return replace(walker_own(random), samples=Samples(picked[:, :2], picked[:, 2]))


def gslib_own(random: Generator) -> Sampled:
    """A true block is the mean of four of the 50 × 50 values."""
    samples = np.loadtxt(DATA / "gslib" / "cluster.dat", skiprows=7)
    truth = np.loadtxt(DATA / "gslib" / "true.dat", skiprows=4)[:, 0].reshape(1, 50, 50)[:, ::-1]
    return Sampled(
        Samples(samples[:, :2], samples[:, 2]), Grid((0, 0), (2, 2), (25, 25)), block_means(truth, (1, 2, 2))
    )


def _grades(ranges: Ellipsoid, fine: Grid, sigma: float, random: Generator) -> Floats:
    """With a nugget of 15%: lognormal with a mean of 1, or if `sigma` is 0, normal with a mean of 5 and an SD of 1."""
    scores = gaussian_field(Variogram(0.15, (Structure("spherical", 0.85, ranges),)), fine, random)
    scores = scores + random.normal(0, 0.15**0.5, scores.shape)
    return np.exp(sigma * scores - sigma**2 / 2) if sigma else np.maximum(5 + scores, 0)


def in_plan(random: Generator, sigma: float, pattern: Pattern, longest: float = 160) -> Sampled:
    """60 × 60 blocks of 12 m. The ranges are as 2 to 1, in any direction."""
    fine = Grid((0, 0), (3, 3), (240, 240))
    grades = _grades(Ellipsoid(longest, longest / 2, longest / 2, random.uniform(0, 180)), fine, sigma, random)
    places = fine.centres(np.arange(fine.block_count))
    picked = pattern(places, grades.ravel(), random)
    return Sampled(
        Samples(places[picked], grades.flat[picked]), Grid((0, 0), (12, 12), (60, 60)), block_means(grades, (1, 4, 4))
    )


def drilled(random: Generator, sigma: float, pattern: Pattern, dip: float = 0.0) -> Sampled:
    """Upright holes of 15 composites through 20 × 20 × 6 blocks of 15 × 15 × 10 m. The layering has this `dip`."""
    fine = Grid((0, 0, 0), (5, 5, 4), (60, 60, 15))
    grades = _grades(Ellipsoid(110, 90, 25, random.uniform(0, 360), -dip), fine, sigma, random)
    columns = fine.centres(np.arange(3600))[:, :2]
    holes = pattern(columns, grades.mean(axis=0).ravel(), random)
    picked = (holes[:, None] + 3600 * np.arange(15)).ravel()
    truth = block_means(np.repeat(grades, 2, axis=0), (5, 3, 3))
    samples = Samples(fine.centres(picked), grades.flat[picked], np.repeat(holes, 15))
    return Sampled(samples, Grid((0, 0, 0), (15, 15, 10), (20, 20, 6)), truth)


_TIGHT = partial(with_infill, share=0.2, reach=0.25)

KINDS: dict[str, tuple[Callable[[Generator], Sampled], int]] = {
    "Walker Lake, its own samples": (walker_own, 1),
    "Walker Lake, random": (partial(walker, pattern=at_random), 10),
    "Walker Lake, infill": (partial(walker, pattern=with_infill), 10),
    "GSLIB, its own clusters": (gslib_own, 1),
    "Normal, infill": (partial(in_plan, sigma=0, pattern=with_infill), 10),
    "Lognormal 0.8, mesh": (partial(in_plan, sigma=0.8, pattern=on_a_mesh), 10),
    "Lognormal 0.8, infill": (partial(in_plan, sigma=0.8, pattern=with_infill), 10),
    "Lognormal 1.1, random": (partial(in_plan, sigma=1.1, pattern=at_random), 20),
    "Lognormal 1.4, infill": (partial(in_plan, sigma=1.4, pattern=with_infill), 30),
    "Lognormal 1.2, tight infill": (partial(in_plan, sigma=1.2, pattern=_TIGHT), 30),
    "Lognormal 1.2, short range, infill": (partial(in_plan, sigma=1.2, pattern=with_infill, longest=80), 30),
    "Holes, normal, mesh": (partial(drilled, sigma=0, pattern=partial(on_a_mesh, count=64)), 4),
    "Holes, lognormal 0.8, dipping, random": (
        partial(drilled, sigma=0.8, pattern=partial(at_random, count=70), dip=40),
        8,
    ),
    "Holes, lognormal 1.2, infill": (partial(drilled, sigma=1.2, pattern=partial(with_infill, count=36)), 12),
}
"""How to sample each kind, and how many times. The more skewed it is, the more it takes to judge a mean."""
