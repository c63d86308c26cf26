"""Small versions of the studies in the manual."""

import numpy as np
import pytest

from studies.coverage import one_field
from studies.defaults import averaged, one_sampling
from support.data import public_data


@pytest.mark.parametrize(
    ("deposit", "fields"),
    [
        pytest.param("Walker Lake, clustered", 1, marks=pytest.mark.public_data),
        pytest.param("Walker Lake, random", 4, marks=pytest.mark.public_data),
        ("Gaussian", 4),
        ("Lognormal", 4),
        ("Drillholes", 3),
    ],
)
@pytest.mark.sweep
def test_the_calibrated_interval_holds_where_the_jackknifes_does_not(deposit, fields):
    if deposit.startswith("Walker"):
        public_data("walker_lake/exhaustive.csv")
    tables = [table for seed in range(fields) for table in one_field(deposit, seed).values()]
    calibrated, jackknife = np.concatenate(tables).mean(axis=0)[:2]
    assert jackknife < 0.9 <= calibrated < 0.995


@pytest.mark.parametrize(
    ("kind", "is_biased"),
    [("Lognormal 1.2, tight infill", True), ("Lognormal 0.8, mesh", False), ("Holes, lognormal 1.2, infill", False)],
)
@pytest.mark.sweep
def test_the_default_map_against_the_truth(kind, is_biased):
    figures = averaged([one_sampling(kind, seed) for seed in range(2 if "Holes" in kind else 4)])
    assert figures["default RMSE"] < (1 if is_biased else 1.03)
    assert abs(figures["default bias"]) < 0.05
    assert figures["ordinary bias"] > 0.1 or not is_biased
    assert figures["default negative"] == 0
    assert figures["held"] >= 0.9
