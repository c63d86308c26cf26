"""The estimator of a run."""

from __future__ import annotations

from ....jk_plugin.kriging.estimator import METHODS, TRENDS, UNITS, Estimator
from ...framework import parameters as p
from ...framework.run import Run

INTERVALS = """
The jackknife interval says how much the estimate depends on the particular samples, and is too narrow to
hold the true grade of a block or a small shape. The calibrated interval, about the ordinary kriging
estimate, says where the true grade lies, and is the one to quote.
"""


def estimator_parameters() -> list[p.Parameter]:
    return [
        p.choice(
            "ESTIMATOR",
            "Estimator",
            "The jackknives smooth less than ordinary kriging, but are not always closer to the truth: "
            "'Cross-validate' tells which suits your data. log-jackknife runs low unless grades are lognormal. "
            "inverse-distance and nearest are for comparison, and have no SD.",
            METHODS,
            "jackknife",
        ),
        *p.advanced(
            p.choice("TREND", "Trend", "linear lets the mean slope within each neighbourhood.", TRENDS, "none"),
            p.number("MEAN", "Mean for simple kriging", "The declustered mean if left out.", decimals=9),
            p.number(
                "POWER",
                "Power of inverse distance",
                "Distances are measured by the search ellipsoid.",
                2.0,
                2,
            ),
            p.choice(
                "JACKKNIFE_UNIT",
                "What the jackknife deletes",
                "Use hole for drilling: neighbours down a hole stand in for each other, so deleting single "
                "samples gives too small an SD.",
                UNITS,
                "sample",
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


def read_estimator(run: Run) -> Estimator:
    return Estimator(
        method=run.choice("ESTIMATOR"),
        trend=run.choice("TREND"),
        mean=run.number("MEAN"),
        power=run.number("POWER"),
        jackknife_unit=run.choice("JACKKNIFE_UNIT"),
        max_relative_sd=run.number("MAX_RELATIVE_SD"),
        clamp_negative=run.flag("CLAMP_NEGATIVE"),
        confidence=run.number("CONFIDENCE"),
    )
