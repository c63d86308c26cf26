"""jk:probability"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack, closing
from functools import partial

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import counted
from ..jk_plugin.blocks.maps import BlockMaps
from ..jk_plugin.blocks.model import BlockModel
from ..jk_plugin.kriging.status import Status
from ..jk_plugin.probability.maps import ProbabilityMap
from ..jk_plugin.probability.transforms import INDICATOR, METHODS, RANK
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .framework.steps import in_step
from .inputs.groups.blockmodel import edge_parameter
from .inputs.groups.kriging import kriging_parameters, record_outputs
from .inputs.groups.model import SampleLayer, read_model, read_workers, threads_parameter
from .inputs.groups.samples import sample_parameters
from .inputs.groups.settings import settings_parameter
from .outputs.loading import Group
from .outputs.rasters import open_rasters
from .outputs.settings import save_settings
from .outputs.styles import GRADES, SPREAD, style_raster
from .outputs.tally import log_lost_blocks, require_estimates
from .reports.probability import write_probability_report

_NOT_FOR_PROBABILITIES = (
    "MEAN",
    "MEAN_RASTER",
    "BACK_TRANSFORM",
    "POWER",
    "MAX_RELATIVE_SD",
    "CLAMP_NEGATIVE",
    "CONFIDENCE",
)


class Probability(Algorithm):
    ID = "probability"
    TITLE = "Map the chance of ore"
    BASIC = "INPUT FIELD METHOD CUTOFFS DOMAIN_FIELD BLOCK_SIZE BENCH_HEIGHT SETTINGS"
    HELP = """
        Answers "where is it ore?" with a raster of values from 0 to 1, which has a band for each cut-off. A second
        raster gives the mean grade.

        indicator gives the share of each block that is at or above the cut-off, at the scale of the samples.
        normal-score gives the chance that the grade of the whole block is at or above it, which suits a mine that digs
        whole blocks. rank has no cut-offs: it maps each block's place among the grades, which outliers cannot disturb.

        If you give a variogram, it must be that of the kriged values: the median indicator, the normal scores or the
        ranks. The report checks the probabilities by cross-validation.
    """
    NUMBERS = (("BLOCKS_ESTIMATED", "Blocks estimated"),)

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield p.choice("METHOD", "Method", "What is kriged in place of the grades.", METHODS, INDICATOR)
        yield p.text("CUTOFFS", "Cut-off grades", "A list. Near the median, upper quartile and top tenth if left out.")
        yield from (parameter for parameter in kriging_parameters() if parameter.name() not in _NOT_FOR_PROBABILITIES)
        yield from edge_parameter()
        help = (
            "For indicator kriging. median uses the variogram of the median indicator at every threshold. each fits a "
            "variogram at every threshold, which is slow."
        )
        fits = p.choice("INDICATOR_VARIOGRAMS", "Indicator variograms", help, ("median", "each"), "median")
        yield from in_step("Variogram", fits)
        help = "For indicators, the mean grade above the last threshold. The declustered samples' if left out."
        yield from in_step("Estimator", p.number("UPPER_TAIL", "Grade of the upper tail", help))
        yield settings_parameter()
        yield from threads_parameter()
        help = "In 3D, all the benches of one cut-off come before the next."
        yield p.raster_output("OUTPUT", "Probability", help, required=True)
        help = (
            "The mean grade of each block. With the method rank, it is the grade that has the block's rank. That is "
            "close to a median, so do not use it for metal."
        )
        yield p.raster_output("OUTPUT_ESTIMATE", "Grade", help, ticked=True)
        yield p.raster_output("OUTPUT_SD", "Jackknife SD", "How much each probability depends on its samples.")
        yield from record_outputs("Probability report")

    def execute(self, run: Run) -> None:
        method = run.choice("METHOD")
        cutoffs = run.numbers("CUTOFFS")
        fits_each = run.choice("INDICATOR_VARIOGRAMS") == "each"
        if method != INDICATOR and (fits_each or run.given("UPPER_TAIL")):
            raise InputError(
                "INDICATOR_VARIOGRAMS and UPPER_TAIL are for METHOD indicator. Choose that, or leave them out."
            )
        if not run.given("CORRECTION"):
            run.adopt("CORRECTION", "auto")  # also with a search radius, as no paper's figures are at stake
        layer = read_model(run, 0.35, finds_holes=True, transform=method)
        kriging, grades = layer.model.kriging, layer.model.distribution
        if method == RANK and cutoffs:
            run.warn("METHOD rank gives no probabilities, so CUTOFFS is not used.")
        elif method != RANK and not cutoffs:
            cutoffs = run.awaiting(grades.default_cutoffs)
            run.chose("CUTOFFS", cutoffs, "near the declustered median, upper quartile and top tenth")
        model = run.awaiting(lambda: layer.model.blocks)
        save_settings(run, layer)
        tail, stage = run.number("UPPER_TAIL"), run.monitor.part(0.2, 0.4)
        found = run.awaiting(ProbabilityMap.of, kriging, grades, method, cutoffs, fits_each, tail, run, stage)
        _write_rasters(run, layer, found, model)
        group, benches = Group(run, f"Chance of ore in {layer.title}"), model.grid.shape[0]
        style = partial(style_raster, colours=GRADES, benches=benches)
        group.add("OUTPUT", partial(style, limits=(0.0, 1.0)), f"{layer.field} {found.bands[0].replace('_', ' ')}")
        group.add("OUTPUT_ESTIMATE", partial(style, unit=layer.grade_unit), layer.title, is_shown=False)
        group.add("OUTPUT_SD", partial(style, colours=SPREAD), is_shown=False)
        if run.given("REPORT"):
            run.awaiting(write_probability_report, run, layer, found, model.grid)


def _write_rasters(run: Run, layer: SampleLayer, found: ProbabilityMap, model: BlockModel) -> None:
    outputs, grade = {"OUTPUT": found.bands, "OUTPUT_SD": found.sd_bands}, {"OUTPUT_ESTIMATE": ["estimate"]}
    maps, tally = BlockMaps.blank(found.kriging, model), Counter[Status]()
    with ExitStack() as stack:
        first = stack.enter_context(open_rasters(run, outputs, model.grid, layer.crs, None))
        second = stack.enter_context(open_rasters(run, grade, model.grid, layer.crs, layer.grade_unit, maps))
        tiles = stack.enter_context(closing(found.tiles(model, read_workers(run), run.monitor.part(0.4, 0.9))))
        for tile in tiles:
            tally.update(tile.tally)
            maps.write(tile)
            for writer in (*first, *second):
                writer.write(tile)
        require_estimates(tally, found.kriging.estimator)
        run.results["BLOCKS_ESTIMATED"] = tally[Status.ESTIMATED]
        run.note(f"Estimated {counted(tally[Status.ESTIMATED], 'block')}.")
        log_lost_blocks(run, tally, found.kriging.estimator)
