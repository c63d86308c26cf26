"""Each domain's search: what the user stated, and the rest derived."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.ledger import Ledger, in_domain
from ..base.monitor import Monitor
from ..data.samples import Samples
from ..geometry.ellipsoid import Ellipsoid
from ..geometry.mesh import Mesh
from ..geometry.sheet import Sheet
from ..kriging.estimator import Estimator
from ..search.settings import MOST_PASSES, Search
from ..variogram.model import Variogram
from ..variogram.notation import ellipsoid_in_words
from .choices import RADII, SearchChoices
from .defaults import default_max_distance, default_search

_PER_QUADRANT = 3


def hole_limit(limits: Search) -> int:
    """Few enough that a full neighbourhood has four holes, or MIN_HOLES."""
    return max(limits.max_samples // max(4, limits.min_holes), 1)


def choose_limits(samples: Samples, choices: SearchChoices, estimator: Estimator, ledger: Ledger) -> Search:
    """A derived search spreads its samples over holes, or in 2D over quadrants."""
    limits = choices.limits
    has_usual_counts = (choices.min_samples, choices.max_samples) == (Search.min_samples, Search.max_samples)
    if choices.is_derived and samples.has_holes and choices.max_per_hole is None:
        limits = replace(limits, max_per_hole=hole_limit(limits))
        ledger.chose("MAX_PER_HOLE", limits.max_per_hole, "so that every block draws on several holes")
    if choices.is_derived and estimator.is_jackknife and estimator.jackknife_unit == "hole" and limits.min_holes == 1:
        limits = replace(limits, min_holes=min(2, limits.max_samples))
        ledger.chose("MIN_HOLES", limits.min_holes, "deleting a hole must leave another")
    if choices.is_derived and samples.dimensions == 2 and choices.max_per_sector is None and has_usual_counts:
        limits = replace(limits, max_per_sector=_PER_QUADRANT)
        ledger.chose("MAX_PER_SECTOR", _PER_QUADRANT, "so that a cluster on one side cannot crowd out the rest")
    return limits


def choose_searches(
    samples: Samples,
    variograms: Mapping[str, Variogram],
    stated: Mapping[str, SearchChoices],
    estimator: Estimator,
    ledger: Ledger,
    monitor: Monitor,
) -> dict[str, Search]:
    searches = {}
    distinct = dict.fromkeys(stated.values())
    all_limits = {choices: choose_limits(samples, choices, estimator, ledger) for choices in distinct}
    for name, part in samples.parts.items():
        choices, limits = stated[name], all_limits[stated[name]]
        if choices.is_derived:
            searches[name] = _derived_search(name, part, variograms[name], choices, limits, ledger)
        else:
            searches[name] = replace(limits, ellipsoid=_given_ellipsoid(choices, variograms[name].anisotropy))
        origin = ", derived to leave no gap between the samples" if choices.is_derived else ""
        radii = ellipsoid_in_words(searches[name].ellipsoid, samples.dimensions)
        ledger.note(
            f"Search radius{in_domain(name)}{origin}: {radii}; {limits.min_samples} to {limits.max_samples} samples."
        )
        monitor.check()
    if "" in searches:
        used = zip(RADII[: samples.dimensions], searches[""].ellipsoid.radii, stated[""].radii)
        ledger.chosen.update({name: radius for name, radius, given in used if given is None})
    return searches


def widened(search: Search) -> Search:
    """With two more passes and no limit by distance. Blocks that the search reached keep their neighbours."""
    return replace(search, passes=min(search.passes + 2, MOST_PASSES), max_distance=None)


def filling(search: Search, samples: Samples, solid: Mesh, sheet: Sheet | None) -> Search:
    """With no limit by distance, and the passes that take in every sample from anywhere in a solid."""
    corners = solid.triangles[:, 0] if sheet is None else sheet.unfolded(solid.triangles[:, 0])
    spans = np.ptp(np.vstack([corners, samples.coordinates]) @ search.ellipsoid.transform(3).T, axis=0)
    doublings = max(math.ceil(math.log2(np.linalg.norm(spans))), 1)
    return replace(search, passes=min(1 + doublings, MOST_PASSES), max_distance=None)


def _derived_search(
    name: str, samples: Samples, variogram: Variogram, choices: SearchChoices, limits: Search, ledger: Ledger
) -> Search:
    distance = limits.max_distance
    if choices.max_distance is None:
        distance = default_max_distance(samples, variogram)
        limits = replace(limits, max_distance=distance * 2 ** (limits.passes - 1))
        reason = f"from the usual sample spacing of {samples.ground.spacing:.3g}, and the variogram's shortest range"
        ledger.chose(f"MAX_DISTANCE{in_domain(name)}", limits.max_distance, reason)
    search = default_search(samples, variogram, replace(limits, max_distance=distance))  # of the first pass
    return replace(search, max_distance=limits.max_distance)


def _given_ellipsoid(choices: SearchChoices, shape: Ellipsoid) -> Ellipsoid:
    scale = next(radius / side for radius, side in zip(choices.radii, shape.radii) if radius)
    major, minor, vertical = (radius or scale * side for radius, side in zip(choices.radii, shape.radii))
    return replace(shape, major=major, minor=minor, vertical=vertical)
