"""A search and a block size derived from the data."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats
from ..data.samples import Samples
from ..data.spacing import round_number
from ..geometry.ellipsoid import Ellipsoid
from ..search.finder import NeighbourFinder
from ..search.settings import Search
from ..variogram.model import Variogram


def default_block_size(samples: Samples) -> float:
    """A round number near a third of the sample spacing. Smaller blocks add detail that is not in the data.

    Where a few remote samples make the box much larger than the rest need, it is raised to keep the run short.
    """
    spans, most_blocks = np.ptp(samples.coordinates, axis=0), max(1_000_000, 40 * len(samples))
    return round_number(max(samples.ground.spacing / 3, 2 * (spans.prod() / most_blocks) ** (1 / len(spans))))


def default_bench_height(samples: Samples, block_size: float) -> float:
    """A round number that gives ten benches or more, and is no more than the block size."""
    depth = float(np.ptp(samples.coordinates[:, 2]))
    return round_number(min(block_size, depth / 10) or block_size)


def default_search(samples: Samples, variogram: Variogram, limits: Search | None = None) -> Search:
    """The search, shaped like the variogram, that leaves no gap among the samples.

    It is also wide enough that most places get their full count. `limits` supplies everything but the
    ellipsoid.
    """
    search = replace(limits, ellipsoid=variogram.anisotropy) if limits else Search(variogram.anisotropy)
    points, (probes, steps) = samples.coordinates, samples.ground.probes
    transform = search.ellipsoid.transform(samples.dimensions)
    tree, scaled = cKDTree(points @ transform.T), probes @ transform.T
    fewest, most = (min(count, len(points)) for count in (search.min_samples, search.max_samples))
    between_probes = np.linalg.norm(transform * steps, axis=0).sum() / 2
    widest_gap = tree.query(scaled, [fewest])[0].max() + between_probes
    full_count = np.quantile(tree.query(scaled[:: 1 + len(scaled) // 2000], [most])[0], 0.75)
    radius = max(widest_gap, full_count)
    if samples.holes is not None or search.max_per_sector:
        radius = max(radius, 1.2 * _radius_under_limits(samples, search, probes[:: 1 + len(probes) // 1000]))
    return replace(search, ellipsoid=_rounded_up(search.ellipsoid, float(radius)))


def share_beyond_range(samples: Samples, variogram: Variogram) -> float:
    """The share of the ground among the samples that is correlated with none of them by even 5%."""
    transform, probes = variogram.anisotropy.transform(samples.dimensions), samples.ground.probes[0]
    probes = probes[:: 1 + len(probes) // 2000]
    nearest = cKDTree(samples.coordinates @ transform.T, balanced_tree=False).query(probes @ transform.T)[1]
    correlation = variogram.covariance(samples.coordinates[nearest] - probes)
    return float(np.mean(correlation < 0.05 * (variogram.sill - variogram.nugget)))


def _radius_under_limits(samples: Samples, search: Search, probes: Floats) -> float:
    """The radius at which every probe has its minimum under the limits, and from more than one hole."""
    order = np.lexsort(samples.coordinates.T[::-1])
    points = samples.coordinates[order]
    holes = None if samples.holes is None else samples.hole_codes[order]
    count = max(search.min_samples, 2)
    per_hole = None if holes is None else min(search.max_per_hole or count, count - 1)
    fewest = replace(search, max_samples=count, max_per_hole=per_hole)
    found = NeighbourFinder(np.ascontiguousarray(points.T), fewest, holes).find(probes.T.copy(), np.inf)
    lags = (points[found] - probes[:, None]) @ search.ellipsoid.transform(samples.dimensions).T
    return float(np.linalg.norm(lags, axis=-1)[found >= 0].max())


def _rounded_up(shape: Ellipsoid, factor: float) -> Ellipsoid:
    """`shape` scaled by at least `factor`, to a major radius of two digits that is easy to type again."""
    unit = 10.0 ** np.floor(np.log10(shape.major * factor) - 1)
    major = float(f"{np.ceil(shape.major * factor / unit) * unit:.2g}")
    return replace(shape.scaled(major / shape.major), major=major)
