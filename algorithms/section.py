"""jk:section"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from types import MappingProxyType
from typing import Any

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import counted, listing
from ..jk_plugin.blocks.settings import Settings
from ..jk_plugin.geometry.section import Section
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.reading_rules import assay_parameters
from .inputs.groups.samples import duplicates_parameter, elevation_parameter, hole_parameter
from .inputs.groups.scene import SceneLayers, read_lines, read_scene
from .inputs.groups.settings import settings_parameter
from .outputs.loading import Group
from .outputs.sections import write_sections
from .outputs.styles import colour_limits, style_class_blocks, style_like_blocks, style_outlines
from .reports.page import Page
from .reports.sections import add_sections

_USUAL_COUNT = 5


class Sections(Algorithm):
    ID = "section"
    TITLE = "Draw sections"
    HELP = """
        Draws the blocks, the holes with their grades, solids and the ground on vertical sections, at true scale.

        Give lines, which may bend, or a bearing. With a spacing, parallel sections cover the whole model. With neither,
        you get five across the strike, where the drilling is.

        In the layers, X is the distance along the line and Y the elevation. Several sections stand side by side, each
        moved along X by its shift. To draw a line on the map and step it along, use 'Benches and sections' in the
        plugin's menu.
    """
    NUMBERS = (("SECTIONS", "Sections drawn"),)
    BASIC = "SETTINGS ESTIMATE INPUT FIELD LINES BEARING SPACING SOLIDS SURFACE"
    RECALLED_AS = MappingProxyType({"SOLIDS": "DOMAINS"})

    def define(self) -> Iterable[p.Parameter]:
        yield p.needed(
            p.raster("ESTIMATE", "Block model", "Any raster with a band for each bench: grades, SDs or classes.")
        )
        yield p.features("INPUT", "Composites", "Points with elevations.", p.POINTS)
        yield p.field("FIELD", "Grade field", "The block model's if left out.")
        yield p.features("LINES", "Lines of section", "Each is seen running from left to right.", p.LINES)
        yield p.number(
            "BEARING", "Or bearing", "Of the lines, clockwise from north. Across the strike if left out.", None, 1
        )
        help = (
            "With a bearing, sections lie at whole multiples of this distance from the origin of the coordinates. "
            "With lines, each line is repeated at this spacing on both sides."
        )
        yield p.distance("SPACING", "Spacing of parallel sections", help, "ESTIMATE")
        help = (
            "Holes within half of it on either side are shown. Four blocks if left out, or the spacing if that is less."
        )
        yield p.distance("WIDTH", "Width of the slice", help, "ESTIMATE")
        yield p.features("SOLIDS", "Solids", "Wireframes, whose outlines are drawn.", p.POLYGONS)
        yield p.raster("SURFACE", "Ground surface", "A raster of elevations.")
        help = "As 'Composite drillholes' writes them. If left out, each hole is drawn through its composites."
        yield from p.advanced(p.features("TRACES", "Hole traces", help, p.LINES))
        yield from p.advanced(hole_parameter(), elevation_parameter(), duplicates_parameter(), *assay_parameters())
        yield settings_parameter()
        yield p.features_output("OUTPUT", "Section blocks", "A rectangle for each block that is cut.", p.POLYGONS, True)
        for name, label, help, kind in (
            (
                "OUTPUT_SAMPLES",
                "Section samples",
                "Each with its grade, and its offset away from the viewer.",
                p.POINTS,
            ),
            ("OUTPUT_OUTLINES", "Section outlines", "The holes, the solids and the ground.", p.LINES),
        ):
            yield p.features_output(name, label, help, kind, ticked=True)
        yield p.features_output("OUTPUT_LINES", "Lines in plan", "In the block model's CRS.", p.LINES)
        yield p.report_output("Section report")

    def execute(self, run: Run) -> None:
        run.file = Settings()  # its layers are all that a section takes: the samples are drawn uncapped
        spacing, width, layers = run.positive("SPACING"), run.positive("WIDTH"), read_scene(run)
        scene, views = layers.scene, []
        if width is None:
            width = min(scene.usual_width, spacing or scene.usual_width)
            run.chose("WIDTH", width, "four blocks, or the spacing if that is less")
        sections = _sections(run, layers, spacing, width)
        for done, section in enumerate(sections):
            run.monitor.step(0.2 + 0.3 * done / len(sections))
            views.append(run.awaiting(scene.view, section, width))
        if all(view.is_empty for view in views):
            raise InputError(
                "No section meets a block or a sample. Check the position and the CRS of LINES, or lower SPACING."
            )
        if empty := [view.section.name for view in views if view.is_empty]:
            run.warn(f"{counted(len(empty), 'section')} left out for meeting no block or sample: {listing(empty)}.")
        views = [view for view in views if not view.is_empty]
        run.results["SECTIONS"] = len(views)
        write_sections(run, layers, views)
        group, limits = Group(run, f"Sections of {layers.title}"), colour_limits(scene.values)
        sample_limits = (
            colour_limits(scene.samples.values) if scene.samples is not None and layers.sample_title else limits
        )
        style = partial(style_like_blocks, field="grade", limits=sample_limits)
        group.add("OUTPUT_SAMPLES", style, layers.sample_title or layers.title)
        group.add("OUTPUT_OUTLINES", style_outlines)
        of_blocks: Any = style_class_blocks if layers.shows_classes else partial(style_like_blocks, limits=limits)
        group.add("OUTPUT", partial(of_blocks, field="value"), layers.title)
        if run.given("REPORT"):
            page = Page(f"Sections of {layers.title}")
            page.finding(
                f"{counted(len(views), 'section')} at true scale, with the holes within {width / 2:g} of each."
            )
            run.awaiting(add_sections, page, layers, views, run.monitor.part(0.6, 1.0))
            page.write(run)


def _sections(run: Run, layers: SceneLayers, spacing: float | None, width: float) -> list[Section]:
    scene, bearing = layers.scene, run.number("BEARING")
    if run.given("LINES"):
        if bearing is not None:
            raise InputError("LINES and BEARING are both given. Keep one.")
        drawn = [Section(path[:, :2], name) for name, path in read_lines(run, "LINES", "name", layers.crs)]
        if spacing is None:
            return drawn
        return [section for line in drawn for section in scene.parallel_sections(line, spacing)]
    if bearing is None:
        bearing = run.awaiting(scene.bearing_across_strike)
        run.chose("BEARING", bearing, "across the length of the richer ground")
    if spacing:
        return scene.parallel_sections(bearing, spacing)
    return run.awaiting(scene.telling_sections, bearing, _USUAL_COUNT, width)
