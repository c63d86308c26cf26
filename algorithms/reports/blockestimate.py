"""The report of jk:blockestimate."""

from __future__ import annotations

import numpy as np

from ...jk_plugin.base.ledger import counted
from ...jk_plugin.data.declustering import decluster_by_cells
from ..framework.run import Run
from ..inputs.groups.estimator import INTERVALS
from ..inputs.groups.model import SampleLayer
from ..outputs.rasters import preview
from ..outputs.styles import colour_limits
from .charts import add_distributions
from .maps import Panel, add_maps
from .model_used import add_model_used
from .page import Page, format_value

_MAPS = {
    "OUTPUT": ("Estimate", "viridis"),
    "OUTPUT_CALIBRATED_SD": ("Calibrated SD", "magma_r"),
    "OUTPUT_SD": ("Jackknife SD", "magma_r"),
}


def write_block_report(run: Run, layer: SampleLayer, estimated: int, mean: float) -> None:
    kriging, grid = layer.model.kriging, layer.model.blocks.grid
    samples, page = layer.samples, Page(f"Block estimate of {layer.heading}")
    declustered = decluster_by_cells(samples, monitor=run.monitor.part(0.98, 0.99))
    size = " × ".join(f"{side:g}" for side in grid.size)
    page.finding(
        f"{counted(estimated, 'block')} of {size} {layer.unit} estimated from {counted(len(samples), 'sample')}, with "
        f"the estimator {kriging.estimator.method}."
    )
    page.finding(
        f"The blocks average {format_value(mean)}. All the samples average {format_value(samples.values.mean())}, or "
        f"{format_value(declustered.mean)} declustered."
    )
    maps = {name: preview(run.output_path(name)) for name in _MAPS if run.given(name)}
    maps = {name: values for name, values in maps.items() if np.isfinite(values).any()}
    for name in list(maps)[1:]:
        page.finding(f"{_MAPS[name][0]}: {format_value(float(np.nanmedian(maps[name])))} for the median block.")
    if maps:
        page.section("Maps", INTERVALS)
        panels = [Panel(_MAPS[name][0], bands, _MAPS[name][1], colour_limits(bands)) for name, bands in maps.items()]
        add_maps(page, layer, grid, panels)
        page.section("Distribution", "The means should agree where the blocks and the samples cover the same ground.")
        blocks = maps["OUTPUT"][np.isfinite(maps["OUTPUT"])]
        title = "Blocks" if len(blocks) == estimated else "Blocks (an even subset)"
        distributions = {title: (blocks, None), "Declustered samples": (samples.values, declustered.weights)}
        add_distributions(page, "Block estimates beside the declustered samples.", distributions, layer.heading)
    add_model_used(page, kriging)
    page.write(run)
