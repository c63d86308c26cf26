"""jk:classify"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

import numpy as np

from ..jk_plugin.resources.classes import CLASSES
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.blockmodel import by_fractions
from .inputs.groups.kriging import FROM_SETTINGS, kriging_parameters, record_outputs
from .inputs.groups.model import read_model, threads_parameter
from .inputs.groups.samples import sample_parameters, thickness_parameter
from .inputs.groups.settings import settings_parameter
from .inputs.groups.tonnage import rock_parameters
from .inputs.layers.classes import MEASURE, read_drawn_classes
from .outputs.loading import Group
from .outputs.rasters import write_rasters
from .outputs.settings import save_settings
from .outputs.styles import SPREAD, style_classes, style_raster
from .reports.classify import write_class_report

_SPACING = "drill_spacing"


class Classify(Algorithm):
    ID = "classify"
    TITLE = "Classify resources"
    BASIC = "SETTINGS INPUT FIELD DOMAINS SURFACE ANNUAL_TONNES DENSITY THICKNESS SPACINGS"
    HIDDEN = FROM_SETTINGS
    HELP = """
        Proposes a class for each block: 1 measured, 2 indicated, 3 inferred or 0 unclassified.

        Classes follow the drilling. Rock is measured where the holes are close enough to know the metal of three
        months' production to ±15% with 90% confidence. It is indicated where they are close enough for a year's
        production. Both must lie between holes, or only a little past them. Other rock is inferred if it is near enough
        to holes. The report draws precision against spacing, which also shows how closely to drill.

        A competent person must decide the classes. This proposal takes no account of the quality of the assays or the
        confidence in the geology. 'Resource statement' takes this raster, or classes that you draw.
    """

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield thickness_parameter()
        help = "precision, the usual method, uses the production that you give. spacing ignores it."
        yield p.choice("METHOD", "Method", help, ("precision", "spacing"), None)
        help = (
            "Tonnes of ore mined in a year. Give the density too, and in 2D the thickness. If left out, it is derived "
            "from the tonnes of the deposit by Taylor's rule."
        )
        yield p.number("ANNUAL_TONNES", "Production (tonnes a year)", help, decimals=0)
        yield from rock_parameters()
        yield p.text(
            "SPACINGS",
            "Widest drill spacings",
            "Three distances, for measured, indicated and inferred rock, such as 25, 50, 100. If left out, they are "
            "derived for each domain. If you give the production too, only the inferred spacing is used.",
        )
        help = (
            "How far measured and indicated rock may lie past the outermost holes and their ends. If left out, it is "
            "half their spacing, or has no limit where the spacings are given."
        )
        yield p.distance("MAX_EXTRAPOLATION", "Greatest extrapolation", help)
        help = (
            "Polygons or solids with a class, which the blocks inside take. The rest keep the class that is proposed."
        )
        yield p.features("OVERRIDES", "Classes that you redraw", help, p.POLYGONS)
        help = "It holds measured, indicated, inferred or unclassified. A field called class or name if left out."
        yield p.field("OVERRIDES_FIELD", "Class field of the redrawn classes", help, "OVERRIDES")
        yield settings_parameter()
        yield from kriging_parameters()
        yield from threads_parameter()
        help = (
            "The class of each block, or NoData where it has no estimate. A block in several domains shows the class "
            "of its largest part. The file also keeps the classes of the other parts, for the statement."
        )
        yield p.raster_output("OUTPUT", "Classes", help, required=True)
        help = "√2 times the mean distance to the three nearest holes."
        yield p.raster_output("OUTPUT_SPACING", "Drill spacing", help)
        yield from record_outputs("Classification report")

    def execute(self, run: Run) -> None:
        spacings, tonnes = run.numbers("SPACINGS"), run.positive("ANNUAL_TONNES")
        tonnes = None if run.choice("METHOD") == "spacing" else tonnes
        layer = read_model(run, 0.3, finds_holes=True, has_size_errors=True, **by_fractions(run))
        overrides, stage = (
            read_drawn_classes(run, "OVERRIDES", layer.crs, layer.samples.dimensions),
            run.monitor.part(0.25, 0.95),
        )
        found = run.awaiting(layer.model.classify, tonnes, spacings, stage, run.number("MAX_EXTRAPOLATION"), overrides)
        save_settings(run, layer, classes="OUTPUT")
        grid, shares = found.grid, np.bincount(found.codes, found.parts.bulk, len(CLASSES)) / found.parts.bulk.sum()
        in_words = ", ".join(f"{share:.1%} is {name}" for name, share in zip(CLASSES, shares))
        run.note(f"Of the estimated rock, {in_words}.")
        maps = {"OUTPUT": (MEASURE, found.classes), "OUTPUT_SPACING": (_SPACING, found.spacing)}
        write_rasters(run, maps, grid, layer.crs, found.map)
        group = Group(run, f"Classes of {layer.title}")
        group.add("OUTPUT", style_classes)
        style = partial(style_raster, colours=SPREAD, benches=grid.shape[0], unit=layer.unit)
        group.add("OUTPUT_SPACING", style, is_shown=False)
        if run.given("REPORT"):
            run.awaiting(write_class_report, run, layer, found)
