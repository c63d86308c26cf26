"""The report of jk:classify."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...jk_plugin.base.ledger import in_domain
from ...jk_plugin.resources.classes import CLASSES, REPORTED
from ...jk_plugin.resources.classification import Classification
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..outputs.rasters import bench_names
from ..outputs.styles import CLASS_COLOURS
from .charts import label, plain_ticks, plan_extent, samples_by_bench
from .model_used import add_model_used
from .page import Page


def write_class_report(run: Run, layer: SampleLayer, found: Classification, by_precision: bool) -> None:
    page, grid, parts = Page(f"Classes of {layer.title}"), found.grid, found.parts
    if by_precision:
        page.finding(
            f"At {run.number('ANNUAL_TONNES'):,.0f} tonnes a year, measured ground has a quarter's grade known to ±15% "
            "with 90% confidence, and indicated ground a year's."
        )
    for name, limits in found.limits.items():
        widest = (
            f"{limit:g} {layer.unit} for {kind}" for limit, kind in list(zip(limits, CLASSES[1:]))[2 * by_precision :]
        )
        page.finding(f"The widest drill spacing{in_domain(name)} is {', '.join(widest)}.")
    page.finding("Classes are a competent person's decision, which this informs.")
    page.section("The classes", "With no cut-off. The spacing is that which half of the class's blocks exceed.")
    rows = []
    for name in (name for name in REPORTED if name in CLASSES):
        if (is_in := found.codes == CLASSES.index(name)).any():
            blocks = float(parts.bulk[is_in].sum())
            grade = np.average(parts.grades[is_in], weights=parts.bulk[is_in])
            spacing = np.median(found.spacings[is_in])
            share = round(100 * blocks / float(parts.bulk.sum()), 1)
            tonnes = blocks * layer.model.rock.block_tonnes(grid)
            rows.append([name, share, blocks, tonnes, float(grade), float(spacing)])
    page.table(["Class", "Share (%)", "Blocks", "Tonnes", layer.title, f"Drill spacing ({layer.unit})"], rows)
    sizes = np.isfinite(found.classes).sum(axis=(1, 2))
    benches = np.unique(np.searchsorted(sizes.cumsum(), sizes.sum() * np.array([0.2, 0.5, 0.8])))
    rows_used, columns_used = (np.flatnonzero(np.isfinite(found.classes).any(axis=axes)) for axes in ((0, 2), (0, 1)))
    west, east = grid.origin[0] + grid.size[0] * (columns_used[[0, -1]] + [-1, 2])
    north, south = grid.far_corner[1] - grid.size[1] * (rows_used[[0, -1]] + [-1, 2])

    def draw(figure: Any) -> None:
        from matplotlib.colors import ListedColormap

        extent, colours = plan_extent(grid), ListedColormap(CLASS_COLOURS)
        for axes, bench in zip(figure.subplots(1, len(benches), squeeze=False, sharey=True)[0], benches):
            image = axes.imshow(
                found.classes[bench], colours, vmin=-0.5, vmax=3.5, extent=extent, interpolation="nearest"
            )
            points = layer.samples.coordinates[samples_by_bench(layer.samples.coordinates, grid) == bench]
            axes.plot(*points[:5000, :2].T, "k.", ms=2)
            title = f"Bench {bench_names(grid)[bench]}" if grid.dimensions == 3 else ""
            label(axes, f"Easting ({layer.unit})", f"Northing ({layer.unit})" * bool(bench == benches[0]), title)
            axes.set(xlim=(west, east), ylim=(south, north))
            plain_ticks(axes)
        figure.colorbar(image, ax=figure.axes, ticks=range(len(CLASSES)), shrink=0.5).set_ticklabels(CLASSES)

    height = 7 / len(benches) * (north - south) / (east - west) + 1
    page.chart("The classes in plan. Dots are samples.", draw, float(np.clip(height, 3, 7)))
    add_model_used(page, layer.model.kriging)
    page.write(run)
