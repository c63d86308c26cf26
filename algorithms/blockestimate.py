"""jk:blockestimate"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

import numpy as np

from ..jk_plugin.base.errors import require_choice
from ..jk_plugin.base.ledger import counted
from ..jk_plugin.blocks.maps import BlockMaps
from ..jk_plugin.blocks.tiles import ROCK, block_tiles
from ..jk_plugin.kriging.measures import MEASURES, THICKNESS
from ..jk_plugin.kriging.status import Status
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .framework.steps import in_step
from .inputs.groups.blockmodel import edge_parameter
from .inputs.groups.estimator import INTERVALS
from .inputs.groups.kriging import kriging_parameters, record_outputs
from .inputs.groups.model import SampleLayer, read_model, read_workers, threads_parameter
from .inputs.groups.samples import sample_parameters, thickness_parameter
from .inputs.groups.settings import settings_parameter
from .outputs.block_points import open_block_points
from .outputs.loading import Group
from .outputs.omf import WholeVolume, omf_output, save_omf
from .outputs.rasters import open_rasters
from .outputs.settings import save_settings
from .outputs.skipping import skip_output
from .outputs.styles import GRADES, SPREAD, style_features, style_raster
from .outputs.tally import log_adjustments, log_lost_blocks, require_estimates
from .reports.blockestimate import write_block_report

DIAGNOSTICS = (
    *("ok_est", "krig_var", "ci_low", "ci_high", "cal_low", "cal_high", "n_samples", "mean_dist"),
    *("slope", "krige_eff", "stat_eff", "mean_wt", "neg_wt", "pass", "fallback", "n_holes", "near_dist", ROCK),
)
_ALL = (*MEASURES, ROCK)
_FOR_A_MINE = ("estimate", "cal_sd", "jk_sd", "n_samples", "n_holes", "near_dist", ROCK)
RASTERS = {
    "OUTPUT": ("estimate",),
    "OUTPUT_SD": ("jk_sd",),
    "OUTPUT_CALIBRATED_SD": ("cal_sd",),
    "OUTPUT_THICKNESS": (THICKNESS,),
    "OUTPUT_DIAGNOSTICS": DIAGNOSTICS,
}


class BlockEstimate(Algorithm):
    ID = "blockestimate"
    TITLE = "Estimate blocks"
    BASIC = "INPUT FIELD USE_Z HOLE_FIELD DOMAIN_FIELD VARIOGRAM BLOCK_SIZE BENCH_HEIGHT SETTINGS"
    HELP = f"""
        Estimates the grade of each block of a grid from point samples, with its standard deviation (SD).

        A layer and a grade field are enough: the variogram, search and block size then come from the data, and the log
        states them. Jackknife kriging deletes each neighbour in turn. That gives a correction to the ordinary kriging
        estimate, and an SD that is larger where the grades vary more. Only as much of the correction is applied as
        cross-validation supports.

        {INTERVALS.strip()}

        In 3D each raster has one band for each bench, the top bench first.
    """
    NUMBERS = (("SAMPLES_USED", "Samples used"), ("BLOCKS_ESTIMATED", "Blocks estimated"))

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield thickness_parameter()
        yield from kriging_parameters()
        yield from edge_parameter()
        yield settings_parameter()
        help = f"For the diagnostics, the points and the OMF file. A list of any of: {', '.join(_ALL)}."
        yield from in_step("Run", p.text("MEASURES", "Values to write", help))
        yield from threads_parameter()
        yield p.raster_output("OUTPUT", "Estimate", "The grade of each block.", required=True)
        help = "How much each estimate depends on its samples."
        yield p.raster_output("OUTPUT_SD", "Jackknife SD", help, ticked=True)
        yield p.raster_output("OUTPUT_CALIBRATED_SD", "Calibrated SD", "The likely error of each estimate.")
        yield p.raster_output(
            "OUTPUT_THICKNESS", "Thickness", "The kriged thickness of each block. It needs a thickness field."
        )
        help = f"Named bands: {', '.join(DIAGNOSTICS)}. Slow, as stat_eff kriges each block from 100 samples."
        yield p.raster_output("OUTPUT_DIAGNOSTICS", "Diagnostics", help)
        help = (
            "Each block's centre and size, with every value or the chosen ones. Save it as .csv for mine planning "
            "software."
        )
        yield p.features_output("OUTPUT_BLOCKS", "Blocks as points", help, p.POINTS)
        yield omf_output(f"With the domains and the chosen values, or else {', '.join(_FOR_A_MINE)}.")
        yield from record_outputs("Block estimate report", ticked=False)

    def execute(self, run: Run) -> None:
        measures, layer = _read_measures(run), read_model(run, 0.15)
        if layer.samples.thickness is None:
            skip_output(run, "OUTPUT_THICKNESS", "there is no THICKNESS_FIELD")
        model = run.awaiting(lambda: layer.model.blocks)
        save_settings(run, layer, estimate="OUTPUT")
        estimated, mean = _write_blocks(run, layer, measures)
        run.results.update(SAMPLES_USED=len(layer.samples), BLOCKS_ESTIMATED=estimated)

        _load_in_order(run, layer, model.grid.shape[0])
        if run.given("REPORT"):
            run.awaiting(write_block_report, run, layer, estimated, mean)


def _load_in_order(run: Run, layer: SampleLayer, benches: int) -> None:
    group, unit = Group(run, f"Blocks of {layer.title}"), layer.grade_unit
    grades, spread = (partial(style_raster, colours=ramp, benches=benches, unit=unit) for ramp in (GRADES, SPREAD))
    group.add_under_samples("OUTPUT", grades, layer.title, layer.field)
    for name, style in {
        "OUTPUT_SD": spread,
        "OUTPUT_CALIBRATED_SD": spread,
        "OUTPUT_THICKNESS": partial(grades, unit=layer.unit),
        "OUTPUT_DIAGNOSTICS": partial(grades, unit=None),
        "OUTPUT_BLOCKS": partial(style_features, field="estimate", colours=GRADES, unit=unit),
    }.items():
        group.add(name, style, layer.title, is_shown=False)


def _read_measures(run: Run) -> list[str]:
    measures = list(dict.fromkeys(" ".join(run.names("MEASURES")).lower().split()))
    for measure in measures:
        require_choice("One of MEASURES", measure, _ALL)
    return measures


def _write_blocks(run: Run, layer: SampleLayer, chosen: list[str]) -> tuple[int, float]:
    """Send each tile to every output that is asked for. Returns the number of estimates and their mean."""
    kriging, model = layer.model.kriging, layer.model.blocks
    offered = {**RASTERS, "OUTPUT_DIAGNOSTICS": chosen or DIAGNOSTICS}
    rasters = {name: measures for name, measures in offered.items() if run.given(name)}
    domains = list(kriging.domains)
    wanted = [measure for measures in rasters.values() for measure in measures]
    columns, whole = list(dict.fromkeys(["estimate", *chosen])) if chosen else None, None
    seam = [THICKNESS] * (layer.samples.thickness is not None)
    wanted += seam
    tally: Counter = Counter()
    total = 0.0
    with ExitStack() as stack:
        maps = BlockMaps.blank(kriging, model)
        opened = open_rasters(run, rasters, model.grid, layer.crs, layer.grade_unit, maps)
        writers: list[Any] = [maps, *stack.enter_context(opened)]
        if run.given("OUTPUT_BLOCKS"):
            wanted += columns or _ALL
            fields = [*(columns or _ALL), *seam]
            points = open_block_points(run, "OUTPUT_BLOCKS", model.grid, layer.crs, domains, fields)
            writers.append(stack.enter_context(points))
        if run.given("OUTPUT_OMF"):
            wanted += columns or _FOR_A_MINE
            whole = WholeVolume(model.grid, [*(columns or _FOR_A_MINE), *seam], domains, layer.field)
            writers.append(whole)
        wanted = list(dict.fromkeys(wanted))
        tiles = block_tiles(kriging, model, wanted, workers=read_workers(run), monitor=run.monitor.part(0.1, 0.98))
        for tile in stack.enter_context(closing(tiles)):
            tally.update(tile.tally)
            total += np.nansum(tile.values["estimate"])
            for writer in writers:
                writer.write(tile)
        require_estimates(tally, kriging.estimator)
        estimated = tally[Status.ESTIMATED]
        mean = total / estimated
        run.note(f"Estimated {counted(estimated, 'block')}, with a mean of {mean:.6g}.")
        log_lost_blocks(run, tally, kriging.estimator)  # before the rasters close, as they carry the warnings
        log_adjustments(run, "block", tally, total, kriging.estimator)
    if whole is not None:
        save_omf(run, [whole.volume], layer.crs)
    return estimated, mean
