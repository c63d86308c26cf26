"""Declustering, defaults, cross-validation, sweeps, swaths and tonnage."""

import numpy as np
import pytest

import jk_plugin as jk
from jk_plugin import Ellipsoid, Grid, Samples, Search
from jk_plugin.declustering import cell_weights
from jk_plugin.statistics import Agreement, Summary
from jk_plugin.support import Support
from jk_plugin.swaths import swaths
from jk_plugin.sweeps import plan_trials, recommended_count, run_trials
from jk_plugin.tonnage import above_cutoffs
from support import reference
from support.data import public_data
from support.deposits import drilled, kriging_of, scattered, spherical

LATTICE = np.mgrid[0:100:10, 0:100:10].reshape(2, -1).T.astype(float)


def test_cell_declustering_of_gslibs_clustered_data():
    table = np.loadtxt(public_data("gslib/cluster.dat"), skiprows=7)
    assert jk.decluster_by_cells(Samples(table[:, :2], table[:, 2])).mean == pytest.approx(2.52, abs=0.05)


def test_a_tight_cluster_shares_one_weight():
    points = np.array([[0, 0], [1e-3, 0], [0, 1e-3], [50, 0], [0, 50]])
    weights = cell_weights(points, np.array([10, 10]), margins=np.array([10, 10]))
    np.testing.assert_allclose(weights, np.array([1, 1, 1, 3, 3]) * 5 / 9)


@pytest.mark.parametrize("points", [LATTICE, np.mgrid[0:100:18, 0:100:18, 0:91:3].reshape(3, -1).T])
def test_regular_samples_keep_their_mean_even_with_a_rich_core(points):
    grades = 1 + 4 * np.exp(-((points - 45) ** 2).sum(axis=1) / 1200)
    assert jk.decluster_by_cells(Samples(points, grades)).mean == pytest.approx(grades.mean(), rel=0.02)


@pytest.mark.parametrize("crowded_grade", [10.0, -10.0])
@pytest.mark.parametrize("decluster", [jk.decluster_by_cells, jk.decluster_by_polygons])
def test_declustering_undoes_infill_in_rich_or_poor_ground(decluster, crowded_grade):
    infill = 50 + np.random.default_rng(0).uniform(-1, 1, (50, 2))
    samples = Samples(np.vstack([LATTICE, infill]), np.append(np.zeros(100), np.full(50, crowded_grade)))
    assert abs(decluster(samples).mean) < 0.3  # the infill stands for about 1% of the ground, not a third


def test_polygons_of_influence_by_hand():
    points = np.array([(x, y) for x in (0, 10, 20, 50, 60) for y in range(0, 50, 10)], dtype=float)
    weights = jk.decluster_by_polygons(Samples(points, np.ones(25))).weights.reshape(5, 5)
    assert weights[2, 2] / weights[1, 2] == pytest.approx(20 / 10, rel=0.02)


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


def test_leaving_out_a_hole_equals_kriging_without_it():
    samples = drilled()
    kriging = kriging_of(samples)
    ours = jk.cross_validate(kriging, "hole").results["jackknife"]
    rest = kriging_of(samples.subset(samples.holes != "H3"))
    literal = reference.jackknife_shape(rest, samples.coordinates[[35]], [1], Support.point(3))
    assert (ours["estimate"][35], ours["jk_sd"][35]) == pytest.approx(literal[:2], rel=1e-9)
    held_out = jk.cross_validate(rest, samples.subset(samples.holes == "H3")).results["jackknife"]
    np.testing.assert_allclose(held_out["estimate"], ours["estimate"][30:40], rtol=1e-10)


def test_scores_by_hand():
    samples = Samples([[0, 0], [1, 0], [3, 0], [7, 0]], [1, 3, 4, 0])
    score = jk.cross_validate(kriging_of(samples), methods=["nearest"]).score("nearest", cutoff=2)
    assert (score.agreement.mean_error, score.agreement.rmse) == pytest.approx((-0.75, 2.5))  # from 3, 1, 3, 4
    assert (score.ore_lost, score.dilution) == (0.25, 0.5)


def test_statistics_equal_numpys():
    true, estimate = scattered(seed=1).values, scattered(seed=2).values
    ours = Agreement.of(true, estimate)
    assert (ours.slope, ours.intercept) == pytest.approx(np.polyfit(estimate, true, 1))
    assert (ours.reverse_slope, ours.reverse_intercept) == pytest.approx(np.polyfit(true, estimate, 1))
    assert ours.correlation == pytest.approx(np.corrcoef(true, estimate)[0, 1])
    assert Summary.of(true).median == pytest.approx(np.median(true))
    assert vars(Summary.of(true, np.full(60, 3.0))) == pytest.approx(vars(Summary.of(true)))


def test_both_krigings_approach_full_efficiency_on_the_oil_sands():
    """As Deutsch, Szymanski and Deutsch (2014) found."""
    table = np.loadtxt(public_data("oilsands/oilsands.dat"), skiprows=10)
    samples = Samples(table[:, 1:4], table[:, 4], table[:, 0])
    variogram = jk.fit_variogram(samples).variogram
    kriging = jk.Kriging(samples, variogram, jk.default_search(samples, variogram))
    trials = plan_trials(kriging, Support((100, 100, 3), (3, 3, 2)), [4, 12, 40, 100], unlimited_radius=True)[:4]
    points = run_trials(kriging, trials, "hole")
    for kind in ("simple", "ordinary"):
        efficiency = [point.checks["stat_eff"] for point in points if point.kind == kind]
        assert efficiency == sorted(efficiency)
        assert efficiency[0] < 0.9 < 0.99 < efficiency[-1] <= 1 + 1e-9
    assert recommended_count(points) in (40, 100)


def test_swaths_by_hand():
    grid = Grid((0, 0, 0), (10, 10, 5), (2, 1, 2))
    blocks = np.array([[[1.0, 2.0]], [[3.0, np.nan]]])
    samples = Samples([[2, 2, 1], [3, 3, 9], [15, 5, 9]], [4, 8, 6])
    east, _, benches = swaths(grid, blocks, samples, np.array([3.0, 1.0, 1.0]))
    assert (east.block_means.tolist(), east.sample_means.tolist()) == ([2, 2], [5, 6])
    assert (benches.centres.tolist(), benches.block_means.tolist(), benches.sample_means.tolist()) == (
        [2.5, 7.5],
        [3, 1.5],
        [4, 7],
    )


def test_a_block_at_the_cutoff_is_ore():
    grades = np.array([0.7, 0.2, 2.0, np.nan], dtype=np.float32)
    blocks, grade = above_cutoffs(grades, np.array([1, 1, 0.5, 1]), [0, 0.7, 3])
    np.testing.assert_allclose([blocks, grade], [[2.5, 1.5, 0], [1.9 / 2.5, 1.7 / 1.5, np.nan]], rtol=1e-6)
