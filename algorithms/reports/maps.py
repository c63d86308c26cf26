"""Maps of blocks side by side, on the bench that has most samples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.geometry.grid import Grid
from ..inputs.groups.model import SampleLayer
from ..outputs.rasters import bench_names
from .charts import label, plain_ticks, plan_extent, samples_by_bench
from .page import Page

_MOST_DOTS = 5000


class Panel(NamedTuple):
    """`values` is (benches, rows, columns), perhaps thinned."""

    title: str
    values: Floats
    colours: str
    limits: tuple[float, float]


def add_maps(page: Page, layer: SampleLayer, grid: Grid, panels: Sequence[Panel]) -> None:
    bench_of = samples_by_bench(layer.samples.coordinates, grid)
    bench = int(np.argmax([(bench_of == b).sum() * np.isfinite(band).any() for b, band in enumerate(panels[0].values)]))
    points = layer.samples.coordinates[bench_of == bench, :2]
    extent = plan_extent(grid)
    which = f"The bench with most samples, {bench_names(grid)[bench]}. " if grid.dimensions == 3 else ""

    def draw(figure: Any) -> None:
        for axes, (title, values, colours, limits) in zip(
            figure.subplots(1, len(panels), squeeze=False, sharey=True)[0], panels
        ):
            image = axes.imshow(
                values[bench], colours, vmin=limits[0], vmax=limits[1], extent=extent, interpolation="nearest"
            )
            if len(points) <= _MOST_DOTS:
                axes.plot(*points.T, "o", ms=1.8, mfc="white", mec="black", mew=0.3, scalex=False, scaley=False)
            label(axes, f"Easting ({layer.unit})", f"Northing ({layer.unit})" * (title == panels[0].title), title)
            axes.grid(False)
            plain_ticks(axes)
            is_cut = np.nanmin(values) < limits[0] or np.nanmax(values) > limits[1]
            figure.colorbar(
                image, ax=axes, orientation="horizontal", extend="both" if is_cut else "neither", shrink=0.8
            )

    aspect = (extent[3] - extent[2]) / (extent[1] - extent[0])
    page.chart(f"{which}Dots are samples.", draw, height=float(np.clip(8 / len(panels) * aspect + 1.5, 3, 7)))
