"""Coordinate reference systems: kriging needs distances, so degrees will not do."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPoint, QgsPointXY, QgsUnitTypes

from ....jk_plugin.base.arrays import Floats, Integers
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.resources.density import LengthUnit
from ...framework.run import Run


def unit_of(crs: Crs) -> str:
    return QgsUnitTypes.toString(crs.mapUnits()).replace("meter", "metre") if crs.isValid() else "map units"


def metres_in(crs: Crs) -> float | None:
    """The length of the CRS's unit, if it has one."""
    unknown = not crs.isValid() or is_in_degrees(crs) or crs.mapUnits() == QgsUnitTypes.DistanceUnit.DistanceUnknownUnit
    return (
        None if unknown else QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
    )


def length_unit(crs: Crs) -> LengthUnit:
    return LengthUnit(unit_of(crs), metres_in(crs))


def is_in_degrees(crs: Crs) -> bool:
    return crs.isValid() and (crs.isGeographic() or crs.mapUnits() == QgsUnitTypes.DistanceUnit.DistanceDegrees)


def looks_like_degrees(points: Floats) -> bool:
    """In range, less than 20° across, and not all on the round numbers of a small local grid."""
    plan = points[:, :2]
    return bool((np.abs(plan) <= (180, 90)).all() and np.ptp(plan, axis=0).max() < 20 and (plan % 0.5).any())


def utm_zone(longitude: float, latitude: float) -> str:
    zone = int((longitude + 180) % 360 // 6) + 1
    return f"UTM zone {zone}{'N' if latitude >= 0 else 'S'} (EPSG:{(32600 if latitude >= 0 else 32700) + zone})"


def check_crs(run: Run, name: str, crs: Crs, points: Floats) -> None:
    """Stop on degrees. Warn of coordinates that look like degrees, and of a CRS that distorts the ground."""
    x, y = np.median(points[:, :2], axis=0).tolist()
    if is_in_degrees(crs):
        if abs(x) > 360 or abs(y) > 90:
            raise InputError(
                f"{name} is marked as {crs.authid()}, in degrees, but ({x:.8g}, {y:.8g}) is no longitude and "
                "latitude. Give it its true CRS with 'Assign projection'."
            )
        raise InputError(
            f"{name} is in degrees ({crs.authid()}), and kriging needs distances. Run 'Reproject layer' on it "
            f"first; {utm_zone(x, y)} fits these data."
        )
    if looks_like_degrees(points):
        run.warn(
            f"The coordinates of {name} look like degrees, though its CRS does not say so. If they are, assign "
            f"EPSG:4326 and reproject to {utm_zone(x, y)}."
        )
    elif not crs.isValid():
        run.note(f"{name} has no CRS, and is taken as a mine grid.")
    elif crs.mapUnits() == QgsUnitTypes.DistanceUnit.DistanceMeters:
        _check_distortion(run, name, crs, QgsPointXY(x, y))


def warn_of_strays(run: Run, points: Floats, numbers: Integers, noun: str) -> None:
    """Points very far from all the rest are usually at (0, 0), or have a code for a coordinate."""
    distances = np.linalg.norm(points[:, :2] - np.median(points[:, :2], axis=0), axis=1)
    # A hundred times as far from the middle as four fifths of the points lie.
    strays = distances > 100 * (np.quantile(distances, 0.8) or np.inf)
    strays |= np.isin(points[:, :2], (-999, -9999)).all(axis=1)
    if strays.any():
        x, y = points[strays][0, :2]
        run.warn(
            f"{counted(int(strays.sum()), 'point')} very far from the rest, such as ({x:.10g}, {y:.10g}), and kept "
            f"({noun} {listing(numbers[strays])}). If the coordinates are wrong, correct or filter them."
        )


def _check_distortion(run: Run, name: str, crs: Crs, centre: QgsPointXY) -> None:
    try:
        place = QgsCoordinateTransform(crs, Crs("EPSG:4326"), run.transform_context).transform(centre)
    except QgsCsException:
        return  # a local grid, or one used far from home: there is no ground to compare it with
    factors = crs.factors(QgsPoint(place))
    if factors.isValid() and abs(factors.arealScale() - 1) > 0.02:  # UTM itself distorts areas by under 0.2%
        run.warn(
            f"In the CRS of {name}, areas here are {factors.arealScale():.3g} times those on the ground, and so "
            f"are tonnes. Reproject to {utm_zone(place.x(), place.y())}."
        )


def transform_into(run: Run, name: str, source: Crs, target: Crs) -> QgsCoordinateTransform | None:
    """The transform that brings the input `name` into the working CRS, or None if it is to be used as it is."""
    if source.isValid() != target.isValid():
        run.warn(
            f"Either {name} or the data that it is used with has no CRS. Their coordinates are assumed to be on the "
            "same grid."
        )
    if not (source.isValid() and target.isValid()) or source == target:
        return None
    transform = QgsCoordinateTransform(source, target, run.transform_context)
    if not transform.isValid():
        raise untransformable(name)
    run.note(f"{name} is transformed from {source.authid() or 'its CRS'} to {target.authid() or 'the working CRS'}.")
    return transform


def untransformable(name: str) -> InputError:
    return InputError(f"{name} cannot be transformed to the working CRS. Check that each input has its true CRS.")


def transformed_points(name: str, transform: QgsCoordinateTransform, points: Floats) -> Floats:
    """The X and Y of points, transformed: (N, 2)."""
    try:
        moved = [transform.transform(QgsPointXY(x, y)) for x, y in points[:, :2]]
    except QgsCsException as error:
        raise untransformable(name) from error
    return np.array([(point.x(), point.y()) for point in moved])


def read_crs(run: Run, layer: str | None = None) -> Crs:
    """The parameter CRS, or else that of a layer, or else none."""
    source = run.layer(layer) if layer else None
    of_layer = Crs() if source is None else source.crs
    if not run.given("CRS"):
        return of_layer
    crs = run.systems["CRS"]
    if not crs.isValid() and isinstance(run.raw("CRS"), str):
        raise InputError(f"CRS is '{run.raw('CRS')}', which is unknown. Give one such as EPSG:32750, or leave it out.")
    if of_layer.isValid() and crs.isValid() and of_layer != crs:
        raise InputError(
            f"CRS is {crs.authid()}, but {layer} is in {of_layer.authid()}. Leave CRS out, or reproject {layer}."
        )
    return crs if crs.isValid() else of_layer


def moved_into(run: Run, name: str, source: Crs, crs: Crs, points: Floats) -> Floats:
    transform = transform_into(run, name, source, crs)
    return np.column_stack([transformed_points(name, transform, points), points[:, 2:]]) if transform else points
