"""jk:polygonestimate"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Callable

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import counted, listing
from ..jk_plugin.kriging.estimator import Estimator
from ..jk_plugin.shapes.result import ShapeEstimate
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.recall import left_empty
from .framework.run import Run
from .inputs.groups.blockmodel import by_fractions
from .inputs.groups.estimator import INTERVALS
from .inputs.groups.kriging import kriging_parameters, record_outputs
from .inputs.groups.model import read_model, threads_parameter
from .inputs.groups.samples import sample_parameters, thickness_parameter
from .inputs.groups.settings import settings_parameter
from .inputs.groups.tonnage import rock_parameters, shape_parameters, state_units
from .outputs.loading import style_on_load
from .outputs.settings import save_settings
from .outputs.shape_tables import shape_figures, write_shapes, write_weights
from .outputs.styles import GRADES, style_features
from .outputs.tally import log_adjustments, log_lost_blocks
from .reports.polygonestimate import write_polygon_report


class PolygonEstimate(Algorithm):
    ID = "polygonestimate"
    TITLE = "Estimate polygons"
    BASIC = "INPUT FIELD USE_Z HOLE_FIELD POLYGONS VARIOGRAM BLOCK_SIZE DENSITY THICKNESS"
    HELP = f"""
        Estimates the grade of whole shapes, such as a pit stage or a lease, with confidence intervals.

        Each block counts by the exact fraction of it that lies inside the shape. In 3D a polygon with a top and a
        bottom is a prism, and a group field adds bench outlines up to one shape. A closed wireframe is a solid. An open
        one, such as a pit, is the floor of the shape. Each domain's part of a block is estimated from that domain.

        {INTERVALS.strip()} In the table, estimate has the limits cal_low and cal_high, and metal has the limits
        metal_low and metal_high. With CORRECTION at 1, the interval is centred on the ordinary kriging estimate,
        ok_est.

        Where part of a shape is out of the samples' reach, coverage is below 1, and the grade, volume, tonnes
        and metal are those of the estimated part. Metal is tonnes times grade, so g/t gives grams.
    """

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield thickness_parameter()
        help = "The shapes to estimate, in any CRS."
        yield p.needed(p.features("POLYGONS", "Polygons or solids", help, p.POLYGONS))
        yield from kriging_parameters()
        yield from rock_parameters()
        yield from shape_parameters()
        yield settings_parameter()
        yield from threads_parameter()
        help = "The polygons with their own fields, then the estimates, intervals and tonnes."
        yield p.features_output("OUTPUT", "Estimated polygons", help, p.POLYGONS, required=True)
        help = "Each sample's weight in each shape, the estimate without it, and its pseudo-value."
        yield p.features_output("OUTPUT_WEIGHTS", "Sample weights", help, p.TABLE)
        yield from record_outputs("Polygon estimate report", ticked=False)

    def execute(self, run: Run) -> None:
        if not run.given("POLYGONS"):
            raise left_empty("POLYGONS")
        if set(run.file.tonnes) - {"density", "thickness"} and not run.given("DENSITY"):
            run.warn(
                "In SETTINGS the density varies from place to place, but this algorithm needs a single density. For "
                "tonnes, give DENSITY, or run 'Resource statement'."
            )
            run.file = replace(
                run.file, tonnes={key: value for key, value in run.file.tonnes.items() if key == "thickness"}
            )
        layer = read_model(run, 0.3, has_size_errors=True, **({} if run.given("MASK") else by_fractions(run)))
        model, shapes, tally = layer.model, layer.shapes, Counter[Any]()
        if shapes is None:
            raise InputError("POLYGONS is empty. Choose the layer of shapes.")
        kriging, grid = model.kriging, run.awaiting(lambda: model.grid)
        save_settings(run, layer)
        state_units(run, model.rock, grid, model.length_unit.name, layer.grade_unit)
        results = list(run.awaiting(model.estimate_shapes, run.monitor.part(0.2, 0.95), tally).values())
        log_lost_blocks(run, tally, kriging.estimator)
        _log_shapes(run, shapes.names, results, kriging.estimator)

        bodies = shapes.bodies.values()
        figures = [shape_figures(result, body.area, grid, model.rock) for result, body in zip(results, bodies)]
        estimate_field = write_shapes(run, "OUTPUT", shapes, figures)
        style = partial(style_features, field=estimate_field, colours=GRADES, unit=layer.grade_unit)
        style_on_load(run, "OUTPUT", style)
        if run.given("OUTPUT_WEIGHTS"):
            write_weights(run, "OUTPUT_WEIGHTS", shapes.keys, results, layer.samples)
        if run.given("REPORT"):
            run.awaiting(write_polygon_report, run, layer, shapes.names, figures)


def _log_shapes(run: Run, names: Sequence[str], results: Sequence[ShapeEstimate], estimator: Estimator) -> None:
    def warn_of(test: Callable[[ShapeEstimate], bool], message: str) -> None:
        if found := [name for name, result in zip(names, results) if test(result)]:
            run.warn(f"{counted(len(found), 'shape')} ({listing(found)}): {message}")

    bounds = filter(run.given, ("EXTENT", "MASK", "DOMAINS", "SURFACE", "Z_MIN", "Z_MAX", "SETTINGS"))
    out = "out of the samples' reach" + "".join(f", or cut off by {name}" for name in bounds)
    run.note(f"Estimated {sum(result.coverage > 0 for result in results):,} of {counted(len(results), 'shape')}.")
    warn_of(lambda r: r.coverage == 0, f"empty, or wholly {out}, so the estimates are NULL.")
    warn_of(
        lambda r: 0 < r.coverage < 1,
        f"partly {out}, so coverage is below 1 and the figures are for the estimated part. "
        "A larger SEARCH_RADIUS or MAX_DISTANCE reaches farther.",
    )
    if estimator.has_sd:
        warn_of(
            lambda r: r.coverage > 0 and math.isnan(r.jk_sd),
            f"no jackknife SD, as deleting a {estimator.jackknife_unit} leaves some block with a kriging system that "
            "cannot be solved.",
        )
    if estimator.is_jackknife:
        warn_of(
            lambda r: r.cal_sd > 0 and not r.cal_low <= r.estimate <= r.cal_high,
            "the jackknife estimate lies outside the calibrated interval. Clustered samples and a wide search "
            "can make it drift: set CORRECTION to auto with ESTIMATOR jackknife, or quote ok_est there.",
        )
    warn_of(
        lambda r: r.fell_back, "the jackknife SD is over MAX_RELATIVE_SD, so the estimate is that of ordinary kriging."
    )
    estimated = [result for result in results if result.coverage > 0]
    tally = {
        "negative": sum(r.was_negative for r in estimated),
        "fallback": sum(r.fell_back for r in estimated),
        "lift": sum(r.lift * r.n_blocks for r in estimated),
    }
    log_adjustments(run, "shape", tally, sum(r.estimate * r.n_blocks for r in estimated), estimator)
