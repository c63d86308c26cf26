"""jk:validate"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..jk_plugin.base.arrays import Floats
from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import counted, in_domain
from ..jk_plugin.checks.bias import biases
from ..jk_plugin.checks.sections import Scene, traces_through
from ..jk_plugin.checks.statistics import Agreement
from ..jk_plugin.checks.swaths import Swaths, swaths
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.compared import compared_with, in_unit_of, samples_on
from .inputs.groups.model import SampleLayer, read_samples
from .inputs.groups.samples import domain_parameters, sample_parameters
from .inputs.groups.scene import SceneLayers
from .inputs.groups.settings import settings_parameter
from .inputs.layers.rasters import BlockRaster, check_same_benches, read_block_raster, resampled
from .outputs.tables import open_table
from .reports.validate import write_validation_report


class Validate(Algorithm):
    ID = "validate"
    TITLE = "Validate a block model"
    HELP = """
        Checks a block model against its samples, and against true values where they are known.

        The report gives the global bias against the declustered mean, swath plots by easting, northing and bench, a few
        sections, and the histograms and probability plots. Only samples inside estimated blocks are compared. With
        domains, each is compared by itself, and counts in the overall means by its share of the model. Contact plots
        show whether the grade steps between them.

        With a raster of true values, such as grade control, it adds the scatter, the errors and the regression.
    """
    NUMBERS = (
        ("BLOCK_MEAN", "Mean of the blocks"),
        ("DECLUSTERED_MEAN", "Declustered mean of the samples"),
        ("GLOBAL_BIAS", "Global bias (%)"),
        ("RMSE", "Root mean squared error against the true values"),
        ("MEAN_ERROR", "Mean error (true minus estimate)"),
    )

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters(with_holes_and_domains=False)
        yield from domain_parameters()
        yield p.needed(
            p.raster("ESTIMATE", "Block model", "The estimate raster of 'Estimate blocks', or any of one band.")
        )
        yield p.raster("TRUTH", "True values", "A raster of true grades, which is averaged onto the blocks.")
        yield from p.advanced(
            p.distance(
                "CELL_SIZE", "Declustering cell size", "If left out, several sizes are tried and the best is used."
            )
        )
        yield settings_parameter()
        yield p.report_output("Validation report", required=True)
        yield p.features_output("OUTPUT_SWATHS", "Swaths", "The mean of samples and of blocks in each slice.", p.TABLE)

    def execute(self, run: Run) -> None:
        model = read_block_raster(run, "ESTIMATE")
        every = in_unit_of(run, read_samples(run), model)
        layer, at_samples, blocks_of, model = compared_with(run, every, model)
        samples = layer.samples
        stage = run.monitor.part(0.1, 0.6)
        cell_size = run.number("CELL_SIZE")
        whole, by_domain = run.awaiting(biases, samples, model.values, model.maps.rock, blocks_of, cell_size, stage)
        declustered = whole.declustered
        run.results.update(BLOCK_MEAN=whole.block_mean, DECLUSTERED_MEAN=declustered.mean, GLOBAL_BIAS=whole.percent)
        for name, bias in {**by_domain, "": whole}.items():
            run.note(
                f"The blocks{in_domain(name)} average {bias.block_mean:.6g} and the declustered samples "
                f"{bias.declustered.mean:.6g}: {bias.percent:+.1f}%."
            )

        slices = swaths(model.grid, model.values, samples, declustered.weights, rock=model.maps.rock)
        if run.given("OUTPUT_SWATHS"):
            _write_swaths(run, slices)
        truth = _against_truth(run, model) if run.given("TRUTH") else None
        run.awaiting(
            write_validation_report,
            run,
            layer,
            declustered,
            model.values,
            at_samples,
            slices,
            truth,
            by_domain,
            _scene(run, every, model),
            run.awaiting(every.model.contacts),
        )


def _scene(run: Run, layer: SampleLayer, model: BlockRaster) -> SceneLayers | None:
    if model.grid.dimensions == 2:
        return None
    samples, bodies = samples_on(run, layer, model), layer.model.drawn_domains.bodies
    solids = {name: body.solid for name, body in bodies.items() if body.solid and layer.crs == model.crs}
    scene = Scene(model.grid, model.values, samples, run.awaiting(traces_through, samples), solids)
    return SceneLayers(scene, model.crs, layer.title)


def _against_truth(run: Run, model: BlockRaster) -> tuple[Floats, Floats]:
    """The true and estimated grades of the blocks that have both."""
    check_same_benches(run, "TRUTH", model.grid)
    true = resampled(run, "TRUTH", model.grid, model.crs)
    both = np.isfinite(true) & np.isfinite(model.values)
    if not both.any():
        raise InputError("TRUTH has no value over the estimated blocks. Check its CRS and extent.")
    agreement = Agreement.of(true[both], model.values[both])
    run.results.update(RMSE=agreement.rmse, MEAN_ERROR=agreement.mean_error)
    run.note(
        f"Against TRUTH, in {counted(agreement.count, 'block')}: RMSE {agreement.rmse:.6g}, mean error "
        f"{agreement.mean_error:.6g}."
    )
    return true[both], model.values[both]


def _write_swaths(run: Run, slices: list[Swaths]) -> None:
    columns: dict[str, type] = {"axis": str, "centre": float, "n_samples": int, "samples": float, "blocks": float}
    with open_table(run, "OUTPUT_SWATHS", columns) as table:
        for swath in slices:
            for row in zip(swath.centres, swath.sample_counts, swath.sample_means, swath.block_means):
                table.add([swath.axis, *row])
