"""The estimator of a run."""

from __future__ import annotations

from ....jk_plugin.kriging.estimator import AUTO, BACK_TRANSFORMS, METHODS, TRENDS, UNITS
from ...framework import parameters as p
from ...framework.steps import step

INTERVALS = """
Quote the estimate with its calibrated interval, which says where the true grade lies. The jackknife SD and its
Student-t interval say how much the estimate depends on the particular samples, and are too narrow to hold the
true grade of a block or a small shape.
"""


def unit_parameter(name: str, label: str, help: str) -> p.Parameter:
    help += " auto means hole if there is a drillhole field, and otherwise sample. Dialogs start at auto."
    return p.opening_with(AUTO, p.choice(name, label, help, (*UNITS, AUTO), "sample"))


@step("Estimator")
def estimator_parameters() -> list[p.Parameter]:
    return [
        p.choice(
            "ESTIMATOR",
            "Estimator",
            "The jackknives correct ordinary kriging, by a share that CORRECTION sets. 'Cross-validate' compares them "
            "all on your data. log-jackknife runs low unless BACK_TRANSFORM is set. "
            "inverse-distance and nearest are for comparison, and have no SD.",
            METHODS,
            "jackknife",
        ),
        *p.advanced(
            p.opening_with(
                AUTO,
                p.text(
                    "CORRECTION",
                    "Share of the jackknife's correction",
                    "auto tunes it to the samples, and keeps grades from going below 0. Or give a share from 0 "
                    "(ordinary kriging) to 1 (the published method). If left out, it is auto, or 1 if you give a "
                    "search radius.",
                ),
            ),
            p.choice(
                "TREND",
                "Trend",
                "With linear, the mean grade may rise or fall steadily across each search neighbourhood.",
                TRENDS,
                "none",
            ),
            p.number("MEAN", "Mean for simple kriging", "The declustered mean if left out.", decimals=9),
            p.raster(
                "MEAN_RASTER",
                "Or a local mean",
                "For simple kriging about a mean that varies. The variogram is then of the residuals.",
            ),
            p.choice(
                "BACK_TRANSFORM",
                "Back-transform of log-jackknife",
                "mean scales each domain to its declustered mean.",
                BACK_TRANSFORMS,
                "none",
            ),
            p.number("POWER", "Power of inverse distance", "Distances are measured by the search ellipsoid.", 2.0, 2),
            unit_parameter(
                "JACKKNIFE_UNIT",
                "What the jackknife deletes",
                "Neighbours down a hole stand in for each other, so deleting single samples gives too small an SD.",
            ),
            p.number(
                "MAX_RELATIVE_SD",
                "Largest SD as a fraction of the estimate",
                "Where the jackknife SD exceeds this times the estimate (0.5 is half), ordinary kriging is "
                "reported in its place, and flagged.",
                decimals=3,
            ),
            p.flag("CLAMP_NEGATIVE", "Set negative estimates to 0", "Also sets negative jackknife limits to 0."),
            p.number("CONFIDENCE", "Confidence (%)", "The confidence level of the intervals.", 95.0, 1),
        ),
    ]
