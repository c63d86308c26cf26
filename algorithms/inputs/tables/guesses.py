"""What a dialog can be filled in with, from a layer of samples alone."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsWkbTypes

from ....jk_plugin.data.units import PARTS_PER_MILLION, unit_in_name
from ....jk_plugin.tables.column_names import is_density, usual_columns, words_of
from ...framework.snapshots import Features
from .composites import hole_field_of

_METALS = "au ag cu zn pb ni co mo sn fe mn li u3o8 pt pd cr ti al2o3 p2o5 gold silver copper zinc lead nickel grade"
_NO_GRADES = "fid id ogc x y z east easting north northing rl elev elevation lat lon len length unit weight no number"


def guessed_parameters(source: Features) -> dict[str, Any]:
    """The grade, and for composites also 3D, the hole and the domain."""
    names, hole = source.fields.names(), hole_field_of(source)
    guesses: dict[str, Any] = {"FIELD": _grade_of(source), "HOLE_FIELD": hole}
    if hole is not None:
        guesses["USE_Z"] = QgsWkbTypes.hasZ(source.wkb_type)
        guesses["Z_FIELD"] = "z" if "z" in names and not guesses["USE_Z"] else None
        guesses["DOMAIN_FIELD"] = next((names[i] for i in usual_columns(names, "code")), None)
    return {name: value for name, value in guesses.items() if value}


def _grade_of(source: Features) -> str | None:
    """The first field that is named like an assay, or else the first of numbers that is nothing else."""
    names = source.fields.names()
    taken = {i for role in ("hole", "from", "to", "code", "no grade") for i in usual_columns(names, role)}
    no_grades = set(_NO_GRADES.split())
    free = [n for i, n in enumerate(names) if not (i in taken or is_density(n) or set(words_of(n)) & no_grades)]
    named = (
        n for n in free if f"{n}_len" in names or unit_in_name(n) in PARTS_PER_MILLION or n.lower() in _METALS.split()
    )
    return next(named, None) or next((name for name in free if source.fields.field(name).isNumeric()), None)
