"""How far apart the samples are, and lattices of probes between them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers, chunks, gather
from ..base.groups import linked
from ..geometry.footprint import Footprint
from ..geometry.grid import Grid

_PROBES = 4000
_SAMPLES_TRIED, _NEIGHBOURS_SEEN, _AROUND = 500, 300, 6
_PROBES_AT_ONCE = 50_000


def nominal_spacing(coordinates: Floats) -> float:
    """The side of the square mesh that would leave the ground as far from a sample as it typically is.

    Clusters and composites down a hole barely change it, as they would a nearest-neighbour distance.
    """
    spans = np.ptp(coordinates, axis=0)
    if not spans.any():
        return 1.0
    along_a_line = float(np.linalg.norm(spans)) / (len(coordinates) - 1)
    margins = np.full(len(spans), along_a_line / 2)
    probes = np.random.default_rng(0).uniform(0, spans, (_PROBES, len(spans))) + coordinates.min(axis=0)
    probes = probes[Footprint.around(coordinates, margins).contains(probes)]
    if not len(probes):
        return along_a_line
    typical = float(np.median(cKDTree(coordinates, balanced_tree=False).query(probes)[0]))
    return max(typical * math.sqrt(2 * math.pi), along_a_line)  # half a mesh is within side/√(2π) of a node


def local_spacing(points: Floats, lines: Integers) -> float:
    """Twice the distance at which the typical sample has six others about it, not counting its own hole or traverse."""
    tried = np.lexsort(points.T)[:: 1 + len(points) // _SAMPLES_TRIED]
    distances, near = cKDTree(points, balanced_tree=False).query(points[tried], np.arange(1, _NEIGHBOURS_SEEN + 1))
    distances[gather(lines, near) == lines[tried, None]] = np.inf
    return 2 * float(np.median(np.sort(distances, axis=1)[:, _AROUND - 1]))


def linked_groups(points: Floats, distance: float) -> tuple[Integers, int]:
    """A label that points share if steps of at most `distance` join them, and the number of such steps."""
    close = cKDTree(points, balanced_tree=False).query_pairs(distance, output_type="ndarray")
    return linked(len(points), *close.T), len(close)


def probe_lattice(coordinates: Floats, margins: Floats, count: int) -> tuple[Iterator[tuple[float, Floats]], Floats]:
    """About `count` probes over the samples' box and margins, and the steps between them.

    The probes come in parts shaped (M, dimensions), each with the fraction of them that went before.
    """
    low, high = coordinates.min(axis=0) - margins, coordinates.max(axis=0) + margins
    side = round(count ** (1 / len(low)))
    steps = (high - low) / side
    grid = Grid(tuple(low), tuple(steps), (side,) * len(low))
    parts = chunks(grid.block_count, _PROBES_AT_ONCE)
    return ((p.start / grid.block_count, grid.centres(np.arange(p.start, p.stop))) for p in parts), steps


def round_number(value: float) -> float:
    """The largest of 1, 2, 2.5 and 5 times a power of ten that does not exceed `value`."""
    exponent = math.floor(math.log10(value))
    return max(n for m in (0.5, 1, 2, 2.5, 5) if (n := float(f"{m}e{exponent}")) <= value * (1 + 1e-9))
