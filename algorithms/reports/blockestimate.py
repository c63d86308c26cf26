"""The report of jk:blockestimate."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.base.ledger import counted
from ...jk_plugin.data.declustering import decluster_by_cells
from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.kriging.engine import Kriging
from ..framework.run import Run
from ..inputs.groups.estimator import INTERVALS
from ..inputs.groups.samples import SampleLayer
from ..outputs.rasters import bench_names, preview
from ..outputs.styles import colour_limits
from .charts import add_distributions, label, plain_ticks, samples_by_bench
from .model_used import add_model_used
from .page import Page, format_value

_MAPS = {
    "OUTPUT": ("Estimate", "viridis"),
    "OUTPUT_CALIBRATED_SD": ("Calibrated SD", "magma_r"),
    "OUTPUT_SD": ("Jackknife SD", "magma_r"),
}


def write_block_report(run: Run, layer: SampleLayer, kriging: Kriging, grid: Grid, estimated: int, mean: float) -> None:
    samples, page = layer.samples, Page(f"Block estimate of {layer.title}")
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
        _add_maps(page, layer, grid, maps)
        page.section(
            "Distribution",
            "The means should agree where the blocks and the samples cover the same ground.",
        )
        blocks = maps["OUTPUT"][np.isfinite(maps["OUTPUT"])]
        title = "Blocks" if len(blocks) == estimated else "Blocks (an even subset)"
        distributions = {title: (blocks, None), "Declustered samples": (samples.values, declustered.weights)}
        add_distributions(page, "Block estimates beside the declustered samples.", distributions, layer.title)
    add_model_used(page, kriging)
    page.write(run)


def _add_maps(page: Page, layer: SampleLayer, grid: Grid, maps: dict[str, Floats]) -> None:
    points, caption, bench = (
        layer.samples.coordinates,
        "Dots are samples. Colours span the 2nd to 98th percentile.",
        0,
    )
    if grid.dimensions == 3:
        bench_of = samples_by_bench(points, grid)
        bench = int(np.argmax([(bench_of == b).sum() * np.isfinite(v).any() for b, v in enumerate(maps["OUTPUT"])]))
        points, caption = (
            points[bench_of == bench],
            f"The bench with most samples, {bench_names(grid)[bench]}. {caption}",
        )
    extent = (grid.origin[0], grid.far_corner[0], grid.origin[1], grid.far_corner[1])

    def draw(figure: Any) -> None:
        for axes, (name, values) in zip(figure.subplots(1, len(maps), squeeze=False, sharey=True)[0], maps.items()):
            low, high = colour_limits(values)
            image = axes.imshow(
                values[bench], _MAPS[name][1], vmin=low, vmax=high, extent=extent, interpolation="nearest"
            )
            if len(points) <= 5000:
                axes.plot(
                    *points[:, :2].T,
                    "o",
                    ms=1.8,
                    mfc="white",
                    mec="black",
                    mew=0.3,
                    scalex=False,
                    scaley=False,
                )
            label(
                axes,
                f"Easting ({layer.unit})",
                f"Northing ({layer.unit})" * (name == "OUTPUT"),
                _MAPS[name][0],
            )
            axes.grid(False)
            plain_ticks(axes)
            figure.colorbar(image, ax=axes, orientation="horizontal", extend="both", shrink=0.8)

    aspect = (extent[3] - extent[2]) / (extent[1] - extent[0])
    page.chart(caption, draw, height=float(np.clip(8 / len(maps) * aspect + 1.5, 3, 7)))
