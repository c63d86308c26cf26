"""What is done only to save time gives the numbers of the literal calculation."""

import numpy as np
import pytest
from pytest import approx

from jk_plugin import BlockModel, Ellipsoid, Grid, Samples, Search, estimate_blocks
from jk_plugin.kriging import system
from jk_plugin.kriging.cholesky import Factor
from jk_plugin.kriging.families import FamilyFactor
from support import reference
from support.deposits import kriging_of, scattered, spherical

FINE_BLOCKS = BlockModel(Grid((0.0, 30.0), (2.0, 2.0), (16, 12)), (2, 2))


@pytest.fixture
def family_factors(monkeypatch):
    """Those that were made, to show that a test reached them."""
    made = []
    monkeypatch.setattr(system, "FamilyFactor", lambda *arguments: made.append(FamilyFactor(*arguments)) or made[-1])
    return made


def assert_literal(kriging, model):
    found = estimate_blocks(kriging, model)
    for block in range(0, model.grid.block_count, 23):
        estimate, sd, _ = reference.jackknife_shape(kriging, model.grid.centres(np.array([block])), [1], model.support)
        assert (found["estimate"].flat[block], found["jk_sd"].flat[block]) == approx((estimate, sd), rel=1e-8)


@pytest.mark.parametrize("unit", ["sample", "hole"])
@pytest.mark.parametrize("radius", [24, 80], ids=["some sets short", "full sets"])
def test_sets_that_share_a_core_are_kriged_as_if_apart(family_factors, unit, radius):
    points = scattered(300)
    samples = Samples(points.coordinates, points.values, np.arange(300) // 2)
    search = Search(Ellipsoid.sphere(radius), max_samples=50)
    assert_literal(kriging_of(samples, search=search, jackknife_unit=unit), FINE_BLOCKS)
    assert family_factors


def test_twin_samples_spoil_only_the_sets_that_hold_both(family_factors):
    points = scattered(300)
    samples = Samples(np.vstack([points.coordinates, [[40, 42]] * 2]), [*points.values, 1, 2])
    kriging = kriging_of(samples, variogram=spherical(nugget=0), search=Search(Ellipsoid.sphere(80), max_samples=50))
    centres = FINE_BLOCKS.grid.centres(np.arange(FINE_BLOCKS.grid.block_count))
    has_both = [{300, 301} <= set(reference.neighbours(samples, kriging.search, centre)) for centre in centres]
    assert np.isnan(estimate_blocks(kriging, FINE_BLOCKS)["estimate"]).ravel().tolist() == has_both
    assert family_factors and 0.2 < np.mean(has_both) < 0.8


def test_matrices_that_are_multiplied_in_bands_have_the_inverses_of_lapack():
    roots = np.random.default_rng(0).normal(size=(3, 150, 300))
    matrices = roots @ roots.swapaxes(1, 2) / 300
    assert Factor(matrices.copy(), 1e-9).inverse() == approx(np.linalg.inv(matrices), abs=1e-10)


def test_a_sample_counts_if_its_range_reaches_only_the_edge_of_a_block():
    kriging = kriging_of(scattered(100), variogram=spherical(radius=8), search=Search(Ellipsoid.sphere(80), 3, 30))
    assert_literal(kriging, BlockModel(Grid((0.0, 0.0), (10.0, 10.0), (10, 10)), (4, 4)))
