"""A shape's deletions keep their digits when its blocks' grades differ by many orders of magnitude."""

import numpy as np
import pytest

import jk_plugin as jk
from support import reference


@pytest.mark.parametrize("seed", range(3))
def test_poor_blocks_are_not_lost_in_the_rounding_of_rich_ones(seed):
    """One sample makes the western blocks rich, and does not reach the eastern ones."""
    random = np.random.default_rng(seed)
    points = np.vstack([[6.0, 5.0], random.uniform((0, -10), (100, 20), (60, 2))])
    samples = jk.Samples(points, np.append(1e6, random.uniform(1e-6, 2e-6, 60)))
    variogram = jk.Variogram(0, [jk.Structure("spherical", 1, jk.Ellipsoid.sphere(60))])
    kriging = jk.Kriging(samples, variogram, jk.Search(jk.Ellipsoid.sphere(30), 3, 12), jk.Estimator("log-jackknife"))
    model, fractions = jk.BlockModel(jk.Grid((0, 0), (10, 10), (10, 1)), (1, 1)), random.uniform(0.1, 1, 10)

    (shape,) = jk.estimate_shapes(kriging, model, [jk.Shape(np.arange(10), fractions)], tile_size=4)
    literal = reference.jackknife_shape(kriging, model.grid.centres(np.arange(10)), fractions, model.support)
    np.testing.assert_allclose([shape.estimate, shape.jk_sd], literal[:2], rtol=1e-10)
