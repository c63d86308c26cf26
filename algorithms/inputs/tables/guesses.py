"""What a dialog can be filled in with, from the layers of the project."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProject, QgsVectorLayer, QgsWkbTypes

from ....jk_plugin.data.units import PARTS_PER_MILLION, unit_in_name
from ....jk_plugin.tables.column_names import is_density, simplified, usual_columns, words_of
from ...framework.snapshots import Features
from ..layers.points import may_hold_points
from .composites import hole_field_of

_METALS = "au ag cu zn pb ni co mo sn fe mn li u3o8 pt pd cr ti al2o3 p2o5 gold silver copper zinc lead nickel grade"
_EASTINGS = {"x", "east", "easting", "xcollar", "collarx", "este"}
_NO_GRADES = "fid id ogc x y z east easting north northing rl elev elevation lat lon len length unit weight no number"


def openings(algorithm: QgsProcessingAlgorithm) -> dict[str, Any]:
    """The likely layers and columns, for those parameters that it has. The active layer is the likeliest.

    A dialog that starts with SETTINGS opens on no layer, as that would override the file's.
    """
    from qgis.utils import iface

    active, names = iface and iface.activeLayer(), [d.name() for d in algorithm.parameterDefinitions()]
    layers = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    sources = [
        Features(layer, None) for layer in (active, *layers) if isinstance(layer, QgsVectorLayer) and layer.isValid()
    ]
    if "COLLAR" in names:
        guesses = _drillhole_tables(sources)
    elif "USE_Z" in names and (
        points := [source for source in sources if may_hold_points(source) and _grade_of(source)]
    ):
        guesses = {"FIELD": _grade_of(points[0]), **({} if names[0] == "SETTINGS" else {"INPUT": points[0].id})}
    else:
        guesses = {}
    return {name: value for name, value in guesses.items() if name in names and value}


def _drillhole_tables(sources: Sequence[Features]) -> dict[str, Any]:
    """Each table is known by its columns. Composites, which have coordinates and depths too, are none of them."""
    guesses: dict[str, Any] = {}
    for source in sources:
        names = source.fields.names()
        has = {role for role in ("hole", "from", "to", "azimuth", "dip") if usual_columns(names, role)}
        is_placed = source.geometry_type == QgsWkbTypes.GeometryType.PointGeometry or _EASTINGS & set(
            map(simplified, names)
        )
        if has >= {"hole", "from", "to"} and not is_placed:
            if grade := _grade_of(source, is_sure=bool(usual_columns(names, "code"))):
                guesses = {"ASSAY": source.id, "FIELD": grade, **guesses}
        elif "hole" in has and "to" not in has and (is_placed or has >= {"azimuth", "dip"}):
            guesses.setdefault("COLLAR" if is_placed else "SURVEY", source.id)
    return guesses


def guessed_parameters(source: Features) -> dict[str, Any]:
    """The grade, and for composites also 3D, the hole and the domain."""
    names, hole = source.fields.names(), hole_field_of(source)
    guesses: dict[str, Any] = {"FIELD": _grade_of(source), "HOLE_FIELD": hole}
    if hole is not None:
        guesses["USE_Z"] = QgsWkbTypes.hasZ(source.wkb_type)
        guesses["Z_FIELD"] = "z" if "z" in names and not guesses["USE_Z"] else None
        guesses["DOMAIN_FIELD"] = next((names[i] for i in usual_columns(names, "code")), None)
    return {name: value for name, value in guesses.items() if value}


def _grade_of(source: Features, is_sure: bool = False) -> str | None:
    """The first field that is named like an assay, or unless it must be sure, the first of numbers that is free."""
    names = source.fields.names()
    taken = {i for role in ("hole", "from", "to", "code", "no grade") for i in usual_columns(names, role)}
    no_grades = set(_NO_GRADES.split())
    free = [n for i, n in enumerate(names) if not (i in taken or is_density(n) or set(words_of(n)) & no_grades)]
    named = (
        n for n in free if f"{n}_len" in names or unit_in_name(n) in PARTS_PER_MILLION or n.lower() in _METALS.split()
    )
    numeric = (name for name in free if source.fields.field(name).isNumeric() and not is_sure)
    return next(named, None) or next(numeric, None)
