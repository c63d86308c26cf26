"""The report of jk:crossvalidate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...jk_plugin.base.ledger import counted
from ...jk_plugin.checks.crossvalidation import TUNED, CrossValidation, Score
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..outputs.styles import COLOURS
from .charts import add_errors_chart, label
from .model_used import add_model_used
from .page import Page, format_value

_LEADING = {TUNED: "tuned jackknife", "jackknife": "published jackknife", "ordinary": "ordinary kriging"}


def best_in_words(scores: Mapping[str, Score]) -> str:
    ranked = sorted(scores, key=lambda method: scores[method].agreement.rmse)
    least = scores[ranked[0]].agreement.rmse
    close = [method for method in ranked[1:] if scores[method].agreement.rmse <= 1.01 * least]  # within 1%
    words = f"The best estimator here is {ranked[0]}, with the lowest RMSE ({format_value(least)})"
    return words + (f"; within 1% of it: {', '.join(close)}." if close else ".")


def write_crossvalidation_report(
    run: Run, layer: SampleLayer, validation: CrossValidation, scores: Mapping[str, Score], cutoff: float
) -> None:
    page, kriging = Page(f"Cross-validation of {layer.heading}"), layer.model.kriging
    chosen = kriging.estimator.method
    confidence = kriging.estimator.confidence
    left_out = run.chosen.get("LEAVE_OUT") or run.choice("LEAVE_OUT")
    test = "estimating the hold-out samples" if run.given("HOLDOUT") else f"leaving out one {left_out} at a time"
    first = [method for method in _LEADING if method in scores]
    scores = {method: scores[method] for method in (*first, *scores)}
    if first:
        errors = (f"{_LEADING[method]} {format_value(scores[method].agreement.rmse)}" for method in first)
        page.finding(f"RMSE: {', '.join(errors)}.")
    page.finding(best_in_words(scores))
    fewest = min(scores, key=lambda method: scores[method].ore_lost + scores[method].dilution)
    wrong = scores[fewest].ore_lost + scores[fewest].dilution
    page.finding(f"At a cut-off of {format_value(cutoff)}, {fewest} misclassifies fewest samples ({wrong:.1%}).")
    centred = TUNED if kriging.estimator.is_centred and kriging.estimator.is_jackknife else "ordinary"
    if centred in scores:
        page.finding(
            f"The calibrated {confidence:g}% interval holds {validation.coverage(centred, 'cal_low', 'cal_high'):.1%} "
            "of the true grades."
            + (f" The jackknife's holds {scores['jackknife'].coverage:.1%}." if "jackknife" in scores else "")
        )
    page.section(
        "The estimators side by side",
        f"By {test}, at the {counted(int(validation.common.sum()), 'sample')} that all of these estimated. An error "
        "is true minus estimate. A slope of 1 is free of conditional bias. Smoothing is the variance of the estimates "
        "over that of the grades. Coverage here is the share of true grades inside the jackknife interval. The row "
        "'tuned' applies a share of the jackknife's correction, and the other jackknives apply all of it. "
        "CORRECTION=auto finds that share from these same samples, so 'tuned' looks a little better than it is.",
    )
    header = ["Estimator", "Mean error", "RMSE", "Correlation", "Slope, true on estimate", "Smoothing", "Coverage (%)"]
    rows = (_row(method, score) for method, score in scores.items())
    page.table([*header, "Ore called waste (%)", "Waste called ore (%)"], rows)
    if absent := [method for method in validation.results if method not in scores]:
        page.paragraph(f"Left out, for reaching too few samples: {', '.join(absent)}.")
    page.chart("Lower is better in both.", lambda figure: _draw_ranking(figure, scores), height=3)

    is_tuned = kriging.estimator.is_jackknife and not kriging.estimator.is_published
    page.section(f"The chosen estimator: {chosen}{', tuned' * is_tuned}")
    estimate = validation.chosen["estimate"]
    known = np.isfinite(estimate)
    caption = "True grades against their estimates, and the errors."
    add_errors_chart(page, caption, validation.targets.values[known], estimate[known], layer.heading)
    add_model_used(page, kriging)
    page.write(run)


def _row(method: str, score: Score) -> list[object]:
    a = score.agreement
    shares = (round(100 * share, 1) for share in (score.coverage, score.ore_lost, score.dilution))
    return [method, a.mean_error, a.rmse, a.correlation, a.slope, a.smoothing, *shares]


def _draw_ranking(figure: Any, scores: Mapping[str, Score]) -> None:
    left, right = figure.subplots(1, 2, sharey=True)
    methods = sorted(scores, key=lambda method: -scores[method].agreement.rmse)
    left.barh(methods, [scores[method].agreement.rmse for method in methods], color=COLOURS[0])
    lost, diluting = (np.array([100 * getattr(scores[m], key) for m in methods]) for key in ("ore_lost", "dilution"))
    right.barh(methods, lost, color=COLOURS[0], label="ore called waste")
    right.barh(methods, diluting, left=lost, color=COLOURS[4], label="waste called ore")
    label(left, "RMSE", "")
    label(right, "Misclassified samples (%)", "")
    right.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, frameon=False)
