"""jk:gradetonnage"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..jk_plugin.base.arrays import Floats, ratio
from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import counted, listing
from ..jk_plugin.geometry.grid import Grid
from ..jk_plugin.resources.tonnage import Rock, above_cutoffs, default_cutoffs
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.tonnage import read_rock, rock_parameters, shape_parameters, state_units
from .inputs.layers.outlines import read_outlines
from .inputs.layers.rasters import BlockRaster, read_block_raster
from .outputs.tables import open_table
from .reports.gradetonnage import write_tonnage_report

_COLUMNS = ("cutoff", "n_blocks", "share", "area", "volume", "tonnes", "grade", "metal", "coverage")


class GradeTonnage(Algorithm):
    ID = "gradetonnage"
    TITLE = "Grade and tonnage"
    GROUP = "check"
    HELP = """
        Gives the tonnes, grade and metal at or above each cut-off, for a whole block model or for each polygon.

        A block that a polygon cuts counts by its fraction inside. Metal is tonnes times grade, so g/t gives
        grams.

        Estimates are smoother than true block grades, so the curves tend to overstate tonnes at low cut-offs
        and understate grade at high ones.
    """

    def define(self) -> Iterable[p.Parameter]:
        yield p.raster("INPUT", "Block model", "The estimate raster of 'Estimate blocks', or any of one band.", True)
        yield p.text("CUTOFFS", "Cut-off grades", "A list such as 0, 0.5, 1. About twenty round steps if left out.")
        yield from rock_parameters()
        yield p.features("POLYGONS", "Polygons", "One curve for each, in place of one for the whole model.", p.POLYGONS)
        yield from shape_parameters()
        yield p.features_output("OUTPUT", "Grade-tonnage table", "One row for each shape and cut-off.", p.TABLE, True)
        yield p.report_output(
            "Grade-tonnage report",
        )

    def execute(self, run: Run) -> None:
        rock, cutoffs = read_rock(run), sorted(set(run.numbers("CUTOFFS")))
        model = read_block_raster(run, "INPUT")
        state_units(run, rock, model.grid, model.crs)
        if not cutoffs:
            cutoffs = default_cutoffs(model.values)
            run.chose("CUTOFFS", cutoffs, "round steps over the grades")
        curves = [(name, _curve(*blocks, cutoffs, model.grid, rock)) for name, blocks in _parts(run, model)]
        with open_table(run, "OUTPUT", {"shape": str, **dict.fromkeys(_COLUMNS, float)}) as table:
            for name, curve in curves:
                for row in zip(*(curve[column] for column in _COLUMNS)):
                    table.add([name, *row])
        if run.given("REPORT"):
            write_tonnage_report(run, curves, model.crs)


def _parts(run: Run, model: BlockRaster) -> list[tuple[str, tuple[Floats, Any, float]]]:
    """Each shape's name, with its blocks' grades, their fractions, and the share of it that has a grade."""
    grades = model.values.ravel()
    if not run.given("POLYGONS"):
        return [("all", (grades, None, 1.0))]
    if model.grid.dimensions == 2 and (run.given("TOP_FIELD") or run.given("BOTTOM_FIELD")):
        raise InputError("TOP_FIELD and BOTTOM_FIELD need a 3D block model. Leave them out, and give THICKNESS.")
    outlines = read_outlines(run, model.crs)
    parts = []
    for name, shape in zip(outlines.names, outlines.shapes(run, model.grid, run.monitor.part(0.1, 0.8))):
        own = grades[shape.blocks]
        parts.append(
            (
                name,
                (
                    own,
                    shape.fractions,
                    float(ratio(shape.fractions[np.isfinite(own)].sum(), shape.size, 0.0)),
                ),
            )
        )
    if partial := [name for name, (*_, coverage) in parts if coverage < 1 - 1e-9]:
        run.warn(
            f"{counted(len(partial), 'shape')} ({listing(partial)}): partly or wholly outside the estimated blocks, so "
            "coverage is below 1 and the tonnes are those of the estimated part."
        )
    return parts


def _curve(
    grades: Floats, fractions: Floats | None, coverage: float, cutoffs: list[float], grid: Grid, rock: Rock
) -> dict[str, Floats]:
    blocks, grade = above_cutoffs(grades, fractions, [-math.inf, *cutoffs])
    whole, blocks, grade = blocks[0], blocks[1:], grade[1:]
    tonnes = blocks * rock.block_tonnes(grid)
    return {
        "cutoff": np.array(cutoffs),
        "n_blocks": blocks,
        "share": ratio(blocks, whole),
        "area": blocks * (math.prod(grid.size) if grid.dimensions == 2 else math.nan),
        "volume": blocks * rock.block_volume(grid),
        "tonnes": tonnes,
        "grade": grade,
        "metal": tonnes * np.nan_to_num(grade),
        "coverage": np.full(len(cutoffs), coverage),
    }
