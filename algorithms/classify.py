"""jk:classify"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import partial

import numpy as np

from ..jk_plugin.blocks.tiles import Tile
from ..jk_plugin.resources.classes import CLASSES
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.blockmodel import by_fractions
from .inputs.groups.kriging import kriging_parameters, record_outputs
from .inputs.groups.model import read_model, threads_parameter
from .inputs.groups.samples import sample_parameters, thickness_parameter
from .inputs.groups.settings import settings_parameter
from .inputs.groups.tonnage import rock_parameters
from .inputs.layers.classes import MEASURE
from .outputs.loading import Group
from .outputs.rasters import open_rasters
from .outputs.settings import save_settings
from .outputs.styles import SPREAD, style_classes, style_raster
from .reports.classify import write_class_report

_SPACING = "drill_spacing"


class Classify(Algorithm):
    ID = "classify"
    TITLE = "Classify resources"
    GROUP = "check"
    BASIC = "INPUT FIELD DOMAINS SURFACE ANNUAL_TONNES DENSITY THICKNESS SPACINGS SETTINGS"
    HELP = """
        Proposes a class for each block: 1 measured, 2 indicated, 3 inferred or 0 unclassified.

        By precision, ground is measured where a quarter's production is known to ±15% with 90% confidence, and
        indicated where a year's is. With no production rate it goes by the drill spacing, and the log states the
        thresholds. Either way, inferred is the rest that lies among holes, and islands and rings round single holes are
        removed.

        Classes are a competent person's decision, which this informs. It knows nothing of the quality of the assays or
        of the confidence in the geology. 'Resource statement' takes this raster, or classes that you draw.
    """

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield thickness_parameter()
        help = "If left out, precision where there is a production rate, and else spacing."
        yield p.choice("METHOD", "Method", help, ("precision", "spacing"), None)
        help = "It needs the density, and in 2D the thickness."
        yield p.number("ANNUAL_TONNES", "Production (tonnes a year)", help, decimals=0)
        yield from rock_parameters()
        yield p.text(
            "SPACINGS",
            "Widest drill spacings",
            "Of measured, indicated and inferred ground, such as 25, 50, 100. Derived for each domain if left "
            "out. By precision, only the last applies.",
        )
        yield settings_parameter()
        yield from kriging_parameters()
        yield from threads_parameter()
        help = "A block shows its largest domain's class, and carries the others'. NoData where it has no estimate."
        yield p.raster_output("OUTPUT", "Classes", help, required=True)
        help = "√2 times the mean distance to the three nearest holes."
        yield p.raster_output("OUTPUT_SPACING", "Drill spacing", help)
        yield from record_outputs("Classification report")

    def execute(self, run: Run) -> None:
        spacings, tonnes = run.numbers("SPACINGS"), run.positive("ANNUAL_TONNES")
        if tonnes is None and run.choice("METHOD") != "spacing":
            run.chose("METHOD", "spacing", "there is no ANNUAL_TONNES to judge a precision by")
        tonnes = None if run.choice("METHOD") == "spacing" else tonnes
        layer = read_model(run, 0.3, finds_holes=True, **by_fractions(run))
        found = run.awaiting(layer.model.classify, tonnes, spacings, run.monitor.part(0.25, 0.95))
        save_settings(run, layer)
        grid, shares = found.grid, np.bincount(found.codes, found.parts.bulk, len(CLASSES)) / found.parts.bulk.sum()
        in_words = ", ".join(f"{share:.1%} is {name}" for name, share in zip(CLASSES, shares))
        run.note(f"Of the estimated rock, {in_words}.")
        outputs = {"OUTPUT": (MEASURE,), "OUTPUT_SPACING": (_SPACING,)}
        values = {MEASURE: found.classes, _SPACING: found.spacing}
        tile = Tile(next(grid.windows(grid.shape)), values, np.empty(0), Counter())
        with open_rasters(run, outputs, grid, layer.crs, None, found.map) as writers:
            for writer in writers:
                writer.write(tile)
        group = Group(run, f"Classes of {layer.title}")
        group.add("OUTPUT", style_classes)
        style = partial(style_raster, colours=SPREAD, benches=grid.shape[0], unit=layer.unit)
        group.add("OUTPUT_SPACING", style, is_shown=False)
        if run.given("REPORT"):
            run.awaiting(write_class_report, run, layer, found, tonnes is not None)
