"""A small version of the coverage study in the manual."""

import numpy as np
import pytest

from studies.coverage import one_field
from support.data import public_data


@pytest.mark.parametrize(
    ("deposit", "fields"),
    [("Walker Lake, clustered", 1), ("Walker Lake, random", 4), ("Gaussian", 4), ("Lognormal", 4), ("Drillholes", 3)],
)
def test_the_calibrated_interval_holds_where_the_jackknifes_does_not(deposit, fields):
    if deposit.startswith("Walker"):
        public_data("walker_lake/exhaustive.csv")
    cells = [item for seed in range(fields) for item in one_field(deposit, seed).items()]
    for variogram in ("given", "fitted"):
        calibrated, jackknife = np.concatenate([table for cell, table in cells if cell.variogram == variogram]).mean(
            axis=0
        )[:2]
        assert jackknife < 0.9 <= calibrated < 0.995
