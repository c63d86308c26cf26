"""jk:shell"""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import reduce
from pathlib import Path

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ..jk_plugin.base.arrays import Flags, Floats
from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import Ledger, listing
from ..jk_plugin.data.samples import Samples
from ..jk_plugin.formats.wireframes import WRITERS
from ..jk_plugin.geometry.mesh import Mesh
from ..jk_plugin.geometry.repair import repaired
from ..jk_plugin.shells.shell import shell_of
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.model import read_samples, read_workers, threads_parameter
from .inputs.groups.samples import hole_parameter, sample_parameters
from .inputs.layers.outlines import GeosOutline, polygonal
from .inputs.layers.solids import geometry_of
from .outputs.skipping import skip_output
from .outputs.tables import open_table

_NAME = "shell"


class Shell(Algorithm):
    ID = "shell"
    TITLE = "Shell round the ore"
    GROUP = "prepare"
    HELP = """
        Makes a closed solid from the samples, for use as a domain where there is no wireframe. In 2D it makes polygons.

        Ore is what makes a cut-off grade, or has one of some rock codes. The shell passes through the contacts in the
        holes, follows the ore's own plane, and stops within a set distance of it. Unsampled core counts as waste.

        It is a geometric guess, not an interpretation: look at it before you rely on it. A shell that is drawn at the
        reporting cut-off leaves out the waste that a mine could not, and so overstates the grade.
    """
    NUMBERS = (("VOLUME", "Volume, or in 2D area"),)

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters(with_holes_and_domains=False)
        yield p.number("CUTOFF", "Cut-off grade", "Samples at or above it are ore.")
        yield p.field("DOMAIN_FIELD", "Or rock code field", "With the codes below, in place of a cut-off.")
        yield p.text("CODES", "Codes of the ore", "Separated by commas or semicolons.")
        yield p.distance(
            "MIN_THICKNESS",
            "Least thickness",
            "Down the hole. Thinner waste is taken into the ore, and then thinner ore is dropped. Two samples if left "
            "out. In 2D it is the least width, and none if left out.",
        )
        yield p.distance(
            "MAX_DISTANCE",
            "Farthest from the ore",
            "In its plane. If left out, three quarters of the spacing, with gaps between ore bridged.",
        )
        yield from p.advanced(hole_parameter())
        yield from threads_parameter()
        yield p.features_output("OUTPUT", "Shell", "With name, closed and volume, or in 2D area.", p.POLYGONS, True)
        yield p.file_output(
            "OUTPUT_WIREFRAME", "Wireframe file", "For mine planning software.", "DXF (*.dxf);;STL (*.stl)"
        )

    def execute(self, run: Run) -> None:
        layer = read_samples(run)
        samples, is_ore = layer.samples, _ore(run, layer.samples)
        if samples.dimensions == 2:
            skip_output(run, "OUTPUT_WIREFRAME", "the samples are in 2D")
        path = run.destinations["OUTPUT_WIREFRAME"].path if run.given("OUTPUT_WIREFRAME") else None
        writer = WRITERS.get(Path(path or "").suffix.lower())
        if run.given("OUTPUT_WIREFRAME") and writer is None:
            raise InputError("OUTPUT_WIREFRAME needs a name that ends in .dxf or .stl.")
        limits = run.number("CUTOFF"), run.number("MIN_THICKNESS"), run.number("MAX_DISTANCE")
        pieces, taken = run.awaiting(
            shell_of, samples, is_ore, *limits, run, read_workers(run), run.monitor.part(0.1, 0.8)
        )
        if not len(pieces):
            raise InputError("The ore is too thin or scattered for a shell. Lower CUTOFF, or add to CODES.")
        if samples.dimensions == 3:
            solid = run.awaiting(repaired, Mesh(pieces), "The shell", Ledger()).mesh
            inside = run.awaiting(solid.contains, samples.coordinates)
            geometry, sizes = run.awaiting(lambda: (geometry_of(solid), {"volume": solid.volume}))
            if writer is not None:
                run.write_text("OUTPUT_WIREFRAME", run.awaiting(writer, {_NAME: solid}))
        else:
            geometry = _outline(pieces, run.number("MIN_THICKNESS") or 0.0)
            inside, sizes = GeosOutline(geometry).contains(samples.coordinates), {"area": geometry.area()}
        ((measure, size),) = sizes.items()
        run.results["VOLUME"] = size
        run.note(
            f"The shell's {measure} is {size:,.6g}. It holds {inside[taken].mean():.1%} of the {taken.sum():,} samples "
            f"of ore, and {(inside & ~taken).sum():,} of waste."
        )
        if inside[taken].mean() < 0.9:
            run.warn("Over a tenth of the ore is too thin for the shell to follow. Raise MIN_THICKNESS.")
        kind = QgsWkbTypes.Type.MultiPolygonZ if samples.dimensions == 3 else QgsWkbTypes.Type.MultiPolygon
        with open_table(run, "OUTPUT", {"name": str, "closed": int, measure: float}, kind, layer.crs) as table:
            table.add([_NAME, 1, size], geometry)


def _ore(run: Run, samples: Samples) -> Flags:
    by_code = [run.given(name) for name in ("DOMAIN_FIELD", "CODES")]
    if by_code != [not run.given("CUTOFF")] * 2:
        raise InputError("Say what is ore: give either CUTOFF, or DOMAIN_FIELD and CODES.")
    if samples.domains is None:
        return samples.values >= run.number("CUTOFF")
    codes = {code.strip() for code in re.split("[;,]", run.text("CODES") or "")} - {""}
    if unknown := sorted(codes - set(samples.parts)):
        raise InputError(f"CODES has {listing(unknown)}, and the samples {listing(samples.domains, 30)}. Correct it.")
    return np.isin(samples.domains, list(codes))


def _outline(segments: Floats, least_width: float) -> QgsGeometry:
    """A ring inside another is a hole in it."""
    lines = QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*end) for end in ends] for ends in segments.tolist()])
    rings = (QgsGeometry.fromPolygonXY([ring.asPolyline()]) for ring in lines.mergeLines().asGeometryCollection())
    outline = reduce(QgsGeometry.symDifference, rings)
    if least_width > 0:
        outline = outline.buffer(-least_width / 2, 8).buffer(least_width / 2, 8)
    if (outline := polygonal(outline)).isEmpty():
        raise InputError("No part of the ore is as wide as MIN_THICKNESS. Lower it.")
    outline.convertToMultiType()
    return outline
