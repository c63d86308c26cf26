"""jk:crossvalidate"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import counted
from ..jk_plugin.checks.crossvalidation import TUNED, CrossValidation, cross_validate
from ..jk_plugin.checks.statistics import Agreement
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.estimator import estimator_parameters, unit_parameter
from .inputs.groups.kriging import record_outputs
from .inputs.groups.model import SampleLayer, read_holdout, read_model, read_workers, threads_parameter
from .inputs.groups.samples import sample_parameters, thickness_parameter
from .inputs.groups.search import search_parameters
from .inputs.groups.settings import settings_parameter
from .inputs.groups.variogram import variogram_parameters
from .outputs.fields import coordinate_columns
from .outputs.loading import style_on_load
from .outputs.settings import save_settings
from .outputs.styles import ERRORS, style_features
from .outputs.tables import open_table, point_type
from .reports.crossvalidate import best_in_words, write_crossvalidation_report

_ESTIMATE_FIELDS = {
    "jackknife": "jk_est",
    "weighted-jackknife": "wjk_est",
    "log-jackknife": "logjk_est",
    "ordinary": "ok_est",
    "simple": "sk_est",
    "inverse-distance": "idw_est",
    "nearest": "nn_est",
    TUNED: "tuned_est",
}


class CrossValidate(Algorithm):
    ID = "crossvalidate"
    TITLE = "Cross-validate"
    BASIC = "INPUT FIELD USE_Z HOLE_FIELD DOMAIN_FIELD VARIOGRAM HOLDOUT CUTOFF SETTINGS"
    HELP = """
        Estimates known grades as if they were unknown, and says which estimator does best on these data.

        Leave out one sample at a time, or for drilling one hole at a time, or estimate a hold-out layer of
        samples that were kept apart. GSLIB and some papers call that last test the jackknife; it has nothing
        to do with the jackknife estimators here.

        The report compares every estimator, with the tuned jackknife, the published one and ordinary kriging
        first. The residual points, RMSE and mean error are for the chosen one.
        An error is the true grade minus the estimate.
    """
    NUMBERS = (("RMSE", "Root mean squared error"), ("MEAN_ERROR", "Mean error (true minus estimate)"))

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield thickness_parameter()
        yield from estimator_parameters()
        yield from variogram_parameters()
        yield unit_parameter("LEAVE_OUT", "Leave out", "One sample at a time, or its whole hole.")
        help = "If given, these are estimated, and nothing is left out."
        yield p.features("HOLDOUT", "Hold-out samples", help, p.POINTS)
        yield p.number("CUTOFF", "Cut-off grade", "For ore and waste misclassification; the median grade if left out.")
        help = "Needed only if its name differs from that of the grade field."
        yield from p.advanced(p.field("HOLDOUT_FIELD", "Grade field of the hold-out samples", help, "HOLDOUT"))
        yield from p.advanced(*search_parameters())
        yield settings_parameter()
        yield from threads_parameter()
        help = "Each sample with its true grade, estimate, error and intervals, and every estimator's value."
        yield p.features_output("OUTPUT", "Residuals", help, p.POINTS, required=True)
        yield from record_outputs("Cross-validation report")

    def execute(self, run: Run) -> None:
        layer = read_model(run, 0.5)
        kriging, leave_out = layer.model.kriging, run.choice("LEAVE_OUT")
        if run.given("HOLDOUT"):
            leave_out = read_holdout(run, layer)
        elif leave_out == "auto":
            leave_out = "hole" if run.given("HOLE_FIELD") else "sample"
            run.chose("LEAVE_OUT", leave_out, f"there is {'a' if leave_out == 'hole' else 'no'} HOLE_FIELD")
        if leave_out == "sample" and layer.samples.holes is not None:
            run.warn(
                "Each sample is estimated from its neighbours in the same hole, so the errors look too small. Set "
                "LEAVE_OUT to hole."
            )
        save_settings(run, layer)
        stage = run.monitor.part(0.3, 0.9)
        validation = run.awaiting(cross_validate, kriging, leave_out, workers=read_workers(run), monitor=stage)

        true, estimate = validation.targets.values, validation.chosen["estimate"]
        known = np.isfinite(estimate)
        if not (known.any() and validation.common.any()):
            raise InputError(
                "No sample could be estimated from the others. Raise SEARCH_RADIUS, lower MIN_SAMPLES, or add a "
                "NUGGET; with JACKKNIFE_UNIT=hole, set MAX_PER_HOLE."
            )
        if not known.all():
            run.warn(
                f"{counted(int((~known).sum()), 'sample')} could not be estimated. "
                "A wider search or MAX_DISTANCE reaches more."
            )
        chosen = Agreement.of(true[known], estimate[known])
        run.results.update(RMSE=chosen.rmse, MEAN_ERROR=chosen.mean_error)
        run.note(
            f"{kriging.estimator.method}, at {counted(chosen.count, 'sample')}: RMSE {chosen.rmse:.6g}, mean error "
            f"{chosen.mean_error:.6g}."
        )
        cutoff = run.number("CUTOFF")
        if cutoff is None:
            cutoff = float(np.median(true))
            run.chose("CUTOFF", cutoff, "the median grade")
        scores = {method: run.awaiting(validation.score, method, cutoff) for method in validation.compared}
        run.note(best_in_words(scores))

        _write_residuals(run, layer, validation)
        style_on_load(run, "OUTPUT", partial(style_features, field="error", colours=ERRORS, unit=layer.grade_unit))
        if run.given("REPORT"):
            run.awaiting(write_crossvalidation_report, run, layer, validation, scores, cutoff)


def _write_residuals(run: Run, layer: SampleLayer, validation: CrossValidation) -> None:
    targets, chosen = validation.targets, validation.chosen
    labels = {"hole": targets.holes, "domain": targets.domains}
    labels = {key: column for key, column in labels.items() if column is not None}
    numbers: dict[str, Any] = {"grade": targets.values, "estimate": chosen["estimate"]}
    numbers["error"] = targets.values - chosen["estimate"]
    for key in ("jk_sd", "ci_low", "ci_high", "krig_var", "cal_sd", "cal_low", "cal_high"):
        numbers[key] = chosen[key]
    for other, field in _ESTIMATE_FIELDS.items():
        numbers[field] = validation.results[other]["estimate"] if other in validation.results else [None] * len(targets)
    numbers.update(coordinate_columns(targets.coordinates))
    fields = {"sample": int, **dict.fromkeys(labels, str), **dict.fromkeys(numbers, float)}
    with open_table(run, "OUTPUT", fields, point_type(targets.dimensions), layer.crs) as table:
        table.add_points(targets.coordinates, [targets.ids, *labels.values(), *numbers.values()])
