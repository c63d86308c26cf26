"""jk:composite"""

from __future__ import annotations

from collections.abc import Iterable

from ..jk_plugin.drilling.compositing import UNASSAYED
from ..jk_plugin.drilling.drill_table import LENGTH_UNITS
from ..jk_plugin.drilling.surveys import DIP_SIGNS
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups import reading_rules
from .outputs.drillholes import write_composites, write_problems, write_traces
from .outputs.loading import style_on_load
from .outputs.styles import style_traces


class Composite(Algorithm):
    ID = "composite"
    TITLE = "Composite drillholes"
    HELP = """
        Turns collar, survey and assay tables into 3D points with length-weighted grades.

        Holes are desurveyed by minimum curvature. Composites go by a fixed length or by bench, and break at a
        change of rock code, in the assays or in a geology table. Columns and their units are found by their
        usual names, and the log says which. The database is checked as a whole, and each problem is reported by
        table, hole and row.

        Each grade keeps its name, and beside it is the length that was assayed for it. To estimate from the
        result, tick 'Work in 3D' and choose hole as the drillhole field.
    """
    NUMBERS = (("COMPOSITES", "Composites made"),)

    def define(self) -> Iterable[p.Parameter]:
        yield p.features(
            "COLLAR", "Collars", "One row a hole: its name, easting, northing and elevation.", p.TABLE, True
        )
        yield p.features("SURVEY", "Surveys", "Hole, depth, azimuth and dip. A hole with none is vertical.", p.TABLE)
        yield p.features("ASSAY", "Assays", "Hole, from, to and the grades.", p.TABLE, required=True)
        yield p.features(
            "GEOLOGY",
            "Geology",
            "Hole, from, to and a rock code. Its intervals need not match those of the assays.",
            p.TABLE,
        )
        help = "Composites break where it changes. Found by its usual names if left out."
        yield p.field("GEOLOGY_FIELD", "Rock code column of the geology", help, "GEOLOGY")
        label = "Composite length, in the unit of the assays' depths"
        yield p.distance("LENGTH", label, "The commonest assay length if left out.", layer="")
        yield p.distance("BENCH_HEIGHT", "Or bench height", "Composite by bench in place of a fixed length.", "COLLAR")
        help = "ignore leaves them out of the average. zero suits core that was not sampled because it was barren."
        yield p.choice("UNASSAYED", "Unassayed intervals", help, UNASSAYED, "ignore")
        yield p.crs("CRS", "CRS of the collars", "If the collar table has none. Leave it out for a mine grid.")
        yield from p.advanced(
            p.flag(
                "INTERCEPTS",
                "One intercept for each hole and domain",
                "For a seam or vein, in place of a composite length. Each intercept gets its vertical thickness, for "
                "an estimate in 2D.",
            ),
            p.field(
                "DOMAIN_FIELD",
                "Domain (rock code) column",
                "Composites break where this code changes. The column is looked for in the geology table first, and "
                "then in the assays.",
                "ASSAY",
            ),
            p.features(
                "DENSITIES",
                "Density measurements",
                "Hole, from and to or a single depth, and a density, which is averaged into the composites.",
                p.TABLE,
            ),
            p.choice(
                "DEPTH_UNITS",
                "Unit of the depths",
                "For depth columns that state no unit. auto takes the unit of the other tables, or else that of the "
                "collars.",
                LENGTH_UNITS,
                "auto",
            ),
            p.choice(
                "COLLAR_UNITS",
                "Unit of the collars",
                "For collars whose CRS and column names give no unit. auto takes the unit of the depths.",
                LENGTH_UNITS,
                "auto",
            ),
            p.text(
                "DETECTION_LIMITS",
                "Detection limit of each element",
                "Such as au=0.01, cu=5, in each column's own unit.",
            ),
            p.number(
                "MIN_ASSAYED",
                "Least assayed share (%)",
                "A composite gets no grade if less of its length than this was assayed.",
                50.0,
                1,
            ),
            p.distance(
                "MIN_LENGTH",
                "Shortest composite",
                "In the unit of the assays' depths. Shorter ones, at ends, are left out.",
                "",
            ),
            p.number("BENCH_BASE", "Elevation of a bench floor", "Benches are counted from here.", 0.0, 3),
            p.choice(
                "DIP_SIGN",
                "Sign of a downward dip",
                "auto takes it that most holes go down. from-vertical is for inclinations, where 0 is straight down. "
                "all-down is for signs that differ from hole to hole.",
                DIP_SIGNS,
                "auto",
            ),
            p.fields("GRADE_FIELDS", "Grade columns", "Every column of assays if left out.", "ASSAY"),
            reading_rules.encoding_parameter(),
        )
        yield from reading_rules.assay_parameters()
        yield from reading_rules.column_parameters()
        yield p.features_output(
            "OUTPUT", "Composites", "PointZ with hole, from, to, length and grades.", p.POINTS, True
        )
        yield p.features_output(
            "OUTPUT_TRACES", "Hole traces", "A 3D line from each collar to the hole's end.", p.LINES
        )
        yield p.features_output("OUTPUT_PROBLEMS", "Problems found", "Each with its table, hole and row.", p.TABLE)

    def execute(self, run: Run) -> None:
        drillholes, crs = reading_rules.read_database(run)
        made = reading_rules.make_composites(run, drillholes, run.monitor.part(0.3, 0.7))  # the middle step of three
        run.results["COMPOSITES"] = len(made.holes)
        style_on_load(run, "OUTPUT", write_composites(run, "OUTPUT", made, crs))
        if run.given("OUTPUT_TRACES"):
            write_traces(run, "OUTPUT_TRACES", drillholes, crs)
            style_on_load(run, "OUTPUT_TRACES", style_traces)
        if run.given("OUTPUT_PROBLEMS"):
            write_problems(run, "OUTPUT_PROBLEMS", drillholes)
