"""The parameters that say how a layer of samples is read."""

from __future__ import annotations

from ....jk_plugin.data.cleaning import DUPLICATES
from ...framework import parameters as p
from ...framework.steps import step
from .reading_rules import assay_parameters


@step("Samples")
def sample_parameters(with_holes_and_domains: bool = True) -> list[p.Parameter]:
    return [
        p.needed(p.features("INPUT", "Samples", "Points with a grade, in a projected CRS or a mine grid.", p.POINTS)),
        p.needed(p.field("FIELD", "Grade field", "Numbers, or text as laboratories report it, such as <0.01.")),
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
        "For a seam or vein in 2D, with one intercept for each hole: the field of vertical thickness. Thickness and "
        "grade × thickness are kriged with the same weights, and the grade is their ratio. Holes with a thickness of "
        "0 are used too."
    )
    return p.advanced(p.field("THICKNESS_FIELD", "Thickness field", help))[0]


@step("Samples")
def hole_parameter() -> p.Parameter:
    return p.field(
        "HOLE_FIELD",
        "Drillhole field",
        "The name of each sample's hole. It lets the search, the jackknife and cross-validation work by whole holes.",
    )


@step("Domains")
def domain_parameters() -> list[p.Parameter]:
    help = (
        "Makes hard domains: a block uses only samples of its own domain, which is that of the nearest "
        "sample unless there are domain polygons."
    )
    return p.advanced(p.field("DOMAIN_FIELD", "Domain (rock code) field", help), *domain_outline_parameters())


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
