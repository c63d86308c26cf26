"""jk:gradetonnage"""

from __future__ import annotations

from collections.abc import Iterable
from types import MappingProxyType

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.geometry.bodies import Domains
from ..jk_plugin.resources.curves import curves_of
from ..jk_plugin.resources.tonnage import Rock, default_cutoffs
from ..jk_plugin.shapes.overlay import Overlay
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.reading_rules import negatives_parameter
from .inputs.groups.samples import domain_outline_parameters
from .inputs.groups.smoothing import read_smoothing, support_parameters
from .inputs.groups.tonnage import rock_parameters, shape_parameters, state_units
from .inputs.layers.crs import length_unit
from .inputs.layers.polygons import read_domains
from .inputs.layers.rasters import read_block_raster, read_surface
from .inputs.layers.shapes import read_shapes
from .outputs.skipping import skip_output
from .outputs.tables import open_table
from .reports.gradetonnage import write_tonnage_report


class GradeTonnage(Algorithm):
    ID = "gradetonnage"
    TITLE = "Grade and tonnage"
    HELP = """
        Gives the tonnes, grade and metal at or above each cut-off, for a whole block model or for each polygon.

        Where a polygon or a solid cuts a block, only the part inside counts. If the raster stores how much of each
        block is rock, only that rock counts. Metal is tonnes times grade, so g/t gives grams.

        Estimates are smoother than true block grades, so the curves tend to overstate tonnes at low cut-offs
        and understate grade at high ones. Give the samples to see by how much: the report then draws the curve of true
        blocks, by the discrete Gaussian model.
    """
    BASIC = "INPUT CUTOFFS DENSITY THICKNESS POLYGONS SURFACE SAMPLES VARIOGRAM SETTINGS"
    RECALLED_AS = MappingProxyType({"INPUT": "ESTIMATE", "SAMPLES": "INPUT", "CUTOFFS": ""})
    NUMBERS = (
        ("SMOOTHING", "Variance of the estimates over that of true blocks"),
        ("SUPPORT_COEFFICIENT", "Support coefficient"),
    )

    def define(self) -> Iterable[p.Parameter]:
        yield p.needed(
            p.raster("INPUT", "Block model", "The estimate raster of 'Estimate blocks', or any of one band.")
        )
        yield p.text("CUTOFFS", "Cut-off grades", "A list such as 0, 0.5, 1. About twenty round steps if left out.")
        yield from rock_parameters()
        yield p.features("POLYGONS", "Polygons", "One curve for each, in place of one for the whole model.", p.POLYGONS)
        yield p.raster("SURFACE", "Ground surface", "In 3D, a raster of elevations. Only the rock under it counts.")
        yield from shape_parameters()
        yield from domain_outline_parameters()
        help = (
            "One curve for each domain that the blocks were estimated in. To split the blocks exactly at the "
            "contacts, give DOMAINS instead."
        )
        yield from p.advanced(p.flag("BY_DOMAIN", "By the blocks' domains", help), negatives_parameter())
        yield from support_parameters()
        yield p.features_output("OUTPUT", "Grade-tonnage table", "One row for each shape and cut-off.", p.TABLE, True)
        help = "With samples: for the whole model, the share and grade of the estimates and of true blocks."
        yield p.features_output("OUTPUT_SUPPORT", "True blocks", help, p.TABLE)
        yield p.report_output("Grade-tonnage report")

    def execute(self, run: Run) -> None:
        cutoffs, model = sorted(set(run.numbers("CUTOFFS"))), read_block_raster(run, "INPUT")
        grid, crs, unit = model.grid, model.crs, length_unit(model.crs)
        if "INPUT" in run.stored and not any(map(run.given, ("DENSITY", "THICKNESS"))):
            _recall_rock(run)
        rock = Rock(run.number("DENSITY"), run.number("THICKNESS")).of_seam(model.maps.thickness is not None)
        if rock.density is not None:
            unit = unit.to_suit(rock.density, run)
            unit.check(rock.density, run)
        state_units(run, rock, grid, unit.name, model.grade_unit)
        if not cutoffs:
            cutoffs = default_cutoffs(model.values)
            run.chose("CUTOFFS", cutoffs, "round steps over the grades")
        if grid.dimensions == 2 and any(map(run.given, ("TOP_FIELD", "BOTTOM_FIELD", "SURFACE"))):
            raise InputError(
                "SURFACE, TOP_FIELD and BOTTOM_FIELD need a 3D block model. Leave them out, and give THICKNESS."
            )
        if not run.given("SURFACE") and model.is_under_a_surface and model.maps.rock is None:
            run.warn(
                "The block model was estimated under a ground surface. Blocks that are partly above the ground count "
                "here as whole blocks. Give that surface as SURFACE."
            )
        domains, shapes = Domains(read_domains(run, crs, grid.dimensions)), read_shapes(run, crs, grid.dimensions)
        overlay = Overlay(grid, domains, surface=read_surface(run, crs), ledger=run, monitor=run.monitor.part(0.1, 0.8))
        bodies, by_domain = shapes.bodies if shapes else None, run.flag("BY_DOMAIN")
        curves = run.awaiting(curves_of, model.values, model.maps, overlay, bodies, cutoffs, rock, by_domain)
        last = {"coverage": float, **({"domain": str} if domains or by_domain else {})}
        with open_table(run, "OUTPUT", {"shape": str, **dict.fromkeys(curves[0].columns, float), **last}) as table:
            for curve in curves:
                key = shapes.key_of[curve.shape] if shapes else curve.shape
                for row in zip(*curve.columns.values()):
                    table.add([key, *row, *[curve.coverage, curve.domain][: len(last)]])
        smoothing = read_smoothing(run, model, cutoffs)
        if smoothing is None:
            skip_output(run, "OUTPUT_SUPPORT", "the curve of true blocks needs SAMPLES")
        elif run.given("OUTPUT_SUPPORT"):
            with open_table(run, "OUTPUT_SUPPORT", dict.fromkeys(smoothing.curves, float)) as table:
                for row in zip(*smoothing.curves.values()):
                    table.add(row)
        if run.given("REPORT"):
            titled_curves = [(curve.title, curve.columns) for curve in curves]
            run.awaiting(write_tonnage_report, run, titled_curves, model.crs, model.grade_unit, smoothing)


def _recall_rock(run: Run) -> None:
    if set(run.file.tonnes) - {"density", "thickness"}:
        raise InputError(
            "In SETTINGS the density varies from place to place, but these curves need a single density. Give DENSITY."
        )
    for key, value in run.file.tonnes.items():
        run.adopt(key.upper(), value)
        run.stored[key.upper()] = value
