"""Probabilities and the change of support, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import jk_plugin as jk
from jk_plugin.checks.statistics import Reliability
from jk_plugin.geometry.support import Support
from jk_plugin.probability.anamorphosis import SCORES, Anamorphosis
from jk_plugin.probability.indicators import in_order
from support import reference
from support.deposits import GRID, kriging_of, scattered, spherical


def mapped(samples, method, cutoffs, estimator="ordinary", **options):
    grades = jk.Distribution(samples)
    kriging = kriging_of(grades.kriged_for(method), estimator, mean=0.0 if estimator == "simple" else None)
    found = jk.ProbabilityMap.of(kriging, grades, method, cutoffs, **options)
    (tile,) = found.tiles(GRID)
    return found, {name: own.ravel() for name, own in tile.values.items()}


@pytest.mark.parametrize(("sigma", "r"), [(0.5, 0.6), (1.0, 0.8), (1.2, 0.9)])
def test_blocks_of_a_lognormal_are_lognormal_with_r_times_its_sigma(sigma, r):
    points, cutoffs = Anamorphosis(np.exp(sigma * SCORES - sigma**2 / 2)), np.array([0.5, 1, 2, 4])
    found = points.support_coefficient(np.expm1((r * sigma) ** 2) / np.expm1(sigma**2))
    assert found == approx(r, abs=2e-4)
    shares, metal = points.of_blocks(found).above(cutoffs)
    score = np.log(cutoffs) / (r * sigma) + r * sigma / 2
    assert (shares, metal) == (approx(norm.sf(score), abs=2e-4), approx(norm.sf(score - r * sigma), abs=2e-4))


def test_true_blocks_have_the_mean_of_the_samples_and_the_variance_that_the_variogram_gives():
    places = np.stack(np.meshgrid(*[np.arange(40.0)] * 2), axis=-1).reshape(-1, 2)
    grades = np.random.default_rng(0).permutation(np.exp(0.6 * norm.ppf((np.arange(1600) + 0.5) / 1600)))
    blocks = jk.true_blocks(jk.Samples(places, grades), {"": spherical()}, (20, 20), [0])
    lattice = reference.discretise(np.zeros(2), Support((20, 20), (8, 8)))
    kept = reference.covariance(spherical(), lattice, lattice, False).mean()
    assert (blocks.shares[0], blocks.grades[0]) == (1, approx(grades.mean(), rel=0.01))
    assert blocks.variance == approx(kept * grades.var(), rel=0.03)


def test_order_relations_are_the_mean_of_a_pass_up_and_a_pass_down():
    shares = np.array([[1.1], [0.4], [0.6], [-0.1]])
    assert in_order(shares, np.ones(4, dtype=bool)).ravel() == approx([1, 0.5, 0.5, 0])


def test_the_mean_grade_of_indicators_is_kriging_where_every_grade_is_a_threshold():
    samples = scattered()
    samples = replace(samples, values=np.where(samples.values > 1, 5.0, 2.0))
    _, found = mapped(samples, "indicator", [5])
    kriged = jk.estimate_blocks(kriging_of(samples, "ordinary"), GRID, ["estimate"])["estimate"].ravel()
    assert found["estimate"] == approx(np.clip(kriged, 2, 5), rel=1e-6)
    _, raised = mapped(samples, "indicator", [5], upper_tail=8)
    assert raised["estimate"] == approx(2 + 6 * found["above_5"], rel=1e-6)


def test_normal_scores_give_the_closed_form_where_the_grades_are_normal():
    """There φ is linear, so a block's grade is normal with the simple kriging mean and variance."""
    samples = scattered(400)
    grades = jk.Distribution(samples)
    samples = replace(samples, values=10 + 2 * grades.scores)
    for _ in range(3):  # the declustering depends a little on the grades
        samples = replace(samples, values=10 + 2 * jk.Distribution(samples).scores)
    found, values = mapped(samples, "normal-score", [9, 11], "simple")
    kriged = {n: own.ravel() for n, own in jk.estimate_blocks(found.kriging, GRID, ["estimate", "krig_var"]).items()}
    assert values["estimate"] == approx(10 + 2 * kriged["estimate"], abs=0.03)
    assert values["above_11"] == approx(norm.sf(0.5, kriged["estimate"], kriged["krig_var"] ** 0.5), abs=0.02)


def test_normal_scores_keep_the_spread_within_a_block_where_the_grades_are_lognormal():
    """With φ = exp(sY), a block's grade is exp(sY + s²D²/2), and Y is normal with the simple kriging m and σ²."""
    samples, s = scattered(2000), 0.6
    for _ in range(4):  # the declustering depends a little on the grades
        samples = replace(samples, values=np.exp(s * jk.Distribution(samples).scores))
    found, values = mapped(samples, "normal-score", [1.3], "simple")
    kriged = jk.estimate_blocks(found.kriging, GRID, ["estimate", "krig_var"])
    mean, variance = kriged["estimate"].ravel(), kriged["krig_var"].ravel()
    lattice = reference.discretise(np.zeros(2), Support(GRID.size, (4, 4)))
    within = 1 - reference.covariance(spherical(), lattice, lattice, False).mean()
    assert values["estimate"] == approx(np.exp(s * mean + s**2 * (variance + within) / 2), rel=0.005)
    assert values["above_1.3"] == approx(norm.sf(np.log(1.3) / s - s * within / 2, mean, variance**0.5), abs=0.005)


def test_grades_at_a_detection_limit_get_normal_scores_whatever_their_order():
    samples = scattered(300)
    samples = replace(samples, values=np.maximum(samples.values, np.median(samples.values)))
    grades, order = jk.Distribution(samples), np.random.default_rng(0).permutation(300)
    assert np.average(grades.scores**2, weights=grades.weights) == approx(1, abs=0.03)
    assert grades.scores[samples.values == samples.values.min()].max() < np.sort(grades.scores)[150] + 1e-9
    assert jk.Distribution(samples.subset(order)).scores == approx(grades.scores[order])


def test_an_outlier_does_not_move_the_ranks():
    samples = scattered()
    ranks = [
        mapped(
            replace(samples, values=np.where(samples.values == samples.values.max(), top, samples.values)), "rank", []
        )[1]
        for top in (1e3, 1e6)
    ]
    assert ranks[0]["rank"] == approx(ranks[1]["rank"], abs=1e-9)
    assert 0.1 < ranks[0]["rank"].std() < 0.3


def test_reliability():
    check = Reliability.of(np.array([0.0, 0.0, 0.8, 0.8]), np.array([0.0, 0, 1, 0]))
    assert (list(check.forecast), list(check.observed)) == ([0, 0.8], [0, 0.5])
    assert (check.brier, check.skill, check.miscalibration) == approx((0.17, 1 - 0.17 / 0.1875, 0.15))
