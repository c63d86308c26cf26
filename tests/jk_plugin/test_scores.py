"""The shares that cross-validation reports, worked by hand."""

from math import nan

import numpy as np

from jk_plugin import Samples
from jk_plugin.crossvalidation import CrossValidation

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
