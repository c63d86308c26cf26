"""jk:composite"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsWkbTypes

from ..jk_plugin.base.arrays import Floats
from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import counted
from ..jk_plugin.data.units import unit_in_name
from ..jk_plugin.drilling.compositing import UNASSAYED, Composites, Compositing, composite
from ..jk_plugin.drilling.intercepts import WHOLE_RUN, intercepts
from ..jk_plugin.drilling.problems import Problems
from ..jk_plugin.drilling.surveys import DIP_SIGNS
from ..jk_plugin.drilling.tables import Hole, Intervals
from ..jk_plugin.drilling.unassayed import warn_of_unassayed
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.reading_rules import assay_parameters, column_parameters, encoding_parameter, read_assay_rules
from .inputs.tables.database import Database, read_database
from .outputs.fields import coordinate_columns
from .outputs.loading import style_on_load
from .outputs.styles import GRADES, style_features
from .outputs.tables import open_table, point_type

_UNITS = ("auto", "metres", "feet")


class Composite(Algorithm):
    ID = "composite"
    TITLE = "Composite drillholes"
    GROUP = "prepare"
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
            "GEOLOGY", "Geology", "Hole, from, to and a rock code. Its ends need not be the assays'.", p.TABLE
        )
        yield p.field(
            "GEOLOGY_FIELD",
            "Rock code column of the geology",
            "Composites break where it changes. Found by its usual names if left out.",
            "GEOLOGY",
        )
        yield p.distance(
            "LENGTH",
            "Composite length, in the unit of the assays' depths",
            "The commonest assay length if left out.",
            "",
        )
        yield p.distance("BENCH_HEIGHT", "Or bench height", "Composite by bench in place of a fixed length.", "COLLAR")
        yield p.choice(
            "UNASSAYED",
            "Unassayed intervals",
            "ignore leaves them out of the average. zero suits core that was not sampled because it was barren.",
            UNASSAYED,
            "ignore",
        )
        yield p.crs("CRS", "CRS of the collars", "If the collar table has none. Leave it out for a mine grid.")
        yield from p.advanced(
            p.flag(
                "INTERCEPTS",
                "One intercept for each hole and domain",
                "For a seam or vein, in place of a length. Each gets its upright thickness, for an estimate in 2D.",
            ),
            p.field(
                "DOMAIN_FIELD",
                "Domain (rock code) column",
                "Of the geology if it has one so named, else of the assays. Composites break where it changes.",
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
                "For columns that state none. auto takes the other tables', or else the collars'.",
                _UNITS,
                "auto",
            ),
            p.choice(
                "COLLAR_UNITS",
                "Unit of the collars",
                "Where no CRS or column says. auto takes the depths'.",
                _UNITS,
                "auto",
            ),
            p.text(
                "DETECTION_LIMITS",
                "Detection limit of each element",
                "Such as au=0.01, cu=5, in each column's own unit.",
            ),
            p.number("MIN_ASSAYED", "Least assayed share (%)", "With less, a composite has no grade.", 50.0, 1),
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
                "auto takes it that most holes go down. from-vertical is for inclinations, where 0 is straight down.",
                DIP_SIGNS,
                "auto",
            ),
            p.fields("GRADE_FIELDS", "Grade columns", "Every column of assays if left out.", "ASSAY"),
            encoding_parameter(),
        )
        yield from assay_parameters()
        yield from column_parameters()
        yield p.features_output(
            "OUTPUT", "Composites", "PointZ with hole, from, to, length and grades.", p.POINTS, True
        )
        yield p.features_output(
            "OUTPUT_TRACES", "Hole traces", "A 3D line from each collar to the hole's end.", p.LINES
        )
        yield p.features_output("OUTPUT_PROBLEMS", "Problems found", "Each with its table, hole and row.", p.TABLE)

    def execute(self, run: Run) -> None:
        problems = Problems(run)
        database = read_database(run, read_assay_rules(run), problems)
        holes, names, grades = database.holes, database.names, database.grade_columns
        settings, stage = _read_compositing(run, database), run.monitor.part(0.3, 0.7)
        if run.flag("INTERCEPTS"):
            made, lengths, thickness = run.awaiting(intercepts, holes, settings, run, stage)
        else:
            made, thickness = run.awaiting(composite, holes, settings, stage), None
            lengths = made.ends - made.starts
        if not len(made.holes):
            raise InputError("No composite has enough assayed length. Lower MIN_ASSAYED or MIN_LENGTH, or LENGTH.")
        run.results["COMPOSITES"] = len(made.holes)
        run.note(f"Made {counted(len(made.holes), 'composite')} in {counted(len(set(made.holes.tolist())), 'hole')}.")
        unknown = sum(hole.intervals.ends[-1] for hole in holes) - lengths.sum()
        if run.choice("UNASSAYED") == "zero" and database.domain and unknown > 1e-3:
            run.warn(f"A drilled length of {unknown:,.6g} gets no zeros, as it has no domain or is under MIN_LENGTH.")
        if database.domain and (uncoded := int((made.domains == "").sum())):
            run.warn(f"{counted(uncoded, 'composite')} with no '{database.domain}', which an estimate by domain skips.")
        run.awaiting(_log_metal, run, database.assays, made, {i: names[i] for i in grades})
        if run.choice("UNASSAYED") == "ignore":
            run.awaiting(_warn_of_unassayed, run, holes, {i: names[i] for i in grades})
        _write_composites(run, database, made, lengths, thickness)
        if run.given("OUTPUT_TRACES"):
            kind = QgsWkbTypes.Type.LineStringZ
            with open_table(run, "OUTPUT_TRACES", {"hole": str, "length": float}, kind, database.crs) as table:
                for name, (trace, end) in database.traces().items():
                    table.add([name, end], QgsGeometry(QgsLineString(*trace.path(end).T.tolist())))
        if run.given("OUTPUT_PROBLEMS"):
            with open_table(run, "OUTPUT_PROBLEMS", {"table": str, "hole": str, "row": int, "problem": str}) as table:
                for problem in problems.found:
                    table.add(problem)


def _write_composites(
    run: Run, database: Database, made: Composites, lengths: Floats, thickness: Floats | None
) -> None:
    columns: list[tuple[str, type, Any]] = [
        ("hole", str, made.holes),
        ("from", float, made.starts),
        ("to", float, made.ends),
    ]
    columns += [("length", float, lengths), *([] if thickness is None else [("thickness", float, thickness)])]
    if database.domain:
        columns.append((database.domain, str, made.domains))
    first_grade = len(columns)
    columns += [(name, float, grades) for name, grades in zip(database.names, made.grades.T)]
    columns += [(f"{name}_len", float, own) for name, own in zip(database.names, made.assayed.T)]
    columns += [(axis, float, values) for axis, values in coordinate_columns(made.coordinates).items()]
    unnamed = (
        (name, unit) for name, unit in zip(database.names, database.units) if unit not in (None, unit_in_name(name))
    )
    columns += [(f"{name}_unit", str, [unit] * len(made.holes)) for name, unit in unnamed]
    names, kinds, values = zip(*columns)
    with open_table(run, "OUTPUT", list(zip(names, kinds)), point_type(3), database.crs) as table:
        table.add_points(made.coordinates, values)
    field = table.fields.names()[first_grade]
    style_on_load(run, "OUTPUT", partial(style_features, field=field, colours=GRADES, unit=database.units[0]))


def _read_compositing(run: Run, database: Database) -> Compositing:
    length, bench_height, assays = run.number("LENGTH"), run.number("BENCH_HEIGHT"), database.assays
    if run.flag("INTERCEPTS") and (length or bench_height):
        raise InputError("INTERCEPTS takes the place of LENGTH and BENCH_HEIGHT. Leave them out.")
    if run.flag("INTERCEPTS"):
        length = WHOLE_RUN
    elif length is None and bench_height is None:
        lengths = (assays.ends - assays.starts)[assays.starts < assays.ends] / database.depth_factor
        distinct, counts = np.unique(lengths.round(6), return_counts=True)
        length = float(distinct[counts.argmax()])
        run.chose("LENGTH", length, "the commonest length of an assay interval")
    length = length and length * database.depth_factor
    shortest = (run.number("MIN_LENGTH") or 0) * database.depth_factor
    densities = tuple(i for i in range(len(database.names)) if i not in database.grade_columns)
    return Compositing(
        length,
        bench_height,
        run.number("BENCH_BASE"),
        run.number("MIN_ASSAYED"),
        shortest,
        run.choice("UNASSAYED"),
        densities,
    )


def _warn_of_unassayed(run: Run, holes: list[Hole], elements: dict[int, str]) -> None:
    lengths = np.concatenate([hole.intervals.ends - hole.intervals.starts for hole in holes])
    grades = np.concatenate([hole.intervals.grades for hole in holes]).T
    totals = {
        name: (lengths @ np.isfinite(grades[i]), lengths @ np.nan_to_num(grades[i])) for i, name in elements.items()
    }
    warn_of_unassayed(sum(hole.intervals.ends[-1] for hole in holes), totals, run)


def _log_metal(run: Run, assays: Intervals, made: Composites, elements: dict[int, str]) -> None:
    before = np.fmax(assays.ends - assays.starts, 0) @ np.nan_to_num(assays.grades)
    after = np.nansum(made.assayed * made.grades, axis=0)
    for i, name in elements.items():
        is_whole = np.isclose(before[i], after[i], rtol=1e-9, atol=0)
        lost = "" if is_whole else " The rest was in faulty rows, or fell under MIN_ASSAYED or MIN_LENGTH."
        run.note(
            f"'{name}': length × grade is {before[i]:.7g} in the assays and {after[i]:.7g} in the composites.{lost}"
        )
