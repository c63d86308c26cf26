"""The search of a run: given radii, or ones derived from the data."""

from __future__ import annotations

from ....jk_plugin.blocks.stored import UNFOLD
from ...framework import parameters as p
from ...framework.steps import step


@step("Search")
def search_parameters() -> list[p.Parameter]:
    proportional = "If left out, it keeps the variogram's proportions."
    return [
        p.distance(
            "SEARCH_RADIUS",
            "Search radius",
            "Along the variogram's major axis. If left out, the search is derived: it leaves no gap in evenly "
            "sampled ground, and estimates stay near the samples.",
        ),
        *p.advanced(
            p.distance("SEARCH_RADIUS_MINOR", "Search radius, minor axis", proportional),
            p.distance("SEARCH_RADIUS_VERTICAL", "Search radius, vertical axis", f"In 3D. {proportional}"),
            p.integer("MIN_SAMPLES", "Fewest samples", "A block with fewer neighbours is not estimated.", 3),
            p.integer(
                "MAX_SAMPLES", "Most samples", "A block is estimated from at most this many of the nearest samples.", 20
            ),
            p.integer(
                "MAX_PER_SECTOR",
                "Most samples in a sector",
                "A limit for each quadrant, or in 3D each octant. 0 is no limit. If left out in 2D, it is 3, unless "
                "you give a search radius or change the fewest or most samples.",
            ),
            p.integer(
                "MAX_PER_HOLE",
                "Most samples from a hole",
                "0 is no limit. If this and the search radius are left out, it is a quarter of 'Most samples', or "
                "less if 'Fewest holes' is over 4.",
            ),
            p.integer(
                "MIN_HOLES",
                "Fewest holes",
                "A block is not estimated if its samples come from fewer holes than this. If the search radius is "
                "left out and the jackknife deletes whole holes, at least 2 are needed.",
                1,
            ),
            p.distance(
                "MAX_DISTANCE",
                "Greatest distance to a sample",
                "A block is not estimated if its centre is farther than this from every sample. 0 is no limit. If "
                "this and the search radius are left out, it is one to two sample spacings.",
            ),
            p.integer(
                "PASSES", "Search passes", "Each further pass doubles the radii for blocks still unestimated.", 1
            ),
            p.number(
                "HIGH_GRADE",
                "High grade",
                "Gentler than a top cut: a sample above this grade keeps its full grade for nearby blocks, and is "
                "capped at this grade for blocks farther away.",
            ),
            p.distance(
                "HIGH_GRADE_RADIUS",
                "Reach of high grades",
                "A high sample keeps its full grade for blocks whose centre is within this distance of it.",
            ),
            p.choice(
                "UNFOLD",
                "Estimate along the fold",
                "Unfolds each domain that is a tabular solid, so that the variogram, search and kriging follow its "
                "bends. auto, the default, unfolds only if you give no variogram or search radius, and if unfolding "
                "lowers the cross-validated error.",
                UNFOLD,
                None,
            ),
        ),
    ]
