import numpy as np
import pytest

import jk_plugin as jk
from jk_plugin import Ellipsoid, Grid, Samples, Search
from support.deposits import drilled, kriging_of, spherical


@pytest.mark.parametrize("limits", [{}, {"max_per_hole": 2, "min_samples": 5}])
def test_the_default_search_leaves_no_gap(limits):
    samples = drilled(40, side=300.0)
    samples = samples.subset(np.hypot(*(samples.coordinates[:, :2] - 150).T) > 90)
    search = jk.default_search(samples, spherical(radius=15), Search(Ellipsoid.sphere(1), **limits))
    grid = Grid((70, 70, 0), (8, 8, 10), (20, 20, 4))
    assert np.isfinite(jk.estimate_blocks(kriging_of(samples, search=search), grid)["estimate"]).all()
    assert search.ellipsoid.major < 250


def test_a_remote_hole_does_not_coarsen_the_default_blocks():
    samples = drilled(40, side=200.0)
    moved = samples.coordinates + np.outer(samples.holes == "H0", [1500, 0, 0])
    assert jk.default_block_size(Samples(moved, samples.values)) <= 2 * jk.default_block_size(samples) <= 20
