"""Where samples enter: from a point layer to clean grades, with an account of every change."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....jk_plugin.base.ledger import counted
from ....jk_plugin.data.cleaning import DUPLICATES, clean_samples
from ....jk_plugin.data.samples import Samples
from ...framework import parameters as p
from ...framework.run import Run
from ..layers.crs import Crs, check_crs, transform_into, transformed_points, unit_of, warn_of_strays
from ..layers.domains import DomainOutlines, read_domain_outlines
from ..layers.points import Points, point_source
from ..tables.composites import warn_if_drilled, warn_of_gaps
from .reading_rules import assay_parameters, read_assay_rules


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
        *([*p.advanced(hole), *_domain_parameters()] if with_holes_and_domains else []),
    ]


def _domain_parameters() -> list[p.Parameter]:
    return p.advanced(
        p.field(
            "DOMAIN_FIELD",
            "Domain (rock code) field",
            "Makes hard domains: a block uses only samples of its own domain, which is that of the nearest "
            "sample unless there are domain polygons.",
        ),
        p.features(
            "DOMAINS",
            "Domain polygons",
            "Each block takes the domain at its centre, and so do the samples if they have no domain field. "
            "Blocks outside every polygon are not estimated.",
            p.POLYGONS,
        ),
        p.field(
            "DOMAINS_FIELD",
            "Name field of the domain polygons",
            "By default the field named like the samples' domain field. With neither, each polygon is a domain.",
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

    @property
    def unit(self) -> str:
        return unit_of(self.crs)


def read_samples(run: Run) -> SampleLayer:
    source = point_source(run, "INPUT")
    crs = source.crs
    points = Points(run, "INPUT", source, run.field("FIELD", source))
    warn_if_drilled(run, source, points.coordinates)
    check_crs(run, "INPUT", crs, points.coordinates)
    outlines = read_domain_outlines(run, crs)
    samples = points.as_samples(read_assay_rules(run), outlines)
    warn_of_strays(run, samples.coordinates, np.asarray(samples.ids), "feature")
    samples = _cleaned(run, points, samples, run.number("TOP_CUT"))
    values = samples.values
    run.note(
        f"Using {counted(len(samples), 'sample')} in {samples.dimensions}D, with grades from {values.min():g} to "
        f"{values.max():g}. Distances are in {unit_of(crs)}."
    )
    if np.ptp(values) == 0:
        run.note(f"All grades are equal, so kriging gives {values[0]:g} everywhere, with an SD of 0.")
    warn_of_gaps(run, source, points.grade_field)
    return SampleLayer(samples, crs, points.grade_field, outlines)


def read_holdout(run: Run, like: SampleLayer) -> Samples:
    """Samples to test against, under the same rules as INPUT and in its CRS. No top cut flatters them."""
    source = point_source(run, "HOLDOUT")
    grade = run.field("HOLDOUT_FIELD" if run.given("HOLDOUT_FIELD") else "FIELD", source)
    points = Points(run, "HOLDOUT", source, grade)
    if transform := transform_into(run, "HOLDOUT", source.crs, like.crs):
        points.coordinates[:, :2] = transformed_points("HOLDOUT", transform, points.coordinates)
    return _cleaned(run, points, points.as_samples(read_assay_rules(run), like.domain_outlines), None)


def _cleaned(run: Run, points: Points, samples: Samples, top_cut: float | None) -> Samples:
    ignored_z = points.elevations if samples.dimensions == 2 else None
    return clean_samples(samples, top_cut, run.choice("DUPLICATES"), run, ignored_z)
