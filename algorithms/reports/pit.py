"""The report of jk:pit."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...jk_plugin.data.units import heading
from ...jk_plugin.pits.optimisation import Pits
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..outputs.styles import COLOURS, OUTLINE_COLOURS, colour_limits
from .charts import exaggeration, exaggeration_in_words, label, plain_ticks, plan_extent
from .fonts import chart_text
from .model_used import add_model_used
from .page import Page, Printed
from .rounding import scale_of, significant

_MARGIN = 3  # blocks about the pit


def pit_in_words(pits: Pits, length_unit: str) -> str:
    pit = pits.best
    unit, size = scale_of([pit.ore], "t")
    grades = ", ".join(
        f"{heading(g.name, g.unit)} {significant(grade, 3)}" for g, grade in zip(pits.grades, pit.grades)
    )
    return (
        f"The pit holds {significant(pit.ore / size, 3)} {unit} of ore with {grades}, and "
        f"{significant(pit.waste / size, 3)} {unit} of waste: a strip ratio of {pit.strip_ratio:.2f}. "
        f"It is {(pit.ground - pit.floor).max():,.0f} {length_unit} deep, and worth {significant(pit.value / 1e6, 3)} "
        f"million. The break-even cut-off is {pit.cutoff:.3g} on {_selecting(pits)}."
    )


def _selecting(pits: Pits) -> str:
    lead = next(grade for grade in pits.grades if grade.name in pits.weights)
    return heading(lead.name, lead.unit) + " equivalent" * (len(pits.weights) > 1)


def write_pit_report(run: Run, layer: SampleLayer, pits: Pits) -> None:
    page = Page(f"Pit for the resource of {layer.heading}")
    page.finding(pit_in_words(pits, layer.unit))
    page.finding(f"It is for {pits.economics.in_words(pits.grades)}.")
    page.finding(
        "This pit bounds a resource. It is neither a design nor a reserve: it has no ramps, berms, dilution or "
        "schedule, its value is not discounted, and it counts inferred rock."
    )
    add_pits(page, layer, pits)
    add_model_used(page, layer.model.kriging)
    page.write(run)


def add_pits(page: Page, layer: SampleLayer, pits: Pits) -> None:
    page.section("The pit in plan and section")
    page.chart("The depth of the pit. Dashes mark the sections.", partial(_draw_plan, pits, layer.unit), 5.5)
    for axis, title in enumerate(("West to east", "South to north")):
        caption = f"{title}, through the deepest part. Red is the pit, green the ground, and grey any nested pits."
        depth = pits.best.grid.size[2] * (pits.best.grid.counts[2] + 1)
        stretch = exaggeration(length := np.ptp(_spans(pits)[0][:, axis]), depth)
        draw = partial(_draw_section, pits, axis, layer.unit, stretch)
        page.chart(
            caption + exaggeration_in_words(stretch), draw, float(np.clip(7 * stretch * depth / length + 0.8, 2.5, 5))
        )
    page.section(
        "Tonnes and value against price",
        "Each pit is the best at its own prices. All are valued at the prices that were given, to show what a larger "
        "or smaller one gives up."
        if pits.nested[1:]
        else "Give REVENUE_FACTORS to see how the pit changes with the prices.",
    )
    unit, size = scale_of([pit.ore for pit in pits.nested], "t")
    titles = (heading(grade.name, grade.unit) for grade in pits.grades)
    header = [
        "Revenue factor",
        "Cut-off",
        f"Ore ({unit})",
        *titles,
        f"Waste ({unit})",
        "Strip ratio",
        "Value (millions)",
    ]
    figures = (
        [pit.cutoff, pit.ore / size, *pit.grades, pit.waste / size, pit.strip_ratio, pit.value / 1e6]
        for pit in pits.nested
    )
    rows = [
        [pit.factor, *(Printed(significant(figure, 3)) for figure in row)] for pit, row in zip(pits.nested, figures)
    ]
    page.table(header, rows, totals=[pits.nested.index(pits.best)])
    if pits.nested[1:]:
        page.chart("Ore, waste and value against the revenue factor.", partial(_draw_factors, pits, unit, size), 3.2)


def _spans(pits: Pits) -> tuple[np.ndarray, np.ndarray]:
    """The corners in plan of the largest pit, and the row and column where the best is deepest."""
    grid, largest = pits.best.grid, pits.nested[-1]
    centres = grid.centres(np.flatnonzero(largest.benches))[:, :2]
    lowest = np.argwhere(pits.best.benches == pits.best.benches.max())
    margin = _MARGIN * np.array(grid.size[:2])
    return np.array([centres.min(axis=0) - margin, centres.max(axis=0) + margin]), lowest[len(lowest) // 2]


def _draw_plan(pits: Pits, unit: str, figure: Any) -> None:
    axes, pit, (box, deepest) = figure.subplots(), pits.best, _spans(pits)
    depths = np.where(pit.benches > 0, pit.ground - pit.floor, np.nan)
    image = axes.imshow(depths, "cividis_r", extent=plan_extent(pit.grid), interpolation="nearest")
    figure.colorbar(image, ax=axes, label=f"Depth ({unit})", shrink=0.8)
    x, y, _ = pit.grid.centres(np.ravel_multi_index(tuple(deepest), depths.shape))
    axes.axhline(y, color="0.2", ls="--", lw=0.8)
    axes.axvline(x, color="0.2", ls="--", lw=0.8)
    axes.set(xlim=box[:, 0], ylim=box[:, 1])
    label(axes, f"Easting ({unit})", f"Northing ({unit})")
    plain_ticks(axes)


def _draw_section(pits: Pits, axis: int, unit: str, stretch: int, figure: Any) -> None:
    axes, grid, (box, (row, column)) = figure.subplots(), pits.best.grid, _spans(pits)
    cut = (row, slice(None)) if axis == 0 else (slice(None, None, -1), column)
    edges, (low, high) = (
        grid.origin[axis] + grid.size[axis] * np.arange(grid.counts[axis] + 1),
        colour_limits(pits.mapped),
    )
    blocks = axes.pcolormesh(
        edges, grid.bench_edges, np.ma.masked_invalid(pits.mapped[(..., *cut)]), cmap="viridis", vmin=low, vmax=high
    )
    figure.colorbar(blocks, ax=axes, label=chart_text(_selecting(pits)), extend="both", shrink=0.8)
    lines = [*((pit.floor, "0.5", 0.7) for pit in pits.nested), (pits.best.floor, OUTLINE_COLOURS["solid"], 1.6)]
    for levels, colour, width in (*lines, (pits.best.ground, OUTLINE_COLOURS["ground"], 1.6)):
        axes.plot(edges.repeat(2)[1:-1], levels[cut].repeat(2), color=colour, lw=width)
    axes.set(xlim=box[:, axis], ylim=(grid.origin[2], grid.far_corner[2] + grid.size[2]), aspect=stretch)
    label(axes, f"{('Easting', 'Northing')[axis]} ({unit})", f"Elevation ({unit})")
    plain_ticks(axes)


def _draw_factors(pits: Pits, unit: str, size: float, figure: Any) -> None:
    left, right = figure.subplots(1, 2)
    factors, ore, waste, value = np.array([[pit.factor, pit.ore, pit.waste, pit.value] for pit in pits.nested]).T
    left.plot(factors, ore / size, "o-", color=COLOURS[1], label="Ore")
    left.plot(factors, waste / size, "o-", color="0.5", label="Waste")
    right.plot(factors, value / 1e6, "o-", color=COLOURS[0])
    label(left, "Revenue factor", f"Tonnes ({unit})")
    label(right, "Revenue factor", "Value at the given prices (millions)")
    left.legend()
