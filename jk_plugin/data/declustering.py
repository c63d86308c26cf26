"""Weights that undo clustered sampling: by cells, or by polygons of influence."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from ..base.errors import require_choice, require_positive
from ..base.monitor import SILENT, Monitor
from ..geometry.footprint import Footprint
from .samples import Samples
from .spacing import nominal_spacing, probe_lattice

TARGETS = ("auto", "minimum", "maximum")
_SIZES = 24
_SHIFTS = (np.outer(np.arange(13), [1, 5, 3]) % 13 + 0.5) / 13  # in cells: evenly spread, and unrelated between axes


@dataclass(frozen=True, eq=False)
class Declustering:
    """Weights (N,) that average 1, and the mean that they give. A sweep also has each size's mean."""

    weights: Floats
    mean: float
    cell_size: float | None = None
    sizes: Floats = field(default_factory=lambda: np.empty(0))
    means: Floats = field(default_factory=lambda: np.empty(0))


def cell_weights(coordinates: Floats, sides: Floats, margins: Floats) -> Floats:
    """Share each occupied cell's weight among its samples, averaged over shifted grids of cells.

    A cell weighs as much of it as lies in the samples' box and its `margins`. If the cells that the edge cuts
    counted whole, the poor rim of a deposit would outweigh its core even on a regular grid.
    """
    low, spans = coordinates.min(axis=0) - margins, (np.ptp(coordinates, axis=0) + 2 * margins) / sides
    position, weights = ((coordinates - low) / sides).T, np.zeros(len(coordinates))
    for shifts in _SHIFTS[:, : len(sides)]:
        cells: Integers = np.zeros(len(coordinates), dtype=np.int64)
        inside = np.ones(len(coordinates))
        for along, shift, span, is_wide in zip(position, shifts, spans, sides > 2 * margins):
            axis = (along + shift).astype(np.int64)
            cells = cells * (axis.max() + 1) + axis
            if is_wide:  # the outermost occupied cells end where the ground does
                inside *= np.where(axis == axis.max(), span, axis + 1 - shift) - (axis > axis.min()) * (axis - shift)
        if cells.min() < 0 or cells.max() > 16 * len(cells):
            cells = np.unique(cells, return_inverse=True)[1]
        shares = inside / np.bincount(cells)[cells]
        weights += shares / shares.sum()
    return weights / weights.mean()


def _margins(points: Floats) -> Floats:
    """The ground ends half a sample spacing beyond the outermost samples, so that they get a whole share."""
    margins = np.full(points.shape[1], nominal_spacing(points) / 2)
    if points.shape[1] == 3 and len(points) > 1:
        down_the_hole = np.median(cKDTree(points, balanced_tree=False).query(points, [2])[0])
        margins[2] = min(margins[2], down_the_hole / 2) or margins[2]
    return margins


def decluster_by_cells(
    samples: Samples, cell_size: float | None = None, target: str = "auto", monitor: Monitor = SILENT
) -> Declustering:
    """Sweep cell sizes up to three sample spacings, and keep `cell_size` or else the best.

    Infill drilling goes where grades are high, so the best size is usually the one with the lowest mean.
    'auto' looks at whether the crowded samples are in fact the richer or the poorer ones. In 3D, cells are
    as flat as the sampled volume.
    """
    require_choice("TARGET", target, TARGETS)
    if cell_size is not None:
        require_positive("CELL_SIZE", cell_size)
    points, values = samples.coordinates, samples.values
    spans = np.ptp(points, axis=0)
    width = float(spans[:2].max() or spans.max())
    if width == 0:
        return Declustering(np.ones(len(samples)), float(values.mean()))
    proportions, margins = np.ones(samples.dimensions), _margins(points)
    proportions[2:] = min(1.0, spans[-1] / width) or 1.0
    sizes = np.linspace(0, min(6 * margins[0], width / 2), _SIZES + 1)[1:]
    means = np.empty(len(sizes))
    for done, size in enumerate(sizes):
        monitor.step(done / len(sizes))
        means[done] = _weighted_mean(values, cell_weights(points, size * proportions, margins))
    if cell_size is None:
        lowest = target == "minimum" or (target == "auto" and means.mean() <= values.mean())
        cell_size = float(sizes[means.argmin() if lowest else means.argmax()])
    weights = cell_weights(points, cell_size * proportions, margins)
    return Declustering(weights, _weighted_mean(values, weights), cell_size, sizes, means)


def decluster_by_polygons(samples: Samples, monitor: Monitor = SILENT) -> Declustering:
    """Weight each sample by the ground nearer to it than to any other, counted on a fine lattice."""
    order = np.lexsort(samples.coordinates.T)  # equidistant samples must not be favoured by row order
    points = samples.coordinates[order]
    tree, margins = cKDTree(points), _margins(points)
    footprint = Footprint.around(points, margins)
    count = int(np.clip(400 * len(points), 10**6, 10**7))  # 400 probes a sample, as time allows
    shares = np.zeros(len(points))
    for done, probes in probe_lattice(points, margins, count)[0]:
        monitor.step(done)
        shares += np.bincount(tree.query(probes[footprint.contains(probes)])[1], minlength=len(points))
    weights = np.empty(len(points))
    weights[order] = shares / shares.mean()
    return Declustering(weights, _weighted_mean(samples.values, weights))


def combined(samples: Samples, parts: Mapping[str, Declustering], sizes: Mapping[str, float]) -> Declustering:
    """Each domain's own weights, scaled so that the domains weigh as their `sizes` do."""
    if len(parts) == 1:
        return next(iter(parts.values()))
    weights = np.zeros(len(samples))
    for name, rows in samples.by_domain().items():
        weights[rows] = parts[name].weights * sizes[name] / len(rows)
    return Declustering(weights / weights.mean(), _weighted_mean(samples.values, weights))


def _weighted_mean(values: Floats, weights: Floats) -> float:
    """Taken about the lowest value, so that equal values give exactly that value."""
    return float(values.min() + np.average(values - values.min(), weights=weights))
