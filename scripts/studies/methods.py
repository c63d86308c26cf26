"""Probabilities and the further estimators against Walker Lake's truth: python -m studies.methods"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import jk_plugin as jk
from harness import print_table
from jk_plugin.base.arrays import Floats
from jk_plugin.checks.statistics import Agreement, Reliability

from .deposits import block_means, walker_lake, walker_points

CUTOFFS = (200, 400, 600)
DEPOSIT = walker_lake()
GRID, TRUTH, POINTS = DEPOSIT.grid, DEPOSIT.truth.ravel(), walker_points()[:, 2].reshape(1, 300, 260)[..., :258]


def estimated(samples: jk.Samples, estimator: jk.Estimator | None = None, mean: jk.Field | None = None) -> Floats:
    plan = (
        jk.Plan(samples, local_mean=mean)
        if estimator is None
        else jk.Plan(samples, estimator=estimator, local_mean=mean)
    )
    return jk.estimate_blocks(plan.kriging, GRID, ["estimate"])["estimate"].ravel()


def probabilities(method: str, fits_each: bool = False) -> dict[str, Floats]:
    grades = jk.Distribution(DEPOSIT.samples)
    found = jk.ProbabilityMap.of(jk.Plan(grades.kriged_for(method)).kriging, grades, method, CUTOFFS, fits_each)
    bands = {name: np.empty(GRID.shape) for name in (*found.bands, "estimate")}
    for tile in found.tiles(GRID):
        for name, band in bands.items():
            band[tile.window] = tile.values[name]
    return {name: band.ravel() for name, band in bands.items()}


def grade_rows(grades: dict[str, Floats]) -> Iterator[list[object]]:
    for name, estimates in grades.items():
        known = np.isfinite(estimates)
        a = Agreement.of(TRUTH[known], estimates[known])
        yield [
            name,
            f"{a.count:,}",
            f"{-a.mean_error / TRUTH[known].mean():+.1%}",
            f"{a.rmse:.1f}",
            f"{a.correlation:.3f}",
        ]


def probability_rows(maps: dict[str, dict[str, Floats]], default: Floats) -> Iterator[list[object]]:
    """An indicator is tested against the share of a block's nine values, and the others against their mean."""
    for cutoff in CUTOFFS:
        shares, whole = block_means((cutoff <= POINTS) * 1.0, (1, 3, 3)).ravel(), (cutoff <= TRUTH) * 1.0
        forecasts = {name: bands[f"above_{cutoff}"] for name, bands in maps.items() if name != "rank"}
        for name, forecast in {"The default estimate, as 0 or 1": (default >= cutoff) * 1.0, **forecasts}.items():
            truth, known = shares if name.startswith("indicator") else whole, np.isfinite(forecast)
            check = Reliability.of(forecast[known], truth[known])
            wrong = np.mean((forecast[known] >= 0.5) != whole[known])
            figures = forecast[known].mean(), truth[known].mean(), check.miscalibration, wrong
            yield [cutoff, name, *(f"{100 * figure:.1f}" for figure in figures), f"{check.skill:.2f}"]


def support_rows(default: Floats) -> Iterator[list[object]]:
    model = jk.true_blocks(DEPOSIT.samples, jk.Plan(DEPOSIT.samples).variograms.by_domain, GRID.size, CUTOFFS)
    for cutoff, *modelled in zip(CUTOFFS, model.shares, model.grades):
        true, kriged = ((np.mean(grades >= cutoff), grades[grades >= cutoff].mean()) for grades in (TRUTH, default))
        yield [cutoff, *(f"{share:.1%} at {grade:.0f}" for share, grade in (true, modelled, kriged))]


def main() -> None:
    samples, maps = DEPOSIT.samples, {name: probabilities(name) for name in ("indicator", "normal-score", "rank")}
    maps["indicator, each variogram"] = probabilities("indicator", fits_each=True)
    default, logs = estimated(samples), jk.Estimator("log-jackknife")
    positive = replace(samples, values=np.where(samples.values > 0, samples.values, 5.0))
    panels = jk.Grid.covering((5, 5), (2585, 3005), (430, 500))
    known = jk.Field(panels, block_means(POINTS, (1, 50, 43)))
    covered = samples.subset(np.isfinite(known.at(samples.coordinates)))
    grades = {
        "The default": default,
        **{name: bands["estimate"] for name, bands in maps.items()},
        "log-jackknife": estimated(positive, logs),
        "log-jackknife, scaled to the mean": estimated(positive, replace(logs, back_transform="mean")),
        "simple": estimated(samples, jk.Estimator("simple")),
        "simple, about the true means of 36 panels": estimated(covered, jk.Estimator("simple"), known),
    }
    print_table(["Grade by", "Blocks", "Bias", "RMSE", "Correlation"], grade_rows(grades))
    header = ["Cut-off", "Method", "Mean %", "True %", "Points off the diagonal", "Blocks misplaced %", "Skill"]
    print_table(header, probability_rows(maps, default))
    print_table(["Cut-off", "True blocks", "Discrete Gaussian model", "The default estimates"], support_rows(default))


if __name__ == "__main__":
    main()
