"""Sections as charts, for reports and for the dock."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.base.monitor import Monitor
from ...jk_plugin.checks.sections import GROUND, HOLE, SOLID, View
from ...jk_plugin.resources.classes import best_of_columns
from ...jk_plugin.variogram.notation import compass_point
from ..inputs.groups.scene import SceneLayers
from ..outputs.styles import OUTLINE_COLOURS, colour_limits
from .charts import (
    add_class_legend,
    class_colours,
    exaggeration,
    exaggeration_in_words,
    label,
    plain_ticks,
    plan_extent,
)
from .fonts import chart_text
from .page import Page

_WIDTHS = {HOLE: 0.7, SOLID: 0.9, GROUND: 1.4}
_KEYS = {HOLE: "Black lines are holes.", SOLID: "Red lines are solids.", GROUND: "The green line is the ground."}
_MOST_NAMED = 15


def frame_of(layers: SceneLayers, view: View, fits_the_ore: bool = False) -> Floats:
    """The lowest and highest chainage and elevation of the blocks, with a margin, and perhaps of the holes too."""
    levels, (benches, columns) = layers.scene.grid.bench_edges, np.nonzero(np.isfinite(view.values))
    corners = [np.column_stack([view.edges[columns + side], levels[benches + side]]) for side in (0, 1)]
    holes = (outline.segments.reshape(-1, 2) for outline in view.outlines if outline.kind == HOLE)
    points = np.concatenate(corners if fits_the_ore and len(benches) else [*corners, view.places[:, ::2], *holes])
    if not len(points):
        points = np.array([[0, levels[-1]], [view.section.chainages[-1], levels[0]]])
    margin = (
        0.06 * (np.ptp(points, axis=0) if fits_the_ore else np.ptp(points, axis=0).max()) + layers.scene.grid.size[2]
    )
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def add_sections(
    page: Page, layers: SceneLayers, views: Sequence[View], monitor: Monitor, fits_the_ore: bool = False
) -> None:
    """Each fills its chart, after a plan of where they lie. They are at true scale, unless they fit flat ore."""
    limits = colour_limits(layers.scene.values)
    highest = "class" if layers.shows_classes else "value"
    page.chart(
        f"The lines of section in plan. The colours show the highest {highest} in each column of blocks.",
        partial(_draw_plan, layers, views, limits),
        4.5,
    )
    frames = [frame_of(layers, view, fits_the_ore) for view in views]
    stretch = exaggeration(*np.median(np.ptp(frames, axis=1), axis=0)) if fits_the_ore else 1
    for done, (view, frame) in enumerate(zip(views, frames)):
        monitor.step(done / len(views))
        ends = (f"({x:.0f}, {y:.0f})" for x, y in view.section.points[[0, -1]])
        length, depth = frame[1] - frame[0]
        keys = (words for kind, words in _KEYS.items() if any(outline.kind == kind for outline in view.outlines))
        caption = " ".join([f"Section {view.section.name}, from {' to '.join(ends)}.", *keys])
        caption += (
            f" It shows the holes within {view.width / 2:g} {layers.unit}." * fits_the_ore
            + exaggeration_in_words(stretch)
        )
        height = float(np.clip(7.2 * stretch * depth / length + 0.9, 2.5, 6.0 if fits_the_ore else 7.5))
        page.chart(caption, partial(draw_section, layers, view, frame, limits, stretch=stretch), height)


def draw_section(
    layers: SceneLayers, view: View, frame: Floats, limits: tuple[float, float], figure: Any, stretch: int = 1
) -> None:
    from matplotlib.collections import LineCollection

    axes, scene, bearing, unit = figure.subplots(), layers.scene, view.section.bearing, layers.unit
    colours = _colours(layers, limits)
    blocks = axes.pcolormesh(view.edges, scene.grid.bench_edges, np.ma.masked_invalid(view.values), **colours)
    _add_key(layers, blocks, axes)
    for kind, _, segments in view.outlines:
        axes.add_collection(LineCollection(segments, colors=OUTLINE_COLOURS[kind], linewidths=_WIDTHS[kind], zorder=2))
    holes = [outline for outline in view.outlines if outline.kind == HOLE and not outline.name.startswith("(")]
    for _, name, segments in holes if len(holes) <= _MOST_NAMED else ():
        top = max(segments.reshape(-1, 2).tolist(), key=lambda point: point[1])  # unnamed if that is off the frame
        axes.annotate(
            chart_text(name), top, (0, 4), textcoords="offset points", size=6, rotation=90, ha="center"
        ).set_in_layout(False)
    if scene.samples is not None:
        order = np.argsort(-view.places[:, 1], kind="stable")  # the nearest are drawn last
        places, grades = view.places[order, ::2].T, scene.samples.values[view.samples[order]]
        if layers.sample_title:
            colours = dict(zip(("cmap", "vmin", "vmax"), ("plasma", *colour_limits(scene.samples.values))))
        axes.scatter(*places, s=13, c="white", lw=0, zorder=3)
        dots = axes.scatter(*places, s=6, c=grades, lw=0, zorder=4, **colours)
        if layers.sample_title:
            figure.colorbar(dots, ax=axes, label=chart_text(layers.sample_title), extend="both", shrink=0.8, aspect=25)
    title = f"{view.section.name and f'Section {view.section.name}, '}looking {compass_point(bearing - 90)}"
    along = f"Distance along the line, on {bearing:03.0f}° ({unit})"
    title += f", vertical exaggeration ×{stretch}" * (stretch > 1)
    label(axes, along, f"Elevation ({unit})", title[0].upper() + title[1:])
    for side, turn in (("left", 180), ("right", 0)):
        axes.set_title(compass_point(bearing + turn), loc=side, fontsize=10)
    axes.dataLim.set_points(frame.copy())
    axes.margins(0)
    axes.set_aspect(stretch, adjustable="datalim")
    axes.autoscale_view()


def _colours(layers: SceneLayers, limits: tuple[float, float]) -> dict[str, Any]:
    return class_colours() if layers.shows_classes else {"cmap": "viridis", "vmin": limits[0], "vmax": limits[1]}


def _add_key(layers: SceneLayers, blocks: Any, axes: Any) -> None:
    if layers.shows_classes:
        add_class_legend(axes)
    else:
        axes.figure.colorbar(blocks, ax=axes, label=chart_text(layers.title), extend="both", shrink=0.8, aspect=25)


def _draw_plan(layers: SceneLayers, views: Sequence[View], limits: tuple[float, float], figure: Any) -> None:
    axes, grid, unit = figure.subplots(), layers.scene.grid, layers.unit
    values = layers.scene.values
    highest = best_of_columns(values) if layers.shows_classes else np.fmax.reduce(values)
    _add_key(
        layers,
        axes.imshow(highest, extent=plan_extent(grid), interpolation="nearest", **_colours(layers, limits)),
        axes,
    )
    for view in views:
        known = np.flatnonzero(np.isfinite(view.values).any(axis=0))
        line = view.section.at(view.edges[max(known[0] - 3, 0) : known[-1] + 5] if len(known) else view.edges)
        axes.plot(*line.T, color=OUTLINE_COLOURS[SOLID], lw=1)
        axes.annotate(chart_text(view.section.name), line[-1], size=8)
    rows, columns = (np.flatnonzero(np.isfinite(highest).any(axis=axis)) for axis in (1, 0))
    if len(rows):
        axes.set_xlim(grid.origin[0] + grid.size[0] * (columns[[0, -1]] + [-4, 5]))
        axes.set_ylim(grid.far_corner[1] - grid.size[1] * (rows[[-1, 0]] + [5, -4]))
    label(axes, f"Easting ({unit})", f"Northing ({unit})")
    plain_ticks(axes)
