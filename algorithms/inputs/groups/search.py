"""The search of a run: given radii, or ones derived from the data."""

from __future__ import annotations

from ....jk_plugin.blocks.choices import RADII, SearchChoices
from ...framework import parameters as p
from ...framework.run import Run


def search_parameters() -> list[p.Parameter]:
    proportional = "If left out, it keeps the variogram's proportions."
    return [
        p.distance(
            "SEARCH_RADIUS",
            "Search radius",
            "Along the variogram's major axis. If left out, the search leaves no gap between the samples, and "
            "estimates stop one sample spacing beyond the outermost.",
        ),
        *p.advanced(
            p.distance("SEARCH_RADIUS_MINOR", "Search radius, minor axis", proportional),
            p.distance("SEARCH_RADIUS_VERTICAL", "Search radius, vertical axis", f"In 3D. {proportional}"),
            p.integer("MIN_SAMPLES", "Fewest samples", "A block with fewer neighbours is not estimated.", 3),
            p.integer("MAX_SAMPLES", "Most samples", "The nearest so many neighbours are used.", 20),
            p.integer(
                "MAX_PER_SECTOR",
                "Most samples in a sector",
                "A limit for each quadrant, or in 3D each octant.",
            ),
            p.integer(
                "MAX_PER_HOLE",
                "Most samples from a hole",
                "Spreads the weight over holes. Needs the drillhole field.",
            ),
            p.integer(
                "PASSES",
                "Search passes",
                "Each further pass doubles the radii for blocks still unestimated.",
                1,
            ),
        ),
    ]


def read_search_choices(run: Run) -> SearchChoices:
    limits = ("MIN_SAMPLES", "MAX_SAMPLES", "MAX_PER_SECTOR", "MAX_PER_HOLE", "PASSES")
    return SearchChoices(*map(run.number, RADII), *map(run.integer, limits))
