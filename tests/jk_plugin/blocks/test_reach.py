"""Estimates stay near the data, and evenly sampled ground has no holes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

import jk_plugin as jk
from support import reference
from support.deposits import GRID_3D, drilled, kriging_of, scattered, spherical

CENTRES = GRID_3D.centres(np.arange(GRID_3D.block_count))
SEARCH = jk.Search(jk.Ellipsoid(60, 30, 15, 40), max_samples=12, max_per_hole=4)


def mapped(samples, variogram, **choices):
    plan = jk.Plan(samples, variogram, jk.SearchChoices(**choices), estimator=jk.Estimator("ordinary"))
    model = plan.block_model()
    estimated = np.isfinite(jk.estimate_blocks(plan.kriging, model, ["estimate"])["estimate"]).ravel()
    return plan, model.grid.centres(np.arange(len(estimated))), estimated


def test_the_distance_and_the_holes_of_each_block_and_the_limits_on_them():
    samples, names = drilled(), ["estimate", "near_dist", "n_holes"]
    free = {k: v.ravel() for k, v in jk.estimate_blocks(kriging_of(samples, search=SEARCH), GRID_3D, names).items()}
    known, distances = np.isfinite(free["estimate"]), cdist(CENTRES, samples.coordinates).min(axis=1)
    holes = np.array([len(set(samples.holes[reference.neighbours(samples, SEARCH, centre)])) for centre in CENTRES])
    np.testing.assert_allclose(free["near_dist"][known], distances[known])
    np.testing.assert_array_equal(free["n_holes"][known], holes[known])
    for limit, kept in (({"max_distance": 12}, distances <= 12), ({"min_holes": 3}, holes >= 3)):
        limited = jk.estimate_blocks(kriging_of(samples, search=replace(SEARCH, **limit)), GRID_3D)["estimate"]
        assert 0 < (known & kept).sum() < known.sum()
        np.testing.assert_allclose(limited.ravel(), np.where(kept, free["estimate"], np.nan))


def test_a_hole_that_is_left_out_is_not_the_nearest_sample():
    samples = drilled()
    apart = np.where(samples.holes[:, None] == samples.holes, np.inf, cdist(samples.coordinates, samples.coordinates))
    kriging = kriging_of(samples, search=jk.Search(jk.Ellipsoid.sphere(200), max_distance=15))
    estimated = np.isfinite(jk.cross_validate(kriging, "hole", ["ordinary"]).chosen["estimate"])
    assert 0 < estimated.sum() < len(samples)
    np.testing.assert_array_equal(estimated, apart.min(axis=1) <= 15)


def upright(collars):
    points = np.column_stack([np.repeat(collars, 10, axis=0), np.tile(np.arange(10) * 2.0, len(collars))])
    return jk.Samples(points, np.ones(len(points)), np.repeat(np.arange(len(collars)), 10))


@pytest.mark.parametrize("in_3d", [False, True])
@pytest.mark.parametrize(
    "sites",
    [np.mgrid[0:500:50, 0:500:50], np.mgrid[0:1000:100, 0:500:25], np.mgrid[0:1000:100, 0:500:20]]
    + [scattered(150, seed=seed, side=500).coordinates.T for seed in range(3)],
)
def test_evenly_sampled_ground_has_no_holes_even_with_no_correlation(sites, in_3d):
    sites = sites.reshape(2, -1).T.astype(float)
    _, centres, estimated = mapped(upright(sites) if in_3d else jk.Samples(sites, np.ones(len(sites))), jk.Variogram(1))
    among = (Delaunay(sites).find_simplex(centres[:, :2]) >= 0) & (centres[:, 2:] <= 18).all(axis=1)
    assert estimated[among].all()


@pytest.mark.parametrize("gap", [600, 6000])
def test_the_reach_follows_the_spacing_and_the_range_and_never_the_gap(gap):
    mesh = np.mgrid[0:200:20, 0:200:20].reshape(2, -1).T
    samples = upright(np.vstack([mesh, mesh + gap]).astype(float))
    searches = [
        jk.Plan(samples, spherical(radius=r), estimator=jk.Estimator("ordinary")).kriging.domains[""].search
        for r in (5, 5000)
    ]
    assert [search.max_distance for search in searches] == [40, 80]  # twice the 20 to the next hole, and twice that
    assert searches[0].ellipsoid.major < 100


def test_zero_lifts_each_derived_limit_and_a_radius_brings_none():
    samples = drilled()
    for choices in ({"max_distance": 0, "max_per_hole": 0}, {"radius": 50}):
        search = mapped(samples, spherical(), **choices)[0].kriging.domains[""].search
        assert (search.max_distance, search.max_per_hole) == (None, None)
    sectors = [{}, {"max_per_sector": 0}, {"max_samples": 30}, {"radius": 50}]
    found = [mapped(scattered(), spherical(), **c)[0].kriging.domains[""].search.max_per_sector for c in sectors]
    assert found == [3, None, None, None]


def test_a_derived_search_reaches_min_holes():
    (_, _, usual), (plan, _, estimated) = (mapped(drilled(), spherical(), min_holes=n) for n in (1, 7))
    assert plan.kriging.domains[""].search.max_per_hole == 2
    np.testing.assert_array_equal(estimated, usual)
