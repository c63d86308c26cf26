"""jk:shell"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial, reduce
from pathlib import Path

from qgis.core import QgsGeometry, QgsPointXY

from ..jk_plugin.base.arrays import Floats
from ..jk_plugin.base.errors import InputError
from ..jk_plugin.formats.wireframes import WRITERS
from ..jk_plugin.shells.checks import parts_when_left_out, remark_on
from ..jk_plugin.shells.ore import Ore
from ..jk_plugin.shells.shell import shells_of
from ..jk_plugin.shells.swings import size_errors
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.model import read_samples, read_workers, threads_parameter
from .inputs.groups.ore import read_ore, shell_shape_parameters
from .inputs.groups.samples import hole_parameter, sample_parameters
from .inputs.layers.outlines import polygonal
from .inputs.layers.rasters import read_surface
from .inputs.layers.solids import geometry_of
from .outputs.loading import style_on_load
from .outputs.skipping import skip_output
from .outputs.solids import write_shells
from .outputs.styles import style_shells
from .reports.shell import write_shell_report


class Shell(Algorithm):
    ID = "shell"
    TITLE = "Shell round the ore"
    HELP = """
        Makes closed solids from the samples, for use as domains where there is no wireframe. In 2D it makes polygons.

        A sample is ore if it reaches the cut-off grade, or has one of the rock codes that you name. The shell passes
        through the contacts in the holes, follows the ore's plane and its bends, and holds as much rock as the holes
        show. Where no hole closes it off, it stops half of the local drill spacing beyond the outermost ore.
        Unsampled core counts as waste.

        It is a geometric guess, not an interpretation: read its report before you rely on it. A shell that is drawn at
        the reporting cut-off leaves out waste that a mine would have to dig with the ore, and so overstates the grade.
    """
    NUMBERS = (("VOLUME", "Volume, or in 2D area"),)

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters(with_holes_and_domains=False)
        yield p.number("CUTOFF", "Cut-off grade", "Samples at or above it are ore.")
        yield p.field("DOMAIN_FIELD", "Or rock code field", "With the codes below, in place of a cut-off.")
        yield p.text("CODES", "Codes of the ore", "Separated by commas or semicolons.")
        help = "One for each of the codes, or for every code if none is named. They neither overlap nor leave gaps."
        yield p.described(p.flag("EACH_CODE", "A shell for each code", help), help)
        help = "Higher grades, such as 1, 3. The shell is then divided into bands, each a feature of its own."
        yield p.text("INNER_CUTOFFS", "Cut-offs of richer shells inside", help)
        yield p.raster(
            "SURFACE",
            "Ground surface",
            "A raster of elevations. Shells stop at the ground, and layered ore, such as a laterite, may follow its "
            "shape.",
        )
        yield from p.advanced(*shell_shape_parameters(), hole_parameter())
        yield from threads_parameter()
        yield p.features_output(
            "OUTPUT", "Shell", "With name, closed, and volume or in 2D area, with its 95% limits.", p.POLYGONS, True
        )
        yield p.file_output(
            "OUTPUT_WIREFRAME", "Wireframe file", "For mine planning software.", "DXF (*.dxf);;STL (*.stl)"
        )
        yield p.report_output("Report on the shell")

    def execute(self, run: Run) -> None:
        ore, layer = _ore(run), read_samples(run, finds_holes=True, finds_depth=False)
        samples, surface, workers = layer.samples, read_surface(run, layer.crs), read_workers(run)
        if samples.dimensions == 2:
            skip_output(run, "OUTPUT_WIREFRAME", "the samples are in 2D")
        path = run.destinations["OUTPUT_WIREFRAME"].path if run.given("OUTPUT_WIREFRAME") else None
        writer = WRITERS.get(Path(path or "").suffix.lower())
        if run.given("OUTPUT_WIREFRAME") and writer is None:
            raise InputError("OUTPUT_WIREFRAME needs a name that ends in .dxf or .stl.")
        built = 0.5 if run.given("REPORT") else 0.9
        monitor = run.monitor.part(0.05, built)
        shells = run.awaiting(partial(shells_of, samples, ore, surface, ledger=run, workers=workers, monitor=monitor))
        run.awaiting(remark_on, shells, run)
        if samples.dimensions == 3:
            geometries = {name: run.awaiting(geometry_of, solid) for name, solid in shells.solids.items()}
            measure, sizes = "volume", {name: solid.volume for name, solid in shells.solids.items()}
            if writer is not None:
                run.write_text("OUTPUT_WIREFRAME", run.awaiting(writer, shells.solids))
        else:
            geometries = _outlines(shells.boundaries, ore.min_thickness or 0.0)
            measure, sizes = "area", {name: outline.area() for name, outline in geometries.items()}
        run.results["VOLUME"] = sum(sizes.values())
        run.note(f"The shell's {measure} is {run.results['VOLUME']:,.6g}.")
        write_shells(run, "OUTPUT", geometries, sizes, run.awaiting(size_errors, shells), layer.crs)
        style_on_load(run, "OUTPUT", style_shells)
        if run.given("REPORT"):
            monitor = run.monitor.part(built, 0.95)
            unseen = run.awaiting(parts_when_left_out, samples, ore, shells.taken, surface, workers, monitor)
            run.awaiting(write_shell_report, run, layer, shells, sizes, unseen)


def _ore(run: Run) -> Ore:
    if run.given("CUTOFF") == run.given("DOMAIN_FIELD"):
        raise InputError("Say what is ore: give either CUTOFF, or DOMAIN_FIELD and CODES.")
    return read_ore(run, run.number("CUTOFF"), run.number("MAX_DISTANCE"))


def _outlines(boundaries: Mapping[str, Floats], least_width: float) -> dict[str, QgsGeometry]:
    """The least width is that of all the ore together, so that it opens no gaps between the shells."""
    outlines = {name: _within(segments) for name, segments in boundaries.items()}
    if least_width > 0:
        wide = QgsGeometry.unaryUnion(outlines.values()).buffer(-least_width / 2, 8).buffer(least_width / 2, 8)
        outlines = {name: outline.intersection(wide) for name, outline in outlines.items()}
    outlines = {name: kept for name, outline in outlines.items() if not (kept := polygonal(outline)).isEmpty()}
    if not outlines:
        raise InputError("No part of the ore is as wide as MIN_THICKNESS. Lower it.")
    for outline in outlines.values():
        outline.convertToMultiType()
    return outlines


def _within(segments: Floats) -> QgsGeometry:
    """A ring inside another is a hole in it."""
    lines = QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*end) for end in ends] for ends in segments.tolist()])
    rings = (QgsGeometry.fromPolygonXY([ring.asPolyline()]) for ring in lines.mergeLines().asGeometryCollection())
    return reduce(QgsGeometry.symDifference, rings)
