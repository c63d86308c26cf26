"""The search of a run: given radii, or ones derived from the data."""

from __future__ import annotations

from dataclasses import replace

from ...jk_plugin.blocks.defaults import default_search, share_beyond_range
from ...jk_plugin.data.samples import Samples
from ...jk_plugin.geometry.ellipsoid import Ellipsoid
from ...jk_plugin.search.settings import Search
from ...jk_plugin.variogram.model import Variogram
from ...jk_plugin.variogram.notation import ellipsoid_in_words
from ..framework import parameters as p
from ..framework.run import Run
from .variogram import in_domain

RADII = ("SEARCH_RADIUS", "SEARCH_RADIUS_MINOR", "SEARCH_RADIUS_VERTICAL")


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


def radius_is_given(run: Run) -> bool:
    return any(run.given(name) for name in RADII)


def read_limits(run: Run) -> Search:
    """The search but for its ellipsoid. It needs no variogram, so bad values are refused before the fit."""
    for name in RADII:
        run.positive(name)
    limits = ("MIN_SAMPLES", "MAX_SAMPLES", "MAX_PER_SECTOR", "MAX_PER_HOLE", "PASSES")
    return Search(Ellipsoid.sphere(1.0), *map(run.integer, limits))


def read_searches(run: Run, samples: Samples, variograms: dict[str, Variogram], limits: Search) -> dict[str, Search]:
    searches = {}
    for name, index in samples.by_domain().items():
        if radius_is_given(run):
            searches[name] = replace(limits, ellipsoid=_given_ellipsoid(run, variograms[name].anisotropy))
        else:
            searches[name] = default_search(samples.subset(index), variograms[name], limits)
            if (share := share_beyond_range(samples.subset(index), variograms[name])) > 0.5:
                run.warn(
                    f"{share:.0%} of the ground among the samples{in_domain(name)} is beyond the variogram's range "
                    "from all of them, where an estimate is only a local mean. A SEARCH_RADIUS leaves that ground out."
                )
        origin = "" if radius_is_given(run) else ", derived to leave no gap between the samples"
        radii = ellipsoid_in_words(searches[name].ellipsoid, samples.dimensions)
        run.note(
            f"Search radius{in_domain(name)}{origin}: {radii}; {limits.min_samples} to {limits.max_samples} samples."
        )
        run.monitor.check()
    if "" in searches:
        used = zip(RADII[: samples.dimensions], searches[""].ellipsoid.radii)
        run.chosen.update({name: radius for name, radius in used if not run.given(name)})
    return searches


def _given_ellipsoid(run: Run, shape: Ellipsoid) -> Ellipsoid:
    given = [run.positive(name) for name in RADII]
    scale = next(radius / own for radius, own in zip(given, shape.radii) if radius)
    major, minor, vertical = (radius or scale * own for radius, own in zip(given, shape.radii))
    return replace(shape, major=major, minor=minor, vertical=vertical)
