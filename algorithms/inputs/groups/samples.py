"""Where samples enter: from a point layer to clean grades, with an account of every change."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.blocks.settings import Settings
from ....jk_plugin.data.assays import AssayRules, read_measurements
from ....jk_plugin.data.cleaning import DUPLICATES, clean_samples
from ....jk_plugin.data.samples import Samples
from ....jk_plugin.data.units import grade_factor, titled
from ....jk_plugin.geometry.field import Field
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.snapshots import Features
from ...framework.steps import step
from ..layers.crs import Crs, check_crs, transform_into, transformed_points, unit_of, warn_of_strays
from ..layers.domains import DomainOutlines, read_domain_outlines
from ..layers.points import Points, point_source
from ..layers.rasters import read_field
from ..tables.composites import adopt_drilling, gap_fields, require_one_seam, warn_if_drilled, warn_of_gaps
from ..tables.coordinates import names_degrees
from ..tables.reading import as_table
from ..tables.table import SourceTable
from .reading_rules import assay_parameters, read_assay_rules
from .settings import adopt_settings, check_grade

_ROWS_TO_JUDGE_BY = 2000


@step("Samples")
def sample_parameters(with_holes_and_domains: bool = True) -> list[p.Parameter]:
    return [
        p.features("INPUT", "Samples", "Points with a grade, in a projected CRS or a mine grid.", p.POINTS, True),
        p.opening_with(  # a field that the layer lacks leaves the choice empty, where QGIS would offer its first, fid
            "grade",
            p.field(
                "FIELD", "Grade field", "Numbers, or text as laboratories report it, such as <0.01.", required=True
            ),
        ),
        p.flag("USE_Z", "Work in 3D, with the points' Z", "Take each sample's elevation from its geometry."),
        *p.advanced(
            elevation_parameter(),
            p.number("TOP_CUT", "Top cut", "Grades above this are set to it. The log gives the metal removed."),
            duplicates_parameter(),
        ),
        *assay_parameters(),
        *([*p.advanced(hole_parameter()), *domain_parameters()] if with_holes_and_domains else []),
    ]


@step("Samples")
def elevation_parameter() -> p.Parameter:
    return p.field("Z_FIELD", "Elevation field", "Work in 3D, with elevations from this field.")


@step("Samples")
def duplicates_parameter() -> p.Parameter:
    help = "Average them, keep the first in the layer, or stop and list them."
    return p.choice("DUPLICATES", "Samples at one place", help, DUPLICATES, "average")


@step("Samples")
def thickness_parameter() -> p.Parameter:
    help = (
        "For a seam or vein in 2D, with one intercept a hole: its upright thickness. That and grade × thickness are "
        "kriged with the same weights, and the grade is their ratio. A hole of no thickness counts."
    )
    return p.advanced(p.field("THICKNESS_FIELD", "Thickness field", help))[0]


@step("Samples")
def hole_parameter() -> p.Parameter:
    return p.field("HOLE_FIELD", "Drillhole field", "The name of each sample's hole, for work hole by hole.")


@step("Domains")
def domain_parameters() -> list[p.Parameter]:
    return p.advanced(
        p.field(
            "DOMAIN_FIELD",
            "Domain (rock code) field",
            "Makes hard domains: a block uses only samples of its own domain, which is that of the nearest "
            "sample unless there are domain polygons.",
        ),
        *domain_outline_parameters(),
    )


@step("Domains")
def domain_outline_parameters() -> list[p.Parameter]:
    return p.advanced(
        p.features(
            "DOMAINS",
            "Domain polygons or solids",
            "They give the blocks their domains, and the samples too if those have no domain field. Where they "
            "overlap, the first wins. Ground outside them all is left out.",
            p.POLYGONS,
        ),
        p.field(
            "DOMAINS_FIELD",
            "Name field of the domain polygons",
            "By default the field named like the samples' domain field, or a solid's name. With none, each feature is "
            "a domain.",
            layer="DOMAINS",
        ),
    )


@dataclass(frozen=True, eq=False)
class SampleLayer:
    """Clean samples, and what is known of where they came from."""

    samples: Samples
    crs: Crs
    field: str
    domain_outlines: DomainOutlines | None = None
    grade_unit: str | None = None
    settings: Settings = Settings()  # noqa: RUF009, as it is frozen
    top_cuts: Mapping[str, float] | None = None
    local_mean: Field | None = None

    @property
    def title(self) -> str:
        """The grade's name and unit."""
        return titled(self.field, self.grade_unit)

    @property
    def unit(self) -> str:
        return unit_of(self.crs)


def read_samples(run: Run, finds_holes: bool = False, name: str = "INPUT") -> SampleLayer:
    """With `finds_holes`, composites are taken in 3D and by hole unless the run says otherwise."""
    settings, source = adopt_settings(run), point_source(run, name)
    if run.given("THICKNESS_FIELD"):
        require_one_seam(source)
    elif finds_holes:
        adopt_drilling(run, source)
    crs = source.crs
    points, rules, preview = _read_points(run, name, source, run.field("FIELD", source))
    if not crs.isValid() and _has_degrees_for_geometry(preview, points):
        crs = Crs("EPSG:4326")
    warn_if_drilled(run, source, points.coordinates)
    check_crs(run, name, crs, points.coordinates)
    dimensions = 3 if run.flag("USE_Z") or run.given("Z_FIELD") else 2
    outlines = read_domain_outlines(run, crs, dimensions)
    samples = run.awaiting(points.as_samples, rules, outlines)
    local_mean = read_field(run, "MEAN_RASTER", crs, points.grade_unit, dimensions)
    like = SampleLayer(samples, crs, points.grade_field, outlines, settings=settings, local_mean=local_mean)
    return run.awaiting(_finished, run, points, like, True)


def read_further_field(run: Run, like: SampleLayer, index: int) -> SampleLayer:
    """Another field of INPUT, under the same rules. TOP_CUT is not for it."""
    points, rules, _ = _read_points(run, "INPUT", point_source(run, "INPUT"), index)
    samples = run.awaiting(points.as_samples, rules, like.domain_outlines)
    return run.awaiting(_finished, run, points, replace(like, samples=samples, local_mean=None), False)


def _finished(run: Run, points: Points, raw: SampleLayer, is_main: bool) -> SampleLayer:
    """Checked against the settings, capped, and with one sample a place."""
    samples, settings = raw.samples, raw.settings
    if raw.local_mean is not None:
        samples = _with_a_mean(run, samples, raw.local_mean)
    warn_of_strays(run, samples.coordinates, np.asarray(samples.ids), "feature")
    grade = points.grade_field
    stored = settings.grade(points.grade_field)
    stated = run.number("TOP_CUT") if is_main else None
    settings.check(samples, grade, run)
    check_grade(run, grade, stored, samples.parts, is_main)
    if points.grade_unit and stored.common.get("unit") not in (None, points.grade_unit):
        raise InputError(
            f"SETTINGS has '{grade}' in {stored.common['unit']}, and the samples are in {points.grade_unit}, so its "
            "caps and sills do not suit them. Convert the grades, or save the settings again."
        )
    top_cuts = stored.each("top_cut", samples.parts) if stated is None else dict.fromkeys(samples.parts, stated)
    samples = _cleaned(run, points, samples, top_cuts if stated is None and run.has("TOP_CUT") else stated)
    values = samples.values
    run.note(
        f"Using {counted(len(samples), 'sample')} in {samples.dimensions}D, with grades from {values.min():g} to "
        f"{values.max():g}{f' {points.grade_unit}' if points.grade_unit else ''}. Distances are in {raw.unit}."
    )
    if np.ptp(values) == 0:
        run.note(f"All grades are equal, so kriging gives {values[0]:g} everywhere, with an SD of 0.")
    warn_of_gaps(points.cells, grade, run)
    return replace(raw, samples=samples, field=grade, grade_unit=points.grade_unit, top_cuts=top_cuts)


def _with_a_mean(run: Run, samples: Samples, local_mean: Field) -> Samples:
    lacking = np.isnan(local_mean.at(samples.coordinates))
    if lacking.all():
        raise InputError("MEAN_RASTER has no value at any sample. Check its CRS and extent.")
    if lacking.any():
        run.warn(
            f"{counted(int(lacking.sum()), 'sample')} skipped, where MEAN_RASTER has no value (feature "
            f"{listing(np.asarray(samples.ids)[lacking])})."
        )
    return samples.subset(~lacking)


def read_holdout(run: Run, like: SampleLayer) -> Samples:
    """Samples to test against, under the same rules as INPUT and in its CRS. No top cut flatters them."""
    source = point_source(run, "HOLDOUT")
    grade = run.field("HOLDOUT_FIELD" if run.given("HOLDOUT_FIELD") else "FIELD", source)
    points, rules, _ = _read_points(run, "HOLDOUT", source, grade)
    if transform := transform_into(run, "HOLDOUT", source.crs, like.crs):
        points.coordinates[:, :2] = transformed_points("HOLDOUT", transform, points.coordinates)
    samples = run.awaiting(points.as_samples, rules, like.domain_outlines)
    samples = replace(samples, values=samples.values * grade_factor("HOLDOUT", points.grade_unit, like.grade_unit, run))
    return run.awaiting(_cleaned, run, points, samples, None)


def _read_points(run: Run, name: str, source: Features, grade: int | None) -> tuple[Points, AssayRules, SourceTable]:
    """The layer's first rows, as a table, say where the units are and what the decimal mark is."""
    preview, rules = as_table(source, name, _ROWS_TO_JUDGE_BY), read_assay_rules(run)
    if grade is None:
        raise InputError("FIELD is empty. Choose the field that holds the grades.")
    gaps = gap_fields(run, source, source.fields.at(grade).name())
    points = Points(run, name, source, grade, preview.unit_column_of(grade), gaps)
    return points, replace(rules, decimal_mark=preview.decimal_mark([], rules.decimal_mark)), preview


def _has_degrees_for_geometry(preview: SourceTable, points: Points) -> bool:
    """Whether the points were made from its fields of longitude and latitude."""
    named = [i for i, name in enumerate(preview.header) if names_degrees(name)]
    values = np.concatenate([[], *(read_measurements(preview.cells(i), "", "point") for i in named)])
    first = points.coordinates[0, :2]
    return bool((np.abs(first) <= (360, 90)).all()) and all(
        np.isclose(values, own, rtol=0, atol=1e-6).any() for own in first
    )


def _cleaned(run: Run, points: Points, samples: Samples, top_cut: float | Mapping[str, float] | None) -> Samples:
    ignored_z = points.elevations if samples.dimensions == 2 and len(points.elevations) == len(samples) else None
    return clean_samples(samples, top_cut, run.choice("DUPLICATES"), run, ignored_z)
