"""The points of a layer with their raw attributes, and the rules that decide which become samples."""

from __future__ import annotations

import math
from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsPoint, QgsWkbTypes

from ....jk_plugin.base.arrays import Flags, Labels
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.data.assays import AssayRules, Column, read_assays, read_label, read_measurements, units_beside
from ....jk_plugin.data.outliers import are_codes, are_far_above, are_serial, doubts_of
from ....jk_plugin.data.samples import Samples
from ....jk_plugin.data.units import unit_in_name
from ....jk_plugin.tables.column_names import is_angle_or_number
from ...framework.compat import plain
from ...framework.recall import left_empty
from ...framework.run import Run
from ...framework.snapshots import Features


def may_hold_points(source: Features) -> bool:
    return source.geometry_type in (QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.UnknownGeometry)


def points_of(feature: QgsFeature) -> list[QgsPoint]:
    """None for a feature of another kind."""
    geometry = feature.geometry()
    if isinstance(geometry.constGet(), QgsPoint):  # the usual case, and far quicker
        return [geometry.vertexAt(0)]
    return list(geometry.vertices()) if geometry.type() == QgsWkbTypes.GeometryType.PointGeometry else []


def point_source(run: Run, name: str) -> Features:
    source = run.source(name)
    if source is None:
        raise left_empty(name)
    if not may_hold_points(source):
        raise InputError(
            f"{name} is not a point layer. To make one from a table or a CSV file, run 'Import samples' "
            "(jk:importsamples)."
        )
    return source


class Points:
    """Every point of a layer, with the raw attributes that the run needs.

    `units` is the field of units that may be about the grades, and whether it surely is. `others` are further fields to
    read into `cells`.
    """

    def __init__(
        self,
        run: Run,
        name: str,
        source: Features,
        grade: int,
        units: tuple[int, bool] | None,
        others: Mapping[str, int],
    ) -> None:
        self._run, self._name = run, name
        if run.flag("USE_Z") and run.given("Z_FIELD"):
            raise InputError("USE_Z and Z_FIELD are both set. Keep the one that has the elevations.")
        self.grade_field = source.fields.at(grade).name()
        fields = {"FIELD": grade, "Z_FIELD": run.field("Z_FIELD", source)}
        self._units = units and (source.fields.at(units[0]).name(), units[1])
        fields["units"] = None if units is None else units[0]
        fields.update(others)
        for key in ("HOLE_FIELD", "DOMAIN_FIELD", "THICKNESS_FIELD"):
            if name != "HOLDOUT" or source.fields.lookupField(run.text(key) or "") >= 0:
                fields[key] = run.field(key, source)
        self._read(source, {key: index for key, index in fields.items() if index is not None})

    def _read(self, source: Features, fields: dict[str, int]) -> None:
        coordinates, ids, placeless = array("d"), array("q"), []
        self.cells: dict[str, list[Any]] = {key: [] for key in fields}
        columns = [(self.cells[key], index) for key, index in fields.items()]
        for count, feature in enumerate(source.read(list(fields.values()))):
            if count % 2000 == 0:  # often enough for Cancel to be prompt
                self._run.monitor.check()
            before = len(ids)
            for point in points_of(feature):
                x, y = point.x(), point.y()
                if abs(x) + abs(y) < math.inf:
                    coordinates.extend((x, y, point.z()))
                    ids.append(feature.id())
                    for column, index in columns:
                        column.append(plain(feature.attribute(index)))
            if len(ids) == before:
                placeless.append(feature.id())
        if placeless:
            self._run.warn(
                f"{self._name}: {counted(len(placeless), 'feature')} skipped for having no point geometry "
                f"(feature {listing(placeless)})."
            )
        if not ids:
            raise InputError(f"{self._name} has no points. Check its filter and selection.")
        self.coordinates, self._ids = np.array(coordinates).reshape(-1, 3), np.array(ids)
        if extra := len(ids) - len(np.unique(self._ids)):
            self._run.note(f"{self._name}: multipoints add {counted(extra, 'sample')}, each with its feature's grade.")

    def as_samples(self, rules: AssayRules) -> Samples:
        """The points that have a grade, and an elevation and a thickness if those are needed."""
        run = self._run
        name = self.grade_field
        beside = units_beside(name, self._units[0], self.cells["units"], self._units[1]) if self._units else None
        column = Column(name, self.cells["FIELD"], unit_in_name(name), beside)
        grades, unit = read_assays(column, rules, run)
        for doubt, rows in doubts_of(grades, unit, name).items():
            if rows.any() and not (run.given("TOP_CUT") and are_far_above(grades)[rows].all()):
                run.warn(
                    f"'{name}': {grades[rows][0]:g} is {doubt}, and is kept (feature {listing(self._ids[rows])}). "
                    "Check it, or give a TOP_CUT."
                )
        if are_serial(grades) or is_angle_or_number(name):
            run.warn(
                f"'{name}' looks like an angle, or the numbers of the samples. Check that it is the field you mean."
            )
        thickness = None
        if "THICKNESS_FIELD" in self.cells:
            thickness = read_measurements(
                self.cells["THICKNESS_FIELD"], str(run.text("THICKNESS_FIELD")), rules.decimal_mark
            )
            grades = np.where((thickness == 0) & np.isnan(grades), 0.0, grades)  # a hole that missed the seam
        self._kept = np.isfinite(grades)
        if not self._kept.any():
            raise InputError(f"FIELD '{self.grade_field}' holds no grades. Choose a field of numbers.")
        is_coded = are_codes(self.coordinates[:, 0]) | are_codes(self.coordinates[:, 1])
        self._require(~is_coded, "real coordinates, rather than a code such as -999", "Check their coordinates.")
        if "Z_FIELD" in self.cells:
            self.coordinates[:, 2] = read_measurements(
                self.cells["Z_FIELD"], str(run.text("Z_FIELD")), rules.decimal_mark
            )
        is_3d = run.flag("USE_Z") or "Z_FIELD" in self.cells
        if is_3d:
            heights = self.coordinates[:, 2]
            self._require(np.isfinite(heights) & ~are_codes(heights), "an elevation", "Check USE_Z or Z_FIELD.")
        if thickness is not None:
            is_known = (thickness >= 0) & ~are_codes(thickness)
            self._require(is_known, "a thickness of 0 or more", "Check THICKNESS_FIELD.")
            thickness = np.where(self._kept, thickness, 0.0)
            if not thickness.any():
                raise InputError("THICKNESS_FIELD is 0 throughout. Choose the field of thicknesses.")
        holes = self._labels("HOLE_FIELD")
        if holes is not None and (nameless := int((holes[self._kept] == "").sum())):
            run.warn(f"{self._name}: {counted(nameless, 'sample')} with no hole name, each taken as its own hole.")
            holes = np.array([hole or f"(feature {fid})" for hole, fid in zip(holes, self._ids)])
        coordinates = np.nan_to_num(self.coordinates[:, : 2 + is_3d])
        elevations = None if is_3d else self.coordinates[:, 2]
        columns = np.nan_to_num(grades), holes, self._labels("DOMAIN_FIELD"), self._ids, thickness, elevations
        return Samples(coordinates, *columns, unit).subset(self._kept)

    def _labels(self, key: str) -> Labels | None:
        return np.array([read_label(cell) for cell in self.cells[key]]) if key in self.cells else None

    def _require(self, present: Flags, what: str, remedy: str) -> None:
        lacking = self._ids[self._kept & ~present]
        self._kept &= present
        if not self._kept.any():
            raise InputError(f"No sample of {self._name} has {what}. {remedy}")
        if len(lacking):
            skipped = counted(len(lacking), "sample")
            self._run.warn(f"{self._name}: {skipped} skipped for lack of {what} (feature {listing(lacking)}).")
