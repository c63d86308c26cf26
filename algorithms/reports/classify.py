"""The report of jk:classify."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...jk_plugin.base.ledger import in_domain
from ...jk_plugin.checks.sections import Scene, traces_through
from ...jk_plugin.checks.statistics import weighted_quantiles
from ...jk_plugin.resources.classes import BY_CONFIDENCE, CLASSES, INDICATED, INFERRED, MEASURED
from ...jk_plugin.resources.classification import Classification
from ...jk_plugin.resources.precision import CONFIDENCE, PRECISION
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..inputs.groups.scene import SceneLayers
from ..outputs.rasters import bench_names
from ..outputs.styles import CLASS_COLOURS
from .charts import add_class_legend, class_colours, label, plain_ticks, plan_extent, samples_by_bench
from .model_used import add_model_used
from .page import Page
from .sections import add_sections

_MOST_DOTS, _SECTIONS = 5000, 3
_BENCHES_AT = np.array([0.2, 0.5, 0.8])  # of the rock, from the top
_HIGHEST_SHOWN = 3 * PRECISION


def write_class_report(run: Run, layer: SampleLayer, found: Classification) -> None:
    page = Page(f"Classes of {layer.heading}")
    for name, limits in found.limits.items():
        widest = (f"{limit:g} {layer.unit} for {kind}" for limit, kind in zip(limits, CLASSES[1:]))
        page.finding(f"The widest drill spacing{in_domain(name)} is {', '.join(widest)}.")
    if found.extrapolated_share is not None:
        page.finding(
            f"{found.extrapolated_share:.0%} of the inferred rock is extrapolated: it lies beyond the outermost holes "
            "or their ends."
        )
    page.finding("These classes are a proposal. The decision is a competent person's.")
    add_classes(page, run, layer, found)
    add_model_used(page, layer.model.kriging)
    page.write(run)


def add_classes(page: Page, run: Run, layer: SampleLayer, found: Classification) -> None:
    page.section(
        "The classes",
        "With no cut-off. Distances are from a block's centre. Spacings and distances to a hole are for the samples "
        "of its own domain.",
    )
    _add_table(page, layer, found)
    _add_plans(page, layer, found)
    if found.grid.dimensions == 3:
        _add_sections(page, run, layer, found)
    if found.precisions:
        _add_precision(page, layer, found)


def _add_table(page: Page, layer: SampleLayer, found: Classification) -> None:
    parts, drilling, rows = found.parts, found.drilling, []
    for code in BY_CONFIDENCE:
        if (is_in := found.codes == code).any():
            bulk, nearest = parts.bulk[is_in], drilling.nearest[is_in]
            sizes = (
                round(100 * bulk.sum() / parts.bulk.sum(), 1),
                bulk.sum(),
                bulk.sum() * layer.model.rock.block_tonnes(found.grid),
            )
            usual = (
                weighted_quantiles(column[is_in], bulk, np.array([0.5]))[0]
                for column in (drilling.spacing, drilling.nearest)
            )
            distances = (*usual, nearest.max(), max(np.minimum(drilling.beyond[is_in], nearest).max(), 0))
            rounded = (float(f"{distance:.3g}") if np.isfinite(distance) else None for distance in distances)
            rows.append([CLASSES[code], *sizes, np.average(parts.grades[is_in], weights=bulk), *rounded])
    titles = "Usual drill spacing", "Usual distance to a hole", "Farthest from a hole", "Farthest past the holes"
    page.table(
        ["Class", "Share (%)", "Blocks", "Tonnes", layer.heading, *(f"{title} ({layer.unit})" for title in titles)],
        rows,
    )


def _add_plans(page: Page, layer: SampleLayer, found: Classification) -> None:
    grid, is_classed = found.grid, np.isfinite(found.classes)
    sizes = (found.classes == MEASURED) | (found.classes == INDICATED)
    sizes = (sizes if sizes.any() else is_classed).sum(axis=(1, 2))
    benches = np.unique(np.searchsorted(sizes.cumsum(), sizes.sum() * _BENCHES_AT))
    rows_used, columns_used = (np.flatnonzero(is_classed[benches].any(axis=axes)) for axes in ((0, 2), (0, 1)))
    west, east = grid.origin[0] + grid.size[0] * (columns_used[[0, -1]] + [-1, 2])
    north, south = grid.far_corner[1] - grid.size[1] * (rows_used[[0, -1]] + [-1, 2])

    def draw(figure: Any) -> None:
        for axes, bench in zip(figure.subplots(1, len(benches), squeeze=False, sharey=True)[0], benches):
            axes.imshow(found.classes[bench], extent=plan_extent(grid), interpolation="nearest", **class_colours())
            points = layer.samples.coordinates[samples_by_bench(layer.samples.coordinates, grid) == bench]
            axes.plot(*points[:: 1 + len(points) // _MOST_DOTS, :2].T, "k.", ms=2)
            title = f"Bench {bench_names(grid)[bench]}" if grid.dimensions == 3 else ""
            label(axes, f"Easting ({layer.unit})", f"Northing ({layer.unit})" * bool(bench == benches[0]), title)
            axes.set(xlim=(west, east), ylim=(south, north))
            plain_ticks(axes)
            axes.locator_params(axis="x", nbins=6 // len(benches))
        add_class_legend(axes)

    height = 7 / len(benches) * (north - south) / (east - west) + 1
    page.chart("The classes in plan. Dots are samples.", draw, float(np.clip(height, 3, 7)))


def _add_sections(page: Page, run: Run, layer: SampleLayer, found: Classification) -> None:
    """Through the richer ground."""
    grades = Scene(found.grid, found.grades, layer.samples)
    sections = grades.telling_sections(grades.bearing_across_strike(), _SECTIONS, grades.usual_width)
    scene = replace(grades, values=found.classes, samples=None, traces=traces_through(layer.samples))
    views = [scene.clear_view(section) for section in sections]
    add_sections(
        page,
        SceneLayers(scene, layer.crs, "Class", shows_classes=True, implied_unit=layer.unit),
        views,
        run.monitor.part(0.96, 1.0),
        fits_the_ore=True,
    )


def _add_precision(page: Page, layer: SampleLayer, found: Classification) -> None:
    page.section(
        "How closely to drill",
        f"At the measured spacing, the metal of three months' production is known to ±{PRECISION:.0%} with "
        f"{CONFIDENCE:g}% confidence. At the indicated spacing, that of a year's production is. The table shows why "
        "the domains differ. Holes can be farther apart where the grades vary less (CV), the intercepts are longer, "
        "the intervals need less widening, and the volume is better known.",
    )
    rows = []
    for name, precision in found.precisions.items():
        quarter, year = found.curves[name]
        walls = None if precision.walls is None else round(100 * precision.walls.relative_sd, 1)
        figures = (
            round(precision.cv, 2),
            precision.intercept,
            precision.widening,
            walls,
            round(precision.size / precision.year, 1),
        )
        rows.append([name or "all", *figures, quarter.widest, year.widest, year.limited_by])
    header = "Domain", "CV", f"Mean intercept ({layer.unit})", "Widening", "SD of the volume (%)", "Years of ore"
    page.table([*header, f"Measured ({layer.unit})", f"Indicated ({layer.unit})", "Indicated is limited by"], rows)
    for name in found.precisions:
        caption = (
            f"Precision against drill spacing{in_domain(name)}. Solid lines are for the metal, and dashed lines for "
            "the grade alone."
        )
        page.chart(caption, partial(_draw_precision, found, name, layer.unit), 3.2)


def _draw_precision(found: Classification, name: str, unit: str, figure: Any) -> None:
    axes = figure.subplots()
    for curve, code, title in zip(found.curves[name], (MEASURED, INDICATED), ("Three months' metal", "A year's metal")):
        axes.plot(curve.spacings, 100 * curve.of_metal, color=CLASS_COLOURS[code], lw=2, label=title)
        axes.plot(curve.spacings, 100 * curve.of_grade, color=CLASS_COLOURS[code], lw=1, ls="--")
        axes.axvline(found.limits[name][code - 1], color=CLASS_COLOURS[code], lw=1, ls=":")
    drilled = found.spacings[found.parts.domains == list(found.limits).index(name)]
    usual = np.quantile(drilled[np.isfinite(drilled)], [0.25, 0.75])
    axes.axvspan(*usual, color=CLASS_COLOURS[INFERRED], alpha=0.15, lw=0, label="Half the rock is drilled like this")
    axes.axhline(100 * PRECISION, color="0.3", lw=1)
    axes.set(xlim=(0, 1.1 * max(usual[1], 2 * curve.widest)), ylim=(0, 100 * _HIGHEST_SHOWN))
    label(axes, f"Drill spacing ({unit})", f"Half-width of the {CONFIDENCE:g}% interval (%)")
    axes.legend(loc="upper left")
