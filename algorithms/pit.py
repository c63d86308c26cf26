"""jk:pit"""

from __future__ import annotations

from collections.abc import Iterable

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.pits.closure import unmet_need
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.blockmodel import by_fractions
from .inputs.groups.economics import economics_parameters, read_economics
from .inputs.groups.grades import grade_parameters, read_metal_units
from .inputs.groups.kriging import FROM_SETTINGS, kriging_parameters, record_outputs
from .inputs.groups.model import read_model, threads_parameter
from .inputs.groups.samples import sample_parameters
from .inputs.groups.settings import settings_parameter
from .inputs.groups.tonnage import density_parameters, rock_parameters
from .inputs.layers.classes import class_parameters, read_classes
from .outputs.loading import style_on_load
from .outputs.settings import save_settings
from .outputs.solids import write_floor, write_pits
from .outputs.styles import style_shells
from .reports.pit import pit_in_words, write_pit_report

_NOT_FOR_A_PIT = ("CUTOFF_FIELD", "EQUIVALENT", "THICKNESS")


class OptimisePit(Algorithm):
    ID = "pit"
    TITLE = "Pit for a resource"
    BASIC = "SETTINGS INPUT FIELD SURFACE PRICES RECOVERIES MINING_COST PROCESSING_COST SLOPE"
    HIDDEN = FROM_SETTINGS
    HELP = """
        Finds the open pit of greatest value, inside which the rock has reasonable prospects of being mined.

        Each part of a block is ore if its metal pays for the processing, and is otherwise waste. Rock with no estimate
        or no class is waste too. Give the pit to 'Resource statement' as its shape, with the same settings and ground
        surface. The statement then takes the pit's break-even cut-off, and names its prices, costs and slope.

        The pit bounds a resource. It has no ramps, berms or schedule, so it is neither a design nor a reserve.
    """
    NUMBERS = (("VALUE", "Value of the pit"), ("CUTOFF", "Break-even cut-off"))

    def canExecute(self) -> tuple[bool, str]:
        return (False, need) if (need := unmet_need()) else super().canExecute()

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield from (each for each in (*grade_parameters(), *rock_parameters()) if each.name() not in _NOT_FOR_A_PIT)
        yield from density_parameters()
        yield from class_parameters("All the estimated rock may be ore if left out.")
        yield from economics_parameters()
        yield settings_parameter()
        yield from kriging_parameters()
        yield from threads_parameter()
        help = (
            "A solid for each revenue factor, with its ore, waste, value and cut-off. The top of the solid is above "
            "the ground, so use it with the ground surface."
        )
        yield p.features_output("OUTPUT", "Pit", help, p.POLYGONS, required=True)
        yield p.raster_output("OUTPUT_SURFACE", "Pit floor", "The ground as the pit leaves it, at the prices given.")
        yield from record_outputs("Pit report")

    def execute(self, run: Run) -> None:
        if not run.given("SURFACE"):
            raise InputError("A pit needs the ground that it is dug from. Give SURFACE, as a raster of elevations.")
        layer = read_model(run, 0.3, finds_holes=True, **by_fractions(run))
        grades = [name for name in layer.model.assays if name != layer.model.density_field]
        economics, classes = read_economics(run, grades), read_classes(run, layer.crs, layer.samples.dimensions)
        pits = run.awaiting(
            layer.model.find_pits, economics, classes, read_metal_units(run, grades), run.monitor.part(0.3, 0.9)
        )
        run.note(pit_in_words(pits, layer.unit))
        run.results.update(VALUE=pits.best.value, CUTOFF=pits.best.cutoff)
        save_settings(run, layer, polygons="OUTPUT")
        write_pits(run, "OUTPUT", pits, pits.nested, layer.crs)
        style_on_load(run, "OUTPUT", style_shells)
        write_floor(run, "OUTPUT_SURFACE", pits.best, layer.crs)
        if run.given("REPORT"):
            run.awaiting(write_pit_report, run, layer, pits)
