"""jk:gradetonnage"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..jk_plugin.base.arrays import Flags, Floats, ratio
from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import counted, listing
from ..jk_plugin.geometry.grid import Grid
from ..jk_plugin.geometry.regions import Rockmass
from ..jk_plugin.geometry.shape import Shape
from ..jk_plugin.resources.tonnage import (
    Rock,
    above_cutoffs,
    default_cutoffs,
    grade_tonnage,
    nearest_grades,
    rock_in_shape,
)
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.reading_rules import negatives_parameter
from .inputs.groups.samples import domain_outline_parameters
from .inputs.groups.smoothing import read_smoothing, support_parameters
from .inputs.groups.tonnage import read_rock, rock_parameters, shape_parameters, state_units
from .inputs.layers.domains import DomainOutlines, read_domain_outlines
from .inputs.layers.outlines import read_outlines
from .inputs.layers.rasters import BlockRaster, read_block_raster, read_surface
from .inputs.layers.shapes import Overlay
from .outputs.skipping import skip_output
from .outputs.tables import open_table
from .reports.gradetonnage import write_tonnage_report

_COLUMNS = ("cutoff", "n_blocks", "share", "area", "volume", "tonnes", "grade", "metal", "coverage")


class GradeTonnage(Algorithm):
    ID = "gradetonnage"
    TITLE = "Grade and tonnage"
    GROUP = "check"
    HELP = """
        Gives the tonnes, grade and metal at or above each cut-off, for a whole block model or for each polygon.

        A block that a polygon or a solid cuts counts by its fraction inside, and by its share of rock if the raster
        carries that. Metal is tonnes times grade, so g/t gives
        grams.

        Estimates are smoother than true block grades, so the curves tend to overstate tonnes at low cut-offs
        and understate grade at high ones. Give the samples to see by how much: the report then draws the curve of true
        blocks, by the discrete Gaussian model.
    """
    BASIC = "INPUT CUTOFFS DENSITY THICKNESS POLYGONS SURFACE SAMPLES VARIOGRAM"
    NUMBERS = (
        ("SMOOTHING", "Variance of the estimates over that of true blocks"),
        ("SUPPORT_COEFFICIENT", "Support coefficient"),
    )

    def define(self) -> Iterable[p.Parameter]:
        yield p.raster("INPUT", "Block model", "The estimate raster of 'Estimate blocks', or any of one band.", True)
        yield p.text("CUTOFFS", "Cut-off grades", "A list such as 0, 0.5, 1. About twenty round steps if left out.")
        yield from rock_parameters()
        yield p.features("POLYGONS", "Polygons", "One curve for each, in place of one for the whole model.", p.POLYGONS)
        yield p.raster("SURFACE", "Ground surface", "In 3D, a raster of elevations. Only the rock under it counts.")
        yield from shape_parameters()
        yield from domain_outline_parameters()
        help = "One curve for each domain that the blocks were estimated in. DOMAINS gives exact parts of blocks."
        yield from p.advanced(p.flag("BY_DOMAIN", "By the blocks' domains", help), negatives_parameter())
        yield from support_parameters()
        yield p.features_output("OUTPUT", "Grade-tonnage table", "One row for each shape and cut-off.", p.TABLE, True)
        help = "With samples: for the whole model, the share and grade of the estimates and of true blocks."
        yield p.features_output("OUTPUT_SUPPORT", "True blocks", help, p.TABLE)
        yield p.report_output("Grade-tonnage report")

    def execute(self, run: Run) -> None:
        rock, cutoffs = read_rock(run), sorted(set(run.numbers("CUTOFFS")))
        model = read_block_raster(run, "INPUT")
        rock = rock.of_seam(model.maps.thickness is not None)
        state_units(run, rock, model.grid, model.crs, model.grade_unit)
        if not cutoffs:
            cutoffs = default_cutoffs(model.values)
            run.chose("CUTOFFS", cutoffs, "round steps over the grades")
        parts = _parts(run, model)
        curves = [(part.title, _curve(part, cutoffs, model.grid, rock)) for part in parts]
        if 0 in cutoffs:
            _warn_of_negatives(run, parts, model.grid, rock)
        by_domain = {"domain": str} if run.given("DOMAINS") or run.flag("BY_DOMAIN") else {}
        with open_table(run, "OUTPUT", {"shape": str, **dict.fromkeys(_COLUMNS, float), **by_domain}) as table:
            for part, (_, curve) in zip(parts, curves):
                for row in zip(*(curve[column] for column in _COLUMNS)):
                    table.add([part.key, *row, *[part.domain] * len(by_domain)])
        smoothing = read_smoothing(run, model, cutoffs)
        if smoothing is None:
            skip_output(run, "OUTPUT_SUPPORT", "the curve of true blocks needs SAMPLES")
        elif run.given("OUTPUT_SUPPORT"):
            with open_table(run, "OUTPUT_SUPPORT", dict.fromkeys(smoothing.curves, float)) as table:
                for row in zip(*smoothing.curves.values()):
                    table.add(row)
        if run.given("REPORT"):
            run.awaiting(write_tonnage_report, run, curves, model.crs, model.grade_unit, smoothing)


class _Part(NamedTuple):
    """What the table and people call a shape, and which domain of it this is.

    Then its blocks' grades, their fractions (None if all are whole), the share of it that has a grade, and any seam's
    thickness.
    """

    key: str
    name: str
    domain: str | None
    grades: Floats
    fractions: Floats | None
    coverage: float
    thickness: Floats | None = None

    @property
    def title(self) -> str:
        return self.name if self.domain is None else f"{self.name}, domain {self.domain}"


def _parts(run: Run, model: BlockRaster) -> list[_Part]:
    grid, grades, thickness = model.grid, model.values.ravel(), model.maps.thickness
    if grid.dimensions == 2 and any(map(run.given, ("TOP_FIELD", "BOTTOM_FIELD", "SURFACE"))):
        raise InputError(
            "SURFACE, TOP_FIELD and BOTTOM_FIELD need a 3D block model. Leave them out, and give THICKNESS."
        )
    rock = Rockmass(grid, read_surface(run, grid, model.crs), run.monitor.part(0.1, 0.8))
    if rock.surface is None and model.is_under_a_surface and model.maps.rock is None:
        run.warn("The block model was made under a surface, and blocks that it cuts count whole. Give it as SURFACE.")
    domains = read_domain_outlines(run, model.crs, grid.dimensions)
    if run.given("POLYGONS"):
        outlines = read_outlines(run, model.crs, grid.dimensions)
        regions = Overlay(run, outlines, rock).regions(domains)
        shapes = list(zip(outlines.keys, outlines.names, (region.shape for region in regions)))
    elif domains:
        shapes = [("all", "all", Shape.of_domains(rock.apart(domains.regions(rock)), 0.0))]
    elif rock.surface is None and model.maps.rock is None and not run.flag("BY_DOMAIN"):
        return [_Part("all", "all", None, grades, None, 1.0, None if thickness is None else thickness.ravel())]
    else:
        estimated = np.flatnonzero(np.isfinite(grades))
        shapes = [("all", "all", Shape(estimated, rock.capacity(estimated)))]
    parts = []
    for key, name, shape in shapes:
        fractions = shape.fractions
        if model.maps.rock is not None:
            share, room = model.maps.rock.ravel()[shape.blocks], rock.capacity(shape.blocks)
            fractions = np.minimum(fractions, share) if domains else rock_in_shape(fractions, share, room)
        own = grades[shape.blocks] if domains is None else _grades_by_domain(run, model, shape, list(domains.outlines))
        coverage = float(ratio(fractions[np.isfinite(own)].sum(), shape.size, 0.0)) if run.given("POLYGONS") else 1.0
        for domain, rows in _by_domain(run, model, shape, domains).items():
            widths = None if thickness is None else thickness.ravel()[shape.blocks[rows]]
            parts.append(
                _Part(key, name, domain, own[rows], fractions[rows], 1.0 if coverage > 1 - 1e-6 else coverage, widths)
            )
    if partial := list(dict.fromkeys(part.name for part in parts if part.coverage < 1)):
        run.warn(
            f"{counted(len(partial), 'shape')} ({listing(partial)}): partly or wholly outside the estimated blocks, so "
            "coverage is below 1 and the tonnes are those of the estimated part."
        )
    return parts


def _grades_by_domain(run: Run, model: BlockRaster, shape: Shape, names: list[str]) -> Floats:
    """A block has the grade of only one of the domains that share it."""
    grades, maps = model.values.ravel()[shape.blocks], model.maps
    if maps.domains is None or shape.domains is None or not set(names) & set(maps.names):
        run.warn("The block model was not estimated in these DOMAINS, so a block gives one grade to all its parts.")
        return grades
    for code, name in enumerate(names):
        is_own = (maps.domains == (maps.names.index(name) if name in maps.names else -2)) & np.isfinite(model.values)
        borrowing = (shape.domains == code) & np.isfinite(grades) & ~is_own.ravel()[shape.blocks]
        if borrowing.any():
            grades[borrowing] = nearest_grades(model.grid, model.values, is_own, shape.blocks[borrowing])
            run.note(f"Parts of '{name}' in another domain's blocks take the grade of its own nearest block.")
            if not is_own.any():
                run.warn(f"No block has the grade of '{name}', so it is left out. Use 'Estimate polygons' for it.")
    return grades


def _by_domain(run: Run, model: BlockRaster, shape: Shape, domains: DomainOutlines | None) -> dict[str | None, Flags]:
    """Which of a shape's blocks are in each."""
    if domains:
        codes = np.zeros(0) if shape.domains is None else shape.domains  # a shape with no levels has neither
        return {name: codes == code for code, name in enumerate(domains.outlines)}
    if not run.flag("BY_DOMAIN"):
        return {None: shape.blocks >= 0}
    if model.maps.domains is None:
        raise InputError("BY_DOMAIN needs a block model that was estimated with domains. Or give DOMAINS.")
    return {name: model.maps.domains.ravel()[shape.blocks] == code for code, name in enumerate(model.maps.names)}


def _warn_of_negatives(run: Run, parts: list[_Part], grid: Grid, rock: Rock) -> None:
    """A cut-off of 0 is read as 'everything', and with negative blocks it is not."""
    totals = np.zeros((2, 2))
    for part in parts:
        blocks, grade = above_cutoffs(part.grades, part.fractions, [-math.inf, 0])
        totals += blocks, blocks * np.nan_to_num(grade)
    (whole, kept), (metal, kept_metal) = totals
    if (left := whole - kept) > 1e-9 * whole:
        tonnes = f"{left * rock.block_tonnes(grid):,.0f} tonnes and " if math.isfinite(rock.block_tonnes(grid)) else ""
        run.warn(
            f"The cut-off of 0 leaves out {left:,.6g} negative blocks, which are {tonnes}{left / whole:.1%} of the "
            f"whole, at a mean of {(metal - kept_metal) / left:.3g}. With them the grade is {metal / whole:.4g}. "
            "To have none, estimate with CORRECTION=auto."
        )


def _curve(part: _Part, cutoffs: list[float], grid: Grid, rock: Rock) -> dict[str, Floats]:
    curve = grade_tonnage(part.grades, part.fractions, part.thickness, cutoffs, grid, rock)
    return {**curve, "coverage": np.full(len(cutoffs), part.coverage)}
