"""Telling the user what became of the blocks."""

from __future__ import annotations

from collections import Counter

from ...jk_plugin.base.ledger import counted
from ...jk_plugin.kriging.estimates import Status
from ...jk_plugin.kriging.estimator import Estimator
from ..framework.run import Run

ILL_CONDITIONED = (
    "the kriging system is ill-conditioned: the variogram takes close samples to be all but equal. Add a "
    "NUGGET of at least 1% of the sill."
)


def log_lost_blocks(run: Run, tally: Counter, estimator: Estimator) -> None:
    if count := tally[Status.TOO_FEW_SAMPLES]:
        run.note(f"{counted(count, 'block')} left as NoData, with fewer than MIN_SAMPLES samples within the search.")
    remedy = "Raise MIN_SAMPLES or SEARCH_RADIUS."
    if estimator.jackknife_unit == "hole":
        remedy = (
            "They need samples from more holes: set MAX_PER_HOLE well below MAX_SAMPLES, and let the search reach them."
        )
    reasons = {
        Status.ILL_CONDITIONED: ILL_CONDITIONED,
        Status.SINGULAR_TREND: "their samples are collinear or too few to fix a trend, so the system is singular. "
        "Widen the search, or set TREND to none.",
        Status.SINGULAR_DELETION: f"deleting a {estimator.jackknife_unit} leaves a singular system. {remedy}",
    }
    for status, reason in reasons.items():
        if tally[status]:
            run.warn(f"{counted(tally[status], 'block')} left as NoData, because {reason}")
    if tally["wild"]:
        run.warn(
            f"{counted(tally['wild'], 'block')} got an estimate far outside the range of the grades. Raise "
            "MIN_SAMPLES, "
            "set MAX_RELATIVE_SD, or do without a TREND."
        )


def log_adjustments(run: Run, noun: str, negative: int, fallback: int, estimator: Estimator) -> None:
    if negative and estimator.clamp_negative:
        run.note(f"{counted(negative, noun)} had a negative estimate, and CLAMP_NEGATIVE set it to 0.")
    elif negative:
        run.warn(
            f"{counted(negative, noun)} got a negative estimate from positive grades. CLAMP_NEGATIVE sets those to 0."
        )
    if estimator.max_relative_sd is not None and estimator.is_jackknife:
        run.note(f"{counted(fallback, noun)} exceeded MAX_RELATIVE_SD, and fell back to ordinary kriging.")
