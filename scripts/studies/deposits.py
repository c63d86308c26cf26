"""Deposits whose true block grades are known."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Callable

import numpy as np

from harness import DATA
from jk_plugin import Ellipsoid, Grid, Samples, Search, Structure, Variogram
from jk_plugin.base.arrays import Floats

from .fields import gaussian_field

_SQUARES = ((1, 1, 1), (1, 3, 3), (1, 8, 8), (1, 40, 40))
WALKER_GRID = Grid.covering((5, 5), (2585, 3005), (30, 30))
WALKER_VARIOGRAM = Variogram(25_000, (Structure("spherical", 65_100, Ellipsoid(600, 300, 300, 346)),))


@dataclass(frozen=True, eq=False)
class Deposit:
    """`truth` is shaped like the grid. With no `search`, the default one is used, under any `limits`."""

    samples: Samples
    variogram: Variogram
    grid: Grid
    truth: Floats
    boxes: tuple[tuple[int, int, int], ...] = _SQUARES
    search: Search | None = None
    limits: Search | None = None
    most_shapes: int = 30


def block_means(values: Floats, factors: tuple[int, int, int]) -> Floats:
    shape = [n for count, factor in zip(values.shape, factors) for n in (count // factor, factor)]
    return values.reshape(shape).mean(axis=(1, 3, 5))


@cache
def walker_points() -> Floats:
    return np.loadtxt(DATA / "walker_lake" / "exhaustive.csv", delimiter=",", skiprows=1)


def walker_lake(random: np.random.Generator | None = None, clustered: bool = True) -> Deposit:
    """Its own 470 samples, or as many at random. A true block is the mean of its nine values."""
    points = walker_points()
    truth = block_means(points[:, 2].reshape(1, 300, 260)[..., :258], (1, 3, 3))
    if clustered or random is None:
        table = np.loadtxt(DATA / "walker_lake" / "samples.csv", delimiter=",", skiprows=1)[:, 1:4]
    else:
        table = random.choice(points, 470, replace=False)
    samples, search = Samples(table[:, :2], table[:, 2]), Search(Ellipsoid(800, 400, 400, 346))
    return Deposit(samples, WALKER_VARIOGRAM, WALKER_GRID, truth, search=search, most_shapes=300 if clustered else 30)


def simulated(random: np.random.Generator, lognormal: bool) -> Deposit:
    """500 random samples over 80 × 80 blocks of 10 m, with a nugget of 10% and ranges of 200 and 100 m."""
    variogram = Variogram(0.1, (Structure("spherical", 0.9, Ellipsoid(200, 100, 100, 30)),))
    fine = Grid((0, 0), (2.5, 2.5), (320, 320))
    field, places = gaussian_field(variogram, fine, random), random.choice(fine.block_count, 500, replace=False)
    values = field.flat[places] + random.normal(0, variogram.nugget**0.5, len(places))
    if lognormal:
        values, field, variogram = np.exp(values), np.exp(field + variogram.nugget / 2), _of_exponentials(variogram)
    return Deposit(
        Samples(fine.centres(places), values),
        variogram,
        Grid((0, 0), (10, 10), (80, 80)),
        block_means(field, (1, 4, 4)),
    )


def _of_exponentials(variogram: Variogram) -> Variogram:
    """For unit variance, the covariance of exp(Y) is e·(exp(C) − 1). This matches its nugget and its slope at 0."""
    (structure,) = variogram.structures
    structured = np.e * np.expm1(structure.partial_sill)
    shortening = structured / (np.e * np.exp(structure.partial_sill) * structure.partial_sill)
    closest = replace(structure, partial_sill=structured, ranges=structure.ranges.scaled(shortening))
    return Variogram(np.e * np.expm1(1) - structured, (closest,))


def drillholes(random: np.random.Generator) -> Deposit:
    """60 leaning holes of 20 composites through 18 × 18 × 6 blocks of 15 × 15 × 10 m, at most 5 from a hole."""
    variogram = Variogram(0.1, (Structure("spherical", 0.9, Ellipsoid(120, 80, 30, 30)),))
    fine = Grid((0, 0, 0), (5, 5, 1), (54, 54, 60))
    field = gaussian_field(variogram, fine, random)
    headings = np.column_stack([random.normal(0, 0.15, (60, 2)), -np.ones(60)])
    collars = np.column_stack([random.uniform(0, 270, (60, 2)), np.full(60, 60)])
    places = fine.locate((collars[:, None] + headings[:, None] * np.arange(1.5, 60, 3)[:, None]).reshape(-1, 3))
    places, first = np.unique(places, return_index=True)
    places, holes = places[places >= 0], first[places >= 0] // 20
    samples = Samples(fine.centres(places), field.flat[places] + random.normal(0, 0.1**0.5, len(places)), holes)
    grid, limits = Grid((0, 0, 0), (15, 15, 10), (18, 18, 6)), Search(Ellipsoid.sphere(1), max_per_hole=5)
    return Deposit(
        samples, variogram, grid, block_means(field, (10, 3, 3)), ((1, 1, 1), (3, 3, 3), (3, 9, 9)), limits=limits
    )


DEPOSITS: dict[str, Callable[[np.random.Generator], Deposit]] = {
    "Walker Lake, clustered": walker_lake,
    "Walker Lake, random": partial(walker_lake, clustered=False),
    "Gaussian": partial(simulated, lognormal=False),
    "Lognormal": partial(simulated, lognormal=True),
    "Drillholes": drillholes,
}
