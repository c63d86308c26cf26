"""Where samples enter: from a point layer to clean grades, with an account of every change."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource, QgsWkbTypes

from ...jk_plugin.arrays import Flags, Floats, Labels
from ...jk_plugin.assays import read_assays, read_label, read_measurements
from ...jk_plugin.cleaning import DUPLICATES, cap_grades, merge_coincident
from ...jk_plugin.errors import InputError
from ...jk_plugin.ledger import counted, listing
from ...jk_plugin.samples import Samples
from ..framework import parameters as p
from ..framework.compat import plain
from ..framework.run import Run
from .assay_rules import assay_parameters, read_assay_rules
from .crs import Crs, check_crs, crs_of, transform_into, transformed_points, unit_of, warn_of_strays
from .domains import DomainOutlines, domain_parameters, read_domain_outlines


def sample_parameters(with_holes_and_domains: bool = True) -> list[p.Parameter]:
    hole = p.field("HOLE_FIELD", "Drillhole field", "The name of each sample's hole, for work hole by hole.")
    return [
        p.features("INPUT", "Samples", "Points with a grade, in a projected CRS or a mine grid.", p.POINTS, True),
        p.field(
            "FIELD",
            "Grade field",
            "Numbers, or text as laboratories report it, such as <0.01.",
            required=True,
        ),
        p.flag("USE_Z", "Work in 3D, with the points' Z", "Take each sample's elevation from its geometry."),
        *p.advanced(
            p.field("Z_FIELD", "Elevation field", "Work in 3D, with elevations from this field."),
            p.number("TOP_CUT", "Top cut", "Grades above this are set to it. The log gives the metal removed."),
            p.choice(
                "DUPLICATES",
                "Samples at one place",
                "Average them, keep the first in the layer, or stop and list them.",
                DUPLICATES,
                "average",
            ),
        ),
        *assay_parameters(),
        *([*p.advanced(hole), *domain_parameters()] if with_holes_and_domains else []),
    ]


@dataclass(frozen=True, eq=False)
class SampleLayer:
    """Clean samples, and what is known of where they came from."""

    samples: Samples
    crs: Crs
    field: str
    domain_outlines: DomainOutlines | None = None

    @property
    def unit(self) -> str:
        return unit_of(self.crs)


def read_samples(run: Run) -> SampleLayer:
    source = _point_source(run, "INPUT")
    crs = crs_of(source)
    points = _Points(run, "INPUT", source, run.field("FIELD", source))
    check_crs(run, "INPUT", crs, points.coordinates)
    outlines = read_domain_outlines(run, crs)
    samples = points.cleaned(outlines)
    warn_of_strays(run, samples.coordinates, np.asarray(samples.ids), "feature")
    if (top_cut := run.number("TOP_CUT")) is not None:
        with run.ledger() as ledger:
            samples = cap_grades(samples, top_cut, ledger)
    samples = points.merged(samples)
    values = samples.values
    run.note(
        f"Using {counted(len(samples), 'sample')} in {samples.dimensions}D, with grades from {values.min():g} to "
        f"{values.max():g}. Distances are in {unit_of(crs)}."
    )
    if np.ptp(values) == 0:
        run.note(f"All grades are equal, so kriging gives {values[0]:g} everywhere, with an SD of 0.")
    return SampleLayer(samples, crs, points.grade_field, outlines)


def read_holdout(run: Run, like: SampleLayer) -> Samples:
    """Samples to test against, under the same rules as INPUT and in its CRS. No top cut flatters them."""
    source = _point_source(run, "HOLDOUT")
    grade = run.field("HOLDOUT_FIELD" if run.given("HOLDOUT_FIELD") else "FIELD", source)
    points = _Points(run, "HOLDOUT", source, grade)
    if transform := transform_into(run, "HOLDOUT", crs_of(source), like.crs):
        points.coordinates[:, :2] = transformed_points("HOLDOUT", transform, points.coordinates)
    return points.merged(points.cleaned(like.domain_outlines))


def _point_source(run: Run, name: str) -> QgsProcessingFeatureSource:
    source = run.source(name)
    kinds = (QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.UnknownGeometry)
    if source is None or QgsWkbTypes.geometryType(source.wkbType()) not in kinds:
        raise InputError(
            f"{name} is not a point layer. To make one from a table or a CSV file, run 'Import samples' "
            "(jk:importsamples)."
        )
    return source


class _Points:
    """Every point of a layer, with the raw attributes that the run needs."""

    def __init__(self, run: Run, name: str, source: QgsProcessingFeatureSource, grade: int | None) -> None:
        self._run, self._name = run, name
        if grade is None:
            raise InputError("FIELD is empty. Choose the field that holds the grades.")
        if run.flag("USE_Z") and run.given("Z_FIELD"):
            raise InputError("USE_Z and Z_FIELD are both set. Keep the one that has the elevations.")
        self.grade_field = source.fields().at(grade).name()
        fields = {"FIELD": grade, "Z_FIELD": run.field("Z_FIELD", source)}
        for key in ("HOLE_FIELD", "DOMAIN_FIELD"):
            if name == "INPUT" or source.fields().lookupField(run.text(key) or "") >= 0:
                fields[key] = run.field(key, source)
        self._read(source, {key: index for key, index in fields.items() if index is not None})

    def _read(self, source: QgsProcessingFeatureSource, fields: dict[str, int]) -> None:
        coordinates: list[tuple[float, float, float]] = []
        ids: list[int] = []
        self._cells: dict[str, list[Any]] = {key: [] for key in fields}
        placeless = []
        request = QgsFeatureRequest().setSubsetOfAttributes(list(fields.values()))
        for count, feature in enumerate(source.getFeatures(request)):
            if count % 5000 == 0:
                self._run.monitor.check()
            geometry, before = feature.geometry(), len(ids)
            for point in geometry.vertices() if geometry.type() == QgsWkbTypes.GeometryType.PointGeometry else ():
                x, y = point.x(), point.y()
                if abs(x) + abs(y) < math.inf:
                    coordinates.append((x, y, point.z()))
                    ids.append(feature.id())
                    for key, index in fields.items():
                        self._cells[key].append(plain(feature.attribute(index)))
            if len(ids) == before:
                placeless.append(feature.id())
        if placeless:
            self._run.warn(
                f"{self._name}: {counted(len(placeless), 'feature')} skipped for having no point geometry "
                f"(feature {listing(placeless)})."
            )
        if not ids:
            raise InputError(f"{self._name} has no points. Check its filter and selection.")
        self.coordinates, self._ids = np.array(coordinates), np.array(ids)
        if extra := len(ids) - len(np.unique(self._ids)):
            self._run.note(f"{self._name}: multipoints add {counted(extra, 'sample')}, each with its feature's grade.")

    def cleaned(self, outlines: DomainOutlines | None) -> Samples:
        """The points that have a grade, and an elevation and a domain if those are needed."""
        run, rules = self._run, read_assay_rules(self._run)
        with run.ledger() as ledger:
            grades = read_assays(self._cells["FIELD"], self.grade_field, rules, ledger)
        self._kept = np.isfinite(grades)
        if not self._kept.any():
            raise InputError(f"FIELD '{self.grade_field}' holds no grades. Choose a field of numbers.")
        if "Z_FIELD" in self._cells:
            self.coordinates[:, 2] = read_measurements(
                self._cells["Z_FIELD"], str(run.text("Z_FIELD")), rules.decimal_mark
            )
        is_3d = run.flag("USE_Z") or "Z_FIELD" in self._cells
        if is_3d:
            self._require(np.isfinite(self.coordinates[:, 2]), "an elevation", "Check USE_Z or Z_FIELD.")
        domains = self._labels("DOMAIN_FIELD")
        if domains is None and outlines is not None:
            domains = outlines.at(self.coordinates)
        if domains is not None:
            self._require(domains != "", "a domain", "Check DOMAIN_FIELD and DOMAINS.")
        if domains is not None and outlines is not None:
            known = np.isin(domains, list(outlines.outlines))
            names = f"It names {listing(outlines.outlines)}, and the samples {listing(domains[self._kept])}."
            self._require(known, "a domain that DOMAINS has a polygon for", f"{names} Make the names match.")
        if domains is not None and len({name.lower() for name in set(domains)}) < len(set(domains)):
            run.warn(f"Domains that differ only in letter case are kept apart: {listing(domains[self._kept])}.")
        holes = self._labels("HOLE_FIELD")
        if holes is not None and (nameless := int((holes[self._kept] == "").sum())):
            run.warn(f"{self._name}: {counted(nameless, 'sample')} with no hole name, each taken as its own hole.")
            holes = np.array([hole or f"(feature {fid})" for hole, fid in zip(holes, self._ids)])
        coordinates: Floats = self.coordinates[:, : 3 if is_3d else 2]
        return Samples(np.nan_to_num(coordinates), np.nan_to_num(grades), holes, domains, self._ids).subset(self._kept)

    def merged(self, samples: Samples) -> Samples:
        ignored_z = self.coordinates[self._kept, 2] if samples.dimensions == 2 else None
        with self._run.ledger() as ledger:
            return merge_coincident(samples, self._run.choice("DUPLICATES"), ledger, ignored_z)

    def _labels(self, key: str) -> Labels | None:
        return np.array([read_label(cell) for cell in self._cells[key]]) if key in self._cells else None

    def _require(self, present: Flags, what: str, remedy: str) -> None:
        lacking = self._ids[self._kept & ~present]
        self._kept &= present
        if not self._kept.any():
            raise InputError(f"No sample of {self._name} has {what}. {remedy}")
        if len(lacking):
            skipped = counted(len(lacking), "sample")
            self._run.warn(f"{self._name}: {skipped} skipped for want of {what} (feature {listing(lacking)}).")
