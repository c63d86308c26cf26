"""The samples behind a block model, for the curve that its true blocks would have."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....jk_plugin.base.arrays import Floats, ratio
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import in_domain
from ....jk_plugin.checks.statistics import Summary
from ....jk_plugin.probability.support import true_blocks
from ....jk_plugin.resources.tonnage import above_cutoffs
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import in_step
from ..layers.rasters import BlockRaster
from .compared import compared_with
from .model import read_samples
from .reading_rules import decimal_mark_parameter
from .samples import duplicates_parameter
from .settings import settings_parameter
from .variogram import variogram_parameters

_AS_ESTIMATED = ("FIELD", "Z_FIELD", "DOMAIN_FIELD", "HOLE_FIELD", "TOP_CUT", "DETECTION_LIMIT")
_CLOSE = 0.1


@dataclass(frozen=True, eq=False)
class Smoothing:
    """`curves` has the columns of the table, and `finding` says what they show."""

    curves: dict[str, Floats]
    finding: str


def support_parameters() -> list[p.Parameter]:
    same = "As when the model was estimated, if left out."
    fields = {"FIELD": "Grade", "Z_FIELD": "Elevation", "HOLE_FIELD": "Drillhole", "DOMAIN_FIELD": "Domain"}
    return [
        p.features(
            "SAMPLES", "Samples, for the curve of true blocks", "Those that the model was estimated from.", p.POINTS
        ),
        *in_step(
            "Samples",
            *(p.field(name, f"{title} field", same, "SAMPLES") for name, title in fields.items()),
            p.number("TOP_CUT", "Top cut", same),
            p.number("DETECTION_LIMIT", "Detection limit", same, decimals=9),
            duplicates_parameter(),
            decimal_mark_parameter(),
        ),
        *variogram_parameters(),
        settings_parameter(),
    ]


def read_smoothing(run: Run, model: BlockRaster, cutoffs: Sequence[float]) -> Smoothing | None:
    if not run.given("SAMPLES"):
        if stray := [name for name in ("VARIOGRAM", "SETTINGS", "RANGE") if run.given(name)]:
            raise InputError(f"{stray[0]} is for the curve of true blocks, which needs SAMPLES. Give both, or neither.")
        return None
    if model.maps.thickness is not None:
        raise InputError("The curve of true blocks is not for seams with a THICKNESS_FIELD. Leave SAMPLES out.")
    for name in (name for name in _AS_ESTIMATED if not run.given(name) and f"JK_{name}" in model.metadata):
        if name == "FIELD" or not run.given("SETTINGS"):
            if model.metadata[f"JK_{name}"] == "by domain":
                raise InputError(
                    "The block model's top cuts differ between its domains. Give the SETTINGS file that was saved "
                    "with it."
                )
            run.adopt(name, model.metadata[f"JK_{name}"])
            run.chose(name, model.metadata[f"JK_{name}"], "as when INPUT was estimated")
    run.adopt("USE_Z", model.grid.dimensions == 3 and not run.given("Z_FIELD"))
    layer = read_samples(run, name="SAMPLES", with_variogram_given=True)
    variograms = run.awaiting(lambda: layer.model.plan.variograms).by_domain
    compared, _, blocks_of, model = compared_with(run, layer, model)
    rock = np.isfinite(model.values) * (1.0 if model.maps.rock is None else model.maps.rock.astype(float))
    rock_of = {name: rock[blocks].sum() for name, blocks in blocks_of.items()}
    true = run.awaiting(true_blocks, compared.samples, variograms, model.grid.size, cutoffs, rock_of)
    blocks, grades = above_cutoffs(model.values.ravel(), rock.ravel(), [-math.inf, *cutoffs])
    estimates = Summary.of(model.values[rock > 0], rock[rock > 0])
    smoothing = float(ratio(estimates.sd**2, true.variance))
    run.results["SMOOTHING"] = smoothing
    run.results["SUPPORT_COEFFICIENT"] = next(iter(true.coefficients.values())) if len(true.coefficients) == 1 else None
    for name, coefficient in true.coefficients.items():
        run.note(f"The support coefficient{in_domain(name)} is {coefficient:.3f}.")
    meaning = "so they are about as selective as a mine on these blocks would be"
    if abs(smoothing - 1) > _CLOSE:
        smoother = (
            "so above a low cut-off they show more tonnes, at a lower grade, than a mine with close sampling would find"
        )
        more = "so they promise more selectivity than a mine could have, unless the variogram is too short"
        meaning = smoother if smoothing < 1 else more
    finding = (
        f"The estimates have {smoothing:.0%} of the variance of true blocks, {meaning}. They average "
        f"{estimates.mean:.4g}, and the declustered samples in them {true.mean:.4g}."
    )
    run.note(finding)
    curves = {"cutoff": np.array(cutoffs), "share": blocks[1:] / blocks[0], "grade": grades[1:]}
    return Smoothing({**curves, "true_share": true.shares, "true_grade": true.grades}, finding)
