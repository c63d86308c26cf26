"""Telling the user what became of the blocks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ...jk_plugin.base.errors import InputError
from ...jk_plugin.base.ledger import counted
from ...jk_plugin.kriging.estimator import Estimator
from ...jk_plugin.kriging.status import Status
from ..framework.run import Run

_MATERIAL_LIFT = 0.01


def reasons_for_loss(estimator: Estimator) -> dict[Status, str]:
    remedy = "Raise MIN_SAMPLES or SEARCH_RADIUS."
    if estimator.jackknife_unit == "hole":
        remedy = (
            "They need samples from more holes: set MAX_PER_HOLE well below MAX_SAMPLES, and let the search reach them."
        )
    return {
        Status.ILL_CONDITIONED: (
            "the kriging system is ill-conditioned: the variogram treats close samples as almost identical. Add a "
            "NUGGET of at least 1% of the sill."
        ),
        Status.SINGULAR_TREND: "their samples are collinear or too few to fix a trend, so the system is singular. "
        "Widen the search, or set TREND to none.",
        Status.SINGULAR_DELETION: (
            f"deleting a {estimator.jackknife_unit} leaves a kriging system that cannot be solved. {remedy}"
        ),
        Status.NO_MEAN: "MEAN_RASTER has no value there. Extend it over the blocks.",
    }


def log_lost_blocks(run: Run, tally: Counter, estimator: Estimator) -> None:
    if count := tally[Status.TOO_FAR]:
        run.note(f"{counted(count, 'block')} not estimated, for lying beyond MAX_DISTANCE from every sample.")
    if count := tally[Status.TOO_FEW_SAMPLES]:
        fewest = "MIN_SAMPLES samples" + " or MIN_HOLES holes" * (
            run.chosen.get("MIN_HOLES", run.integer("MIN_HOLES")) != 1
        )
        run.note(f"{counted(count, 'block')} left as NoData, with fewer than {fewest} within the search.")
    if count := tally[Status.NO_THICKNESS]:
        run.note(f"{counted(count, 'block')} left as NoData, where the seam is kriged to no thickness.")
    for status, reason in reasons_for_loss(estimator).items():
        if tally[status]:
            run.warn(f"{counted(tally[status], 'block')} left as NoData, because {reason}")
    if tally["wild"]:
        run.warn(
            f"{counted(tally['wild'], 'block')} got an estimate far outside the range of the grades. Raise "
            "MIN_SAMPLES, set MAX_RELATIVE_SD, or do without a TREND."
        )


def log_adjustments(run: Run, noun: str, tally: Mapping[str, Any], total: float, estimator: Estimator) -> None:
    """`tally` counts the 'negative' and the 'fallback', and has the 'lift' that a floor added to their `total`."""
    negative, fallback, lift = tally["negative"], tally["fallback"], tally["lift"]
    if lift > 1e-12 * abs(total):  # more than rounding error
        floor = "CLAMP_NEGATIVE" if estimator.clamp_negative else "CORRECTION=auto"
        lifted = (
            f"{counted(negative, noun)} had a negative estimate" if negative else "Some blocks had a negative estimate"
        )
        added = (
            f"{100 * lift / (total - lift):.2g}% to the metal"
            if total > lift
            else f"{lift:.3g} to the sum over the blocks"
        )
        (run.warn if lift > _MATERIAL_LIFT * total else run.note)(
            f"{lifted}, and {floor} set it to 0. That adds {added}."
        )
    elif negative:
        run.warn(
            f"{counted(negative, noun)} got a negative estimate from positive grades. Set CORRECTION to auto, which "
            "leaves none. CLAMP_NEGATIVE only sets them to 0, which adds metal."
        )
    if estimator.max_relative_sd is not None and estimator.is_jackknife:
        run.note(f"{counted(fallback, noun)} exceeded MAX_RELATIVE_SD, and fell back to ordinary kriging.")


def require_estimates(tally: Counter, estimator: Estimator) -> None:
    if tally[Status.ESTIMATED]:
        return
    for status, reason in reasons_for_loss(estimator).items():
        if tally[status]:
            raise InputError(f"No block could be estimated, because {reason}")
    if tally[Status.TOO_FAR] and not tally[Status.TOO_FEW_SAMPLES]:
        raise InputError("No block's centre is within MAX_DISTANCE of a sample. Raise it, or lower BLOCK_SIZE.")
    raise InputError(
        "No block has MIN_SAMPLES samples within reach. Raise SEARCH_RADIUS or lower MIN_SAMPLES or MIN_HOLES, "
        "and check that any EXTENT, MASK, DOMAINS and SURFACE lie over the samples."
    )
