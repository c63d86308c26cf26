"""Small made-up deposits."""

import numpy as np

from jk_plugin import Ellipsoid, Estimator, Grid, Kriging, Samples, Search, Structure, Variogram


def spherical(nugget=0.2, partial_sill=0.8, radius=60.0):
    return Variogram(nugget, [Structure("spherical", partial_sill, Ellipsoid.sphere(radius))])


def scattered(count=60, dimensions=2, seed=0, side=100.0):
    random = np.random.default_rng(seed)
    return Samples(random.uniform(0, side, (count, dimensions)), random.lognormal(0, 0.7, count))


def drilled(holes=12, each=10, seed=0, side=100.0):
    """Straight, leaning holes with a composite every 4 m."""
    random = np.random.default_rng(seed)
    collars = np.column_stack([random.uniform(0, side, (holes, 2)), np.full(holes, 4.0 * each)])
    steps = np.column_stack([random.uniform(-1.5, 1.5, (holes, 2)), np.full(holes, -4.0)])
    points = (collars[:, None] + steps[:, None] * (np.arange(each) + 0.5)[:, None]).reshape(-1, 3)
    return Samples(points, random.lognormal(0, 0.7, len(points)), np.repeat([f"H{i}" for i in range(holes)], each))


def kriging_of(samples, method="jackknife", variogram=None, radius=70.0, search=None, **estimator):
    search = search or Search(Ellipsoid.sphere(radius), max_samples=12)
    return Kriging(samples, variogram or spherical(), search, Estimator(method, **estimator))


GRID = Grid((0.0, 0.0), (10.0, 12.5), (10, 8))
GRID_3D = Grid((0.0, 0.0, 0.0), (20.0, 25.0, 10.0), (5, 4, 4))


def infilled(seed=0):
    """A mesh over 100 × 100, with more samples round its richest."""
    random = np.random.default_rng(seed)
    mesh = np.mgrid[6.25:100:12.5, 6.25:100:12.5].reshape(2, -1).T + random.uniform(-0.5, 0.5, (64, 2))
    pods = np.array([[30, 33], [68, 58]])
    points = np.vstack([mesh, *(pod + random.uniform(-7, 7, (12, 2)) for pod in pods)])
    closeness = np.exp(-(np.linalg.norm(points[:, None] - pods, axis=-1) ** 2) / 150).sum(axis=1)
    return Samples(points, (1 + 8 * closeness) * random.lognormal(0, 0.3, len(points)))
