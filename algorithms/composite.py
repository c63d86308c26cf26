"""jk:composite"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

import numpy as np

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import counted
from ..jk_plugin.drilling.compositing import UNASSAYED, Composites, Compositing, composite
from ..jk_plugin.drilling.tables import DIP_SIGNS, Hole, Intervals, assemble_holes
from ..jk_plugin.drilling.unassayed import warn_of_unassayed
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.reading_rules import assay_parameters, column_parameters, encoding_parameter, read_assay_rules
from .inputs.layers.crs import check_crs, read_crs
from .inputs.tables.drillholes import check_units, read_collars, read_intervals, read_surveys
from .outputs.fields import coordinate_columns
from .outputs.styles import GRADES, style_features, style_on_load
from .outputs.tables import open_table, point_type


class Composite(Algorithm):
    ID = "composite"
    TITLE = "Composite drillholes"
    GROUP = "prepare"
    HELP = """
        Turns collar, survey and assay tables into 3D points with length-weighted grades.

        Holes are desurveyed by minimum curvature. Composites go by a fixed length or by bench, and break at a
        change of domain. Columns are found by their usual names, and the log says which, and which sign of
        dip points down. Faulty rows are reported by hole and row.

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
        yield p.distance(
            "LENGTH", "Composite length, in the tables' units", "The commonest assay length if left out.", "COLLAR"
        )
        yield p.distance("BENCH_HEIGHT", "Or bench height", "Composite by bench in place of a fixed length.", "COLLAR")
        yield p.field("DOMAIN_FIELD", "Domain (rock code) column", "Composites break where it changes.", "ASSAY")
        yield p.choice(
            "UNASSAYED",
            "Unassayed intervals",
            "ignore leaves them out of the average. zero suits core that was not sampled because it was barren.",
            UNASSAYED,
            "ignore",
        )
        yield p.crs("CRS", "CRS of the collars", "If the collar table has none. Leave it out for a mine grid.")
        yield from p.advanced(
            p.number("MIN_ASSAYED", "Least assayed share (%)", "With less, a composite has no grade.", 50.0, 1),
            p.distance("MIN_LENGTH", "Shortest composite", "Shorter ones, at ends, are left out.", "COLLAR"),
            p.number("BENCH_BASE", "Elevation of a bench floor", "Benches are counted from here.", 0.0, 3),
            p.choice(
                "DIP_SIGN",
                "Sign of a downward dip",
                "auto takes it that most holes go down.",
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

    def execute(self, run: Run) -> None:
        collars, at_collars = read_collars(run)
        surveys = read_surveys(run, at_collars)
        intervals, elements, domain = read_intervals(run, read_assay_rules(run))
        check_units(run)
        holes = assemble_holes(collars, surveys, intervals, run.choice("DIP_SIGN"), run)
        crs = read_crs(run, "COLLAR")
        check_crs(run, "COLLAR", crs, collars.coordinates[np.isfinite(collars.coordinates).all(axis=1)])
        made = composite(holes, _read_compositing(run, holes), run.monitor.part(0.3, 0.7))
        if not len(made.holes):
            raise InputError("No composite has enough assayed length. Lower MIN_ASSAYED or MIN_LENGTH, or LENGTH.")
        run.results["COMPOSITES"] = len(made.holes)
        run.note(f"Made {counted(len(made.holes), 'composite')} in {counted(len(set(made.holes)), 'hole')}.")
        unknown = sum(hole.intervals.ends[-1] for hole in holes) - (made.ends - made.starts).sum()
        if run.choice("UNASSAYED") == "zero" and domain and unknown > 1e-3:
            run.warn(f"A drilled length of {unknown:,.6g} gets no zeros, as it has no domain or is under MIN_LENGTH.")
        _log_metal(run, intervals, made, elements)
        if run.choice("UNASSAYED") == "ignore":
            _warn_of_unassayed(run, holes, elements)

        columns = [("hole", str, made.holes), ("from", float, made.starts), ("to", float, made.ends)]
        columns += [
            ("length", float, made.ends - made.starts),
            *([(domain, str, made.domains)] if domain else []),
        ]
        first_grade = len(columns)
        columns += [(name, float, grades) for name, grades in zip(elements, made.grades.T)]
        columns += [(f"{name}_len", float, lengths) for name, lengths in zip(elements, made.assayed.T)]
        columns += [(axis, float, values) for axis, values in coordinate_columns(made.coordinates).items()]
        names, kinds, values = zip(*columns)
        with open_table(run, "OUTPUT", list(zip(names, kinds)), point_type(3), crs) as table:
            table.add_points(made.coordinates, values)
        style_on_load(run, "OUTPUT", partial(style_features, field=table.fields.names()[first_grade], colours=GRADES))


def _read_compositing(run: Run, holes: list[Hole]) -> Compositing:
    length, bench_height = run.number("LENGTH"), run.number("BENCH_HEIGHT")
    if length is None and bench_height is None:
        lengths = np.concatenate([hole.intervals.ends - hole.intervals.starts for hole in holes])
        distinct, counts = np.unique(lengths.round(6), return_counts=True)
        length = float(distinct[counts.argmax()])
        run.chose("LENGTH", length, "the commonest length of an assay interval")
    minimum = run.number("MIN_ASSAYED"), run.number("MIN_LENGTH") or 0.0
    return Compositing(length, bench_height, run.number("BENCH_BASE"), *minimum, run.choice("UNASSAYED"))


def _warn_of_unassayed(run: Run, holes: list[Hole], elements: list[str]) -> None:
    lengths = np.concatenate([hole.intervals.ends - hole.intervals.starts for hole in holes])
    grades = np.concatenate([hole.intervals.grades for hole in holes])
    totals = zip(lengths @ np.isfinite(grades), lengths @ np.nan_to_num(grades))
    warn_of_unassayed(sum(hole.intervals.ends[-1] for hole in holes), dict(zip(elements, totals)), run)


def _log_metal(run: Run, intervals: Intervals, made: Composites, elements: list[str]) -> None:
    before = np.fmax(intervals.ends - intervals.starts, 0) @ np.nan_to_num(intervals.grades)
    after = np.nansum(made.assayed * made.grades, axis=0)
    for name, assays, composites in zip(elements, before, after):
        lost = (
            ""
            if np.isclose(assays, composites, rtol=1e-9, atol=0)
            else " The rest was in faulty rows, or fell under MIN_ASSAYED or MIN_LENGTH."
        )
        run.note(
            f"'{name}': length × grade is {assays:.7g} in the assays and {composites:.7g} in the composites.{lost}"
        )
