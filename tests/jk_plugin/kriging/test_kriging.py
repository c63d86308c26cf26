"""Theorems that any kriging must obey, and the systems that must be refused."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jk_plugin as jk
from jk_plugin import BlockModel, Ellipsoid, Grid, Samples, Search, Structure, Variogram, estimate_blocks
from jk_plugin.kriging.jackknife import student_t
from jk_plugin.kriging.status import Status
from support import reference
from support.deposits import GRID, GRID_3D, drilled, kriging_of, scattered, spherical

EVERYTHING = list(jk.MEASURES)


def assert_all_close(a, b, **tolerance):
    for name in a:
        np.testing.assert_allclose(a[name], b[name], err_msg=name, **tolerance)


def statuses(kriging, model):
    return +sum((tile.tally for tile in jk.block_tiles(kriging, model)), Counter())


def test_the_published_check_of_the_rotation():
    model = Variogram(0, [Structure("spherical", 1, Ellipsoid(100, 50, 20, 40, -25, 15))])
    assert model.semivariance([30, 40, -10]) == pytest.approx(0.9112318651, abs=1e-10)


@pytest.mark.parametrize("angles", [(40, -25, 15), (300, -80, -70), (170, 0, 0)])
def test_an_ellipsoid_is_recovered_from_its_symmetric_transform(angles):
    ellipsoid = Ellipsoid(100, 50, 20, *angles)
    recovered = Ellipsoid.of_transform(ellipsoid.axes.T @ ellipsoid.transform(3))
    np.testing.assert_allclose(abs(recovered.transform(3)), abs(ellipsoid.transform(3)), atol=1e-12)


def test_a_tilted_ellipsoid_in_2d_is_its_horizontal_section():
    model = Variogram(0, [Structure("exponential", 1, Ellipsoid(100, 50, 20, 40, -25, 15))])
    assert model.semivariance([12, -7]) == pytest.approx(model.semivariance([12, -7, 0]))


@pytest.mark.parametrize("dof", [1, 2.5, 10, 300, 1e6])
def test_student_t(dof):
    assert student_t(90, np.array([dof]))[0] == pytest.approx(stats.t.ppf(0.95, dof), rel=1e-8)


def test_row_order_changes_nothing_even_on_a_regular_grid():
    points = np.mgrid[0:101:12.5, 0:101:12.5].reshape(2, -1).T
    samples = Samples(points, scattered(len(points)).values)
    shuffled = samples.subset(np.random.default_rng(1).permutation(len(points)))
    assert_all_close(*(estimate_blocks(kriging_of(s), GRID, EVERYTHING) for s in (samples, shuffled)), rtol=0)


def test_shifting_everything_changes_nothing():
    samples, shift = scattered(), np.array([700_000.0, 9_000_000.0])
    far = estimate_blocks(
        kriging_of(replace(samples, coordinates=samples.coordinates + shift)),
        replace(GRID, origin=tuple(shift)),
        EVERYTHING,
    )
    assert_all_close(far, estimate_blocks(kriging_of(samples), GRID, EVERYTHING), rtol=1e-7, atol=1e-9)


def test_turning_everything_changes_nothing():
    def run(samples, azimuth):
        shape = Ellipsoid(80, 30, 30, azimuth)
        kriging = kriging_of(
            samples, variogram=Variogram(0.1, [Structure("exponential", 1, shape)]), search=Search(shape)
        )
        return estimate_blocks(kriging, Grid((0, 0), (10, 10), (10, 10)), EVERYTHING)

    samples = scattered()
    x, y = samples.coordinates.T
    turned = run(replace(samples, coordinates=np.column_stack([y, 100 - x])), 120)
    assert_all_close({name: np.rot90(a) for name, a in turned.items()}, run(samples, 30), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("method", ["jackknife", "weighted-jackknife", "log-jackknife", "ordinary", "simple"])
def test_scaling_the_grades_scales_estimate_and_sd(method):
    samples, names = scattered(), ["estimate", "jk_sd", "cal_sd"]
    scaled = kriging_of(replace(samples, values=samples.values * 1e-6), method, spherical(0.2e-12, 0.8e-12))
    plain = estimate_blocks(kriging_of(samples, method), GRID, names)
    assert_all_close(estimate_blocks(scaled, GRID, names), {k: v * 1e-6 for k, v in plain.items()}, rtol=1e-9)


@pytest.mark.parametrize("method", ["jackknife", "weighted-jackknife", "ordinary", "simple"])
def test_equal_grades_give_exactly_that_grade_and_no_doubt(method):
    kriging = kriging_of(replace(scattered(), values=np.full(60, 0.7)), method)
    blocks = estimate_blocks(kriging, GRID, ["estimate", "jk_sd", "cal_sd"])
    assert [set(values.ravel()) for values in blocks.values()] == [{0.7}, {0}, {0}]


def test_point_kriging_returns_the_sample_with_no_variance():
    samples = Samples(GRID.centres(np.arange(0, 80, 3)), scattered(27).values)
    blocks = estimate_blocks(
        kriging_of(samples, "ordinary"), BlockModel(GRID, (1, 1)), ["estimate", "krig_var", "cal_sd"]
    )
    np.testing.assert_allclose(blocks["estimate"].ravel()[::3], samples.values, rtol=1e-12)
    assert set(blocks["krig_var"].ravel()[::3]) == set(blocks["cal_sd"].ravel()[::3]) == {0}


def test_trend_kriging_reproduces_a_plane():
    def plane(points):
        return 3 + points @ [0.02, -0.01]

    points = scattered().coordinates
    blocks = estimate_blocks(kriging_of(Samples(points, plane(points)), trend="linear"), GRID)
    np.testing.assert_allclose(blocks["estimate"].ravel(), plane(GRID.centres(np.arange(80))), rtol=1e-10)


def test_inverse_distance_and_nearest_by_hand():
    samples, grid = Samples([[1, 0], [0, 2], [-4, 0]], [8, 4, 2]), Grid((-1, -1), (2, 2), (1, 1))
    weighted = (8 + 4 / 4 + 2 / 16) / (1 + 1 / 4 + 1 / 16)
    assert estimate_blocks(kriging_of(samples, "inverse-distance"), grid)["estimate"] == pytest.approx(weighted)
    assert estimate_blocks(kriging_of(samples, "nearest"), grid)["estimate"] == 8
    on_a_sample = Grid((-1, 1), (2, 2), (1, 1))
    assert estimate_blocks(kriging_of(samples, "inverse-distance"), on_a_sample)["estimate"] == 4


@pytest.mark.parametrize("block", [0, 37])
def test_checks_and_calibration_equal_their_definitions(block):
    samples, model = scattered(150), BlockModel(GRID)
    kriging = kriging_of(samples, "ordinary")
    centre = GRID.centres(np.array([block]))[0]
    lattice, near = reference.discretise(centre, model.support), reference.neighbours(samples, kriging.search, centre)
    points, grades, variogram = samples.coordinates[near], samples.values[near], kriging.variogram
    weights, variance = reference.krige(variogram, points, lattice)
    hundred = samples.coordinates[reference.neighbours(samples, Search(Ellipsoid.sphere(1e4), 1, 100), centre)]
    with_block = reference.covariance(variogram, points, lattice, False).mean(axis=1)
    squared_residuals = []
    for i in range(len(near)):
        others, own_variance = reference.krige(variogram, np.delete(points, i, 0), points[[i]])
        squared_residuals.append((grades[i] - others @ np.delete(grades, i)) ** 2 / own_variance)
    k, nu = np.average(squared_residuals, weights=abs(weights)), abs(weights).sum() ** 2 / (weights**2).sum()
    cal_sd = np.sqrt(variance * (nu * k + 2) / (nu + 2))
    literal = {
        "slope": weights @ with_block / (weights @ reference.covariance(variogram, points, points, True) @ weights),
        "krige_eff": 1 - variance / reference.covariance(variogram, lattice, lattice, False).mean(),
        "stat_eff": reference.krige(variogram, hundred, lattice, "simple")[1] / variance,
        "mean_wt": 1 - reference.krige(variogram, points, lattice, "simple")[0].sum(),
        "neg_wt": weights[weights < 0].sum(),
        "mean_dist": np.linalg.norm(points - centre, axis=1).mean(),
        "cal_sd": cal_sd,
        "cal_high": weights @ grades + stats.t.ppf(0.975, nu + 2) * cal_sd,
    }
    ours = estimate_blocks(kriging, model, list(literal))
    assert {name: values.flat[block] for name, values in ours.items()} == pytest.approx(literal, rel=1e-8)


def test_an_unstable_jackknife_falls_back_to_ordinary_kriging():
    free = estimate_blocks(kriging_of(scattered()), GRID, ["estimate", "jk_sd", "ok_est"])
    limited = estimate_blocks(kriging_of(scattered(), max_relative_sd=0.3), GRID, ["estimate", "fallback"])
    unstable = free["jk_sd"] > 0.3 * abs(free["estimate"])
    assert 0 < unstable.sum() < unstable.size
    np.testing.assert_array_equal(limited["fallback"], unstable)
    np.testing.assert_array_equal(limited["estimate"], np.where(unstable, free["ok_est"], free["estimate"]))


def test_a_block_uses_only_its_own_domain_and_variogram():
    samples = scattered(120)
    west = samples.coordinates[:, 0] < 50
    variograms = {"west": spherical(), "east": spherical(0.0, 3.0, 25.0)}
    kriging = kriging_of(replace(samples, domains=np.where(west, "west", "east")), variogram=variograms)
    halves = BlockModel(GRID, domain_map=np.tile(np.arange(10) // 5, (8, 1)), domain_names=("west", "east"))
    together = estimate_blocks(kriging, halves)["estimate"]
    for name, own, columns in (("west", west, slice(5)), ("east", ~west, slice(5, 10))):
        alone = estimate_blocks(kriging_of(samples.subset(own), variogram=variograms[name]), GRID)["estimate"]
        np.testing.assert_allclose(together[:, columns], alone[:, columns], rtol=1e-12)


def test_a_global_neighbourhood_equals_one_dense_system():
    samples = scattered(300)
    kriging = kriging_of(samples, "ordinary", search=Search(Ellipsoid.sphere(1e4), 3, 300))
    blocks = estimate_blocks(kriging, GRID, tile_size=16)
    lattice = reference.discretise(GRID.centres(np.array([79]))[0], BlockModel(GRID).support)
    weights, _ = reference.krige(kriging.variogram, samples.coordinates, lattice)
    assert blocks["estimate"][-1, -1] == pytest.approx(weights @ samples.values, rel=1e-10)


@pytest.mark.parametrize("radius", [5, 10, 100, 1000])
def test_a_gaussian_model_without_nugget_gives_no_wild_estimate(radius):
    samples, grid = Samples([[0, 0], [1, 0], [2, 0]], [1, 5, 1]), Grid((-10, -10), (1, 1), (22, 20))
    kriging = kriging_of(samples, "ordinary", Variogram(0, [Structure("gaussian", 4, Ellipsoid.sphere(radius))]))
    estimates = estimate_blocks(kriging, grid)["estimate"]
    assert not (abs(estimates - 3) > 8).any()
    assert statuses(kriging, grid)[Status.ILL_CONDITIONED] == np.isnan(estimates).sum() > 0


@pytest.mark.parametrize("decimals", [1, 12])
def test_collinear_samples_cannot_carry_a_trend(decimals):
    line = np.round(np.linspace(0, 100, 14)[:, None] * [1, 0.37] + [0, 150], decimals)
    assert statuses(kriging_of(Samples(line, np.arange(14)), radius=500, trend="linear"), GRID) == {
        Status.SINGULAR_TREND: 80
    }


def test_a_deletion_that_leaves_a_singular_system_is_no_data():
    triangle = Samples([[-50, -50], [200, -50], [50, 200]], [1, 2, 4])
    assert statuses(kriging_of(triangle, radius=500, trend="linear"), GRID) == {Status.SINGULAR_DELETION: 80}
    assert statuses(kriging_of(triangle, "ordinary", radius=500, trend="linear"), GRID) == {Status.ESTIMATED: 80}
    one_hole = kriging_of(drilled(holes=1), radius=500, jackknife_unit="hole")
    assert statuses(one_hole, GRID_3D) == {Status.SINGULAR_DELETION: 80}
