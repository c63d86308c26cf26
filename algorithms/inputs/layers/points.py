"""The points of a layer with their raw attributes, and the rules that decide which become samples."""

from __future__ import annotations

import math
from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsPoint, QgsWkbTypes

from ....jk_plugin.base.arrays import Flags, Floats, Labels
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.data.assays import AssayRules, Column, read_assays, read_label, read_measurements, units_beside
from ....jk_plugin.data.names import warn_of_twin_codes
from ....jk_plugin.data.outliers import are_codes, are_far_above
from ....jk_plugin.data.samples import Samples
from ....jk_plugin.data.units import unit_in_name
from ...framework.compat import plain
from ...framework.run import Run
from ...framework.snapshots import Features
from .domains import DomainOutlines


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
    if source is None or not may_hold_points(source):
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
        self.grade_unit: str | None = None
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
            if count % 2000 == 0:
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

    def as_samples(self, rules: AssayRules, outlines: DomainOutlines | None) -> Samples:
        """The points that have a grade, and an elevation and a domain if those are needed."""
        run = self._run
        name = self.grade_field
        beside = units_beside(name, self._units[0], self.cells["units"], self._units[1]) if self._units else None
        column = Column(name, self.cells["FIELD"], unit_in_name(name), beside)
        grades, self.grade_unit = read_assays(column, rules, run)
        if (lone := are_far_above(grades)).any() and not run.given("TOP_CUT"):
            run.warn(
                f"'{name}': {grades[lone][0]:g} is over ten times any other grade, and is kept (feature "
                f"{listing(self._ids[lone])}). Check it, or give a TOP_CUT."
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
        if "Z_FIELD" in self.cells:
            self.coordinates[:, 2] = read_measurements(
                self.cells["Z_FIELD"], str(run.text("Z_FIELD")), rules.decimal_mark
            )
        is_3d = run.flag("USE_Z") or "Z_FIELD" in self.cells
        if is_3d:
            self._require(
                np.isfinite(self.coordinates[:, 2]) & ~are_codes(self.coordinates[:, 2]),
                "an elevation",
                "Check USE_Z or Z_FIELD.",
            )
        if thickness is not None:
            self._require(
                (thickness >= 0) & ~are_codes(thickness), "a thickness of 0 or more", "Check THICKNESS_FIELD."
            )
            thickness = np.where(self._kept, thickness, 0.0)
            if not thickness.any():
                raise InputError("THICKNESS_FIELD is 0 throughout. Choose the field of thicknesses.")
        domains = self._labels("DOMAIN_FIELD")
        if domains is None and outlines is not None:
            domains = outlines.at(self.coordinates)
        if domains is not None:
            self._require(domains != "", "a domain", "Check DOMAIN_FIELD and DOMAINS.")
        if domains is not None and outlines is not None:
            known = np.isin(domains, list(outlines.outlines))
            names = f"It names {listing(outlines.outlines)}, and the samples {listing(domains[self._kept])}."
            self._require(known, "a domain that DOMAINS has a polygon for", f"{names} Make the names match.")
        if domains is not None:
            warn_of_twin_codes(domains, run)
        holes = self._labels("HOLE_FIELD")
        if holes is not None and (nameless := int((holes[self._kept] == "").sum())):
            run.warn(f"{self._name}: {counted(nameless, 'sample')} with no hole name, each taken as its own hole.")
            holes = np.array([hole or f"(feature {fid})" for hole, fid in zip(holes, self._ids)])
        coordinates: Floats = self.coordinates[:, : 3 if is_3d else 2]
        return Samples(np.nan_to_num(coordinates), np.nan_to_num(grades), holes, domains, self._ids, thickness).subset(
            self._kept
        )

    @property
    def elevations(self) -> Floats:
        """Of the points that `as_samples` kept, whether or not the run is in 3D."""
        return self.coordinates[self._kept, 2]

    def _labels(self, key: str) -> Labels | None:
        return np.array([read_label(cell) for cell in self.cells[key]]) if key in self.cells else None

    def _require(self, present: Flags, what: str, remedy: str) -> None:
        lacking = self._ids[self._kept & ~present]
        self._kept &= present
        if not self._kept.any():
            raise InputError(f"No sample of {self._name} has {what}. {remedy}")
        if len(lacking):
            skipped = counted(len(lacking), "sample")
            self._run.warn(f"{self._name}: {skipped} skipped for want of {what} (feature {listing(lacking)}).")
