"""The shares that cross-validation reports, worked by hand."""

from math import nan

import numpy as np
import pytest

import jk_plugin as jk
from jk_plugin import Samples
from jk_plugin.checks.crossvalidation import CrossValidation
from jk_plugin.geometry.support import Support
from support import reference
from support.deposits import drilled, kriging_of

TARGETS = Samples([[0, 0], [1, 0], [2, 0], [3, 0], [4, 0]], [2, 1, 5, 3, 9])


def result(*estimates):
    estimates = np.array(estimates, dtype=float)
    return {"estimate": estimates, "ci_low": estimates - 1, "ci_high": estimates + 1}


def test_a_grade_or_an_estimate_at_the_cutoff_is_ore():
    score = CrossValidation(TARGETS, {"ordinary": result(1.5, 2, 2, 1, 8)}).score("ordinary", cutoff=2)
    assert (score.ore_lost, score.dilution) == (2 / 5, 1 / 5)


def test_estimators_are_scored_only_where_all_that_are_compared_have_an_estimate():
    results = {
        "ordinary": result(1.5, 2, 2, 3.5, 1),
        "jackknife": result(2, 2, 2, 2, nan),
        "log-jackknife": result(2, nan, nan, nan, 2),  # under half as many, so it limits no other
    }
    score = CrossValidation(TARGETS, results).score("ordinary", cutoff=4)
    assert (score.coverage, score.ore_lost, score.agreement.mean_error) == (3 / 4, 1 / 4, (0.5 - 1 + 3 - 0.5) / 4)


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
