"""The report of jk:shell."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import astuple
from functools import partial
from itertools import cycle, islice
from typing import Any

import numpy as np

from ...jk_plugin.base.arrays import Floats, Integers
from ...jk_plugin.geometry.mesh import Mesh
from ...jk_plugin.geometry.section import Section
from ...jk_plugin.shells.checks import FEWEST_HOLES, Unseen
from ...jk_plugin.shells.shell import Shells
from ...jk_plugin.variogram.notation import compass_point
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..outputs.styles import COLOURS
from .charts import label, plain_ticks
from .fonts import chart_text
from .page import Page

_WASTE = "#b8b8b8"
_ALONG_THE_STRIKE = (0.2, 0.5, 0.8)  # shares of the ore that lie before each cross section
_PIXELS = 300  # a side


def write_shell_report(
    run: Run, layer: SampleLayer, shells: Shells, sizes: Mapping[str, float], unseen: Integers | None
) -> None:
    """`unseen` has the shell that held each sample when its hole was left out."""
    page, is_solid, total = Page(f"Shell of {layer.heading}"), layer.samples.dimensions == 3, sum(sizes.values())
    measure, unit = _measure(layer)
    by_nearest, beyond, names = shells.by_nearest, shells.beyond_holes, shells.logged.names
    page.finding(
        f"The {measure.lower()} is {total:,.0f} {unit}. A nearest-sample estimate of the ore gives "
        f"{sum(by_nearest.values()):,.0f}."
    )
    page.finding(f"{sum(beyond.values()) / total:.0%} of it lies beyond the outermost holes or their ends.")
    add_sizes(page, layer, shells, sizes)
    page.section("Holes left out")
    if unseen is None:
        page.paragraph(f"The ore is too sparse for this check, which needs it in {FEWEST_HOLES} holes or more.")
    else:
        grades, whole = layer.samples.values, Unseen.of(shells.taken > 0, unseen > 0, layer.samples.values)
        page.finding(
            f"Shells built without a quarter of the holes held {whole.found:.0%} of those holes' ore. Inside the "
            f"shells, the core of those holes was {whole.was_ore:.0%} ore, with a grade of {whole.grade_inside:.3g}, "
            f"against {whole.grade_of_ore:.3g} in the logged ore."
        )
        page.paragraph(
            "Each quarter of the holes was left out in turn. The shell from all the holes does somewhat better. Even "
            "so, expect new holes inside it to have lower grades than the ore that it was drawn round."
        )
        each = [Unseen.of(shells.taken == part, unseen == part, grades) for part in range(1, len(names) + 1)]
        rows = [[name, *np.multiply(astuple(record), [100, 100, 1, 1])] for name, record in zip(names, each)]
        page.table(
            ["Shell", "Its ore found (%)", "Core inside that was its ore (%)", "Grade inside", "Grade of its ore"], rows
        )
    page.section("Sections" if is_solid else "Map")
    sections = list(_sections(shells)) if is_solid else []
    caption = "The samples of ore, over those of waste in grey."
    page.chart(caption, partial(_draw_plan, layer, shells, sections), 5.5)
    for section in sections:
        outlines = {name: section.cut(solid) for name, solid in shells.solids.items()}
        if len(corners := np.concatenate(list(outlines.values())).reshape(-1, 2)):
            frame = np.array([corners.min(axis=0) - shells.spacing, corners.max(axis=0) + shells.spacing])
            length, depth = frame[1] - frame[0]
            caption = (
                f"Section {section.name}, with the samples within {shells.spacing / 2:.3g} {layer.unit} of it. Those "
                "off the section may show on the wrong side of an outline."
            )
            draw = partial(_draw_section, layer, shells, section, outlines, frame)
            page.chart(caption, draw, float(np.clip(8 * depth / length + 0.8, 2.5, 6.5)))
    page.write(run)


def add_sizes(page: Page, layer: SampleLayer, shells: Shells, sizes: Mapping[str, float]) -> None:
    measure, unit = _measure(layer)
    page.section(
        measure,
        "The shell is sized to match the ground whose nearest sample is ore, so the two agree unless the ore is too "
        "thin to draw. Neither shows that the ore is in the right place.",
    )
    rows = [
        [name, size, shells.by_nearest[name], 100 * shells.beyond_holes[name] / size] for name, size in sizes.items()
    ]
    page.table(["Shell", f"{measure} ({unit})", "By nearest sample", "Beyond the holes (%)"], rows)


def _measure(layer: SampleLayer) -> tuple[str, str]:
    return ("Volume", f"cubic {layer.unit}") if layer.samples.dimensions == 3 else ("Area", f"square {layer.unit}")


def _sections(shells: Shells) -> Iterator[Section]:
    """Three down the dip of a sheet, or else across the ore's length, and one square to them."""
    solid, ore = Mesh.joined(list(shells.solids.values())), shells.logged.points[shells.logged.parts > 0, :2]
    dips = solid.is_tabular and np.hypot(*solid.pole[:2]) > 0.25  # by some 15° or more
    bearing = round(np.degrees(np.arctan2(*(solid.pole[:2] if dips else np.linalg.eigh(np.cov(ore.T))[1][:, 0])))) % 180
    box = solid.bounds[:, :2] + np.array([[-2], [2]]) * shells.spacing
    for name, turn, share in zip("ABCD", (0, 0, 0, 90), (*_ALONG_THE_STRIKE, 0.5)):
        yield Section.across(box, bearing + turn, np.quantile(ore @ Section.axes(bearing + turn)[1], share), name)


def _colours(shells: Shells) -> list[str]:
    return [_WASTE, *islice(cycle(COLOURS), len(shells.logged.names))]


def _draw_samples(axes: Any, shells: Shells, places: Floats, parts: Integers) -> None:
    for part, (name, colour) in enumerate(zip(["waste", *shells.logged.names], _colours(shells))):
        axes.plot(*places[parts == part].T, ".", ms=2.5, color=colour, label=chart_text(name))
    axes.legend(markerscale=4, fontsize=8, loc="upper right", framealpha=0.6)


def _draw_outlines(axes: Any, shells: Shells, outlines: Mapping[str, Floats]) -> None:
    from matplotlib.collections import LineCollection

    colours = dict(zip(shells.logged.names, _colours(shells)[1:]))
    for name, segments in outlines.items():
        axes.add_collection(LineCollection(segments, colors=colours[name], linewidths=0.8))


def _draw_plan(layer: SampleLayer, shells: Shells, sections: list[Section], figure: Any) -> None:
    axes = figure.subplots()
    places = layer.samples.coordinates[:, :2]
    low, high = places[shells.taken > 0].min(axis=0), places[shells.taken > 0].max(axis=0)
    is_near = (np.abs(places - (low + high) / 2) < (high - low) / 2 + 3 * shells.spacing).all(axis=1)
    _draw_samples(axes, shells, places[is_near], shells.taken[is_near])
    _draw_outlines(axes, shells, {} if sections else shells.boundaries)
    for section in sections:
        axes.plot(*section.points.T, color="black", lw=0.8)
        axes.annotate(section.name, section.points[-1], size=9)
    label(axes, f"Easting ({layer.unit})", f"Northing ({layer.unit})")
    plain_ticks(axes)
    axes.set_aspect("equal", adjustable="datalim")


def _draw_section(
    layer: SampleLayer, shells: Shells, section: Section, outlines: Mapping[str, Floats], frame: Floats, figure: Any
) -> None:
    from matplotlib.colors import to_rgba_array

    axes, (chainages, levels) = figure.subplots(), np.linspace(frame[0], frame[1], _PIXELS).T
    pixels = np.column_stack([np.tile(section.at(chainages), (_PIXELS, 1)), levels.repeat(_PIXELS)])
    tints = to_rgba_array(["none", *_colours(shells)[1:]]) * [1, 1, 1, 0.2]
    axes.imshow(
        tints[shells.parts_at(pixels)].reshape(_PIXELS, _PIXELS, 4),
        origin="lower",
        extent=frame.T.ravel(),
        aspect="auto",
    )
    _draw_outlines(axes, shells, outlines)
    if shells.ground is not None:
        axes.plot(chainages, shells.ground.height_at(pixels[:_PIXELS]), color="black", lw=0.8, label="ground")
    places = section.project(layer.samples.coordinates)
    is_near = np.abs(places[:, 1]) <= shells.spacing / 2
    _draw_samples(axes, shells, places[is_near, ::2], shells.taken[is_near])
    title = f"Section {section.name}, looking {compass_point(section.bearing - 90)}"
    label(axes, f"Distance along the line ({layer.unit})", f"Elevation ({layer.unit})", title)
    axes.dataLim.set_points(frame.copy())
    axes.use_sticky_edges = False
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
