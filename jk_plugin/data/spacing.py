"""How far apart the samples are, and lattices of probes between them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers, chunks, gather
from ..base.groups import linked, means
from ..geometry.footprint import Footprint
from ..geometry.grid import Grid

if TYPE_CHECKING:
    from .samples import Samples

_PROBES = 4000
_FEWEST_STRINGS = 4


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


def local_spacing(points: Floats, strings: Integers) -> float:
    """Twice the distance at which the typical sample has six others about it, not counting its own string."""
    probes = np.lexsort(points.T)[:: 1 + len(points) // 500]
    distances, near = cKDTree(points, balanced_tree=False).query(points[probes], np.arange(1, 301))
    distances[gather(strings, near) == strings[probes, None]] = np.inf
    return 2 * float(np.median(np.sort(distances, axis=1)[:, 5]))


def strings_of(samples: Samples) -> Integers | None:
    """Each sample's hole or traverse, if they lie in many such lines: by name, or else by their chains."""
    if samples.holes is not None:
        strings = samples.hole_codes
    elif len(samples) > 1:
        step = np.median(cKDTree(samples.coordinates, balanced_tree=False).query(samples.coordinates, [2])[0])
        strings, links = linked_groups(samples.coordinates, 1.3 * step)
        if links > 1.3 * len(samples):  # a mesh, not chains
            return None
    else:
        return None
    sizes = np.bincount(strings)
    return (
        strings
        if (sizes >= 5).sum() >= _FEWEST_STRINGS and 5 <= np.median(sizes[strings]) <= len(strings) / 4
        else None
    )


def are_down_holes(samples: Samples) -> bool:
    """Whether 3D samples lie in strings that plunge, as traverses over a hillside do not."""
    strings = samples.ground.strings
    if strings is None:
        return False
    middles = means(strings, samples.coordinates)
    scatter = ((samples.coordinates - middles[strings]) ** 2).sum(axis=0)
    return bool(scatter[2] > scatter.sum() / 4)  # steeper than 30°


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
    parts = chunks(grid.block_count, 50_000)
    return ((p.start / grid.block_count, grid.centres(np.arange(p.start, p.stop))) for p in parts), steps


def round_number(value: float) -> float:
    """The largest of 1, 2, 2.5 and 5 times a power of ten that does not exceed `value`."""
    exponent = math.floor(math.log10(value))
    return max(n for m in (0.5, 1, 2, 2.5, 5) if (n := float(f"{m}e{exponent}")) <= value * (1 + 1e-9))
