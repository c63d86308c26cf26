"""The estimators against the true blocks of Walker Lake: python -m studies.walker_lake"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

import jk_plugin as jk
from harness import print_table
from jk_plugin.checks.statistics import Agreement
from jk_plugin.kriging.estimator import METHODS

from .deposits import walker_lake


def rows(radius: float) -> Iterator[list[object]]:
    deposit, search = walker_lake(), jk.Search(jk.Ellipsoid(radius, radius / 2, radius / 2, 346))
    fitted = jk.fit_variogram(deposit.samples).variogram
    for method, variogram in [*((method, deposit.variogram) for method in METHODS), ("ordinary", fitted)]:
        kriging = jk.Kriging(deposit.samples, variogram, search, jk.Estimator(method))
        estimate = jk.estimate_blocks(kriging, deposit.grid, ["estimate"])["estimate"]
        a = Agreement.of(deposit.truth[0][np.isfinite(estimate)], estimate[np.isfinite(estimate)])
        title = method + (", automatic variogram" if variogram is fitted else "")
        yield [
            title,
            f"{a.count:,}",
            f"{a.mean_error:.2f}",
            f"{a.error_sd:.2f}",
            f"{a.rmse:.1f}",
            f"{a.reverse_slope:.4f}",
            f"{a.correlation**2:.4f}",
        ]


if __name__ == "__main__":
    for major in (200, 800):
        header = [
            f"Search {major} × {major // 2} ft",
            "Blocks",
            "Mean error",
            "Error SD",
            "RMSE",
            "Slope, estimate on true",
            "R²",
        ]
        print_table(header, rows(major))
