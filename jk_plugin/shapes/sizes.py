"""What each block's part in a domain loses without each hole, where it is the holes that define the domain.

A pit, a lease and a mask are exact. They only pick blocks, and take those blocks' losses with them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers, ratio
from ..data.samples import Samples
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.shape import Shape
from ..search.trees import tree_of
from ..shells.swings import Swings

_WALL_POINTS = 50_000
_JUST_INSIDE = 1e-3  # of the thickness, so that a wall on a block's face counts for the block within
_WAYS = ("east", "north", "upwards", "west", "south", "downwards")
_TONNES_WITH_GRADE = -0.25  # the correlation of their errors, on the lines of made-up bodies
_LEAST_OF_THE_OPEN = 0.15  # for a way to be named


@dataclass(frozen=True, eq=False)
class SwungGround:
    """The volumes that a solid loses at some `points` without their `holes`, before any blocks are laid on it.

    The share `open_share` of the solid lies beyond the holes, chiefly in the `open_ways`.
    """

    points: Floats
    losses: Floats
    holes: Integers
    open_share: float
    open_ways: Sequence[str]

    @classmethod
    def of(cls, bodies: Sequence[Swings], solid: Mesh) -> SwungGround:
        """Ground outside the solid counts at its nearest wall."""
        walls, entries = _on_the_walls(solid), []
        for body in bodies:
            losses, into = body.losses(), body.room.attitude.into
            points, holes = body.points[losses != 0], body.holes[losses != 0]
            is_out = ~solid.contains(points)
            points[is_out] = walls[tree_of(into(walls)).query(into(points[is_out]))[1]]
            entries.append([points, losses[losses != 0], holes])
        points, losses, holes = (np.concatenate(column) for column in zip(*entries))
        return cls(points, losses, holes, *_openings(bodies, solid))


@dataclass(frozen=True, eq=False)
class SolidSwings:
    """`losses` is (blocks, holes), in volumes for each whole block of the domain's rock in those rising `blocks`.

    Its rock fills `size` blocks. The last two are those of its `SwungGround`.
    """

    blocks: Integers
    losses: csr_matrix
    size: float
    open_share: float
    open_ways: Sequence[str]

    @classmethod
    def of(cls, swung: SwungGround, rock: Shape, grid: Grid, hole_count: int) -> SolidSwings:
        """`rock` is the domain's on the grid."""
        losses, blocks, holes = swung.losses, grid.locate(swung.points), swung.holes
        is_rock = np.isin(blocks, rock.blocks)
        rows = np.searchsorted(rock.blocks, blocks[is_rock])
        matrix = csr_matrix(
            (losses[is_rock] / rock.fractions[rows], (rows, holes[is_rock])), (len(rock.blocks), hole_count)
        )
        return cls(rock.blocks, matrix, float(rock.fractions.sum()), swung.open_share, swung.open_ways)

    def at(self, blocks: Integers) -> csr_matrix:
        rows = np.minimum(np.searchsorted(self.blocks, blocks), len(self.blocks) - 1)
        return self.losses[rows].multiply((self.blocks[rows] == blocks)[:, None]).tocsr()


def _on_the_walls(solid: Mesh) -> Floats:
    """Points spread over them by area, as a wireframe's faces may be far larger than a block."""
    areas, random = np.linalg.norm(solid.normals, axis=1), np.random.default_rng(0)
    faces = np.searchsorted(areas.cumsum(), (np.arange(_WALL_POINTS) + 0.5) / _WALL_POINTS * areas.sum())
    points = np.einsum("pc,pca->pa", random.dirichlet(np.ones(3), _WALL_POINTS), solid.triangles[faces])
    return points - _JUST_INSIDE * solid.thickness * solid.normals[faces] / areas[faces, None]


def _openings(bodies: Sequence[Swings], solid: Mesh) -> tuple[float, list[str]]:
    points = np.concatenate([body.points[body.is_open] for body in bodies])
    sizes = np.concatenate([np.full(body.is_open.sum(), body.size) for body in bodies]) * solid.contains(points)
    offsets = np.concatenate([body.lags[body.is_open] for body in bodies])
    shares = ratio(np.bincount(np.hstack([offsets, -offsets]).argmax(axis=1), sizes, len(_WAYS)), sizes.sum(), 0.0)
    return float(sizes.sum() / solid.volume), [
        _WAYS[way] for way in np.argsort(-shares) if shares[way] >= _LEAST_OF_THE_OPEN
    ]


@dataclass(frozen=True, eq=False)
class SizeErrors:
    """On a `grid`, for the domains that have `solids`, or for every domain of a `seam`."""

    grid: Grid
    hole_count: int
    solids: Mapping[str, SolidSwings] = field(default_factory=dict)
    seam: Samples | None = None

    def covers(self, domain: str) -> bool:
        return domain in self.solids or self.seam is not None

    def size(self, domain: str) -> float:
        """All of it, in blocks. A seam is as large as the ground that its holes stand for."""
        if domain in self.solids or self.seam is None:
            return self.solids[domain].size
        scatter = np.cov(self.seam.parts[domain].coordinates.T, bias=True)
        area = 12 * math.sqrt(max(np.linalg.det(scatter), 0))  # an even spread of length L has the variance L² / 12
        return max(area / math.prod(self.grid.size), 1.0)

    def losses(self, domain: str, blocks: Integers) -> csr_matrix:
        """The volume that each whole block loses without each hole: (blocks, holes)."""
        if domain in self.solids:
            return self.solids[domain].at(blocks)
        if self.seam is None or len(rows := self.seam.by_domain()[domain]) < 2:
            return csr_matrix((len(blocks), self.hole_count))
        nearest, following = rows[cKDTree(self.seam.coordinates[rows]).query(self.grid.centres(blocks), 2)[1].T]
        thinning = (self.seam.masses[nearest] - self.seam.masses[following]) * np.prod(self.grid.size)
        return csr_matrix((thinning, (np.arange(len(blocks)), nearest)), (len(blocks), self.hole_count))


def size_with_limits(size: float, size_error: float) -> tuple[float, float, float]:
    """Tonnes or a volume, and its limits, from the half-width as a share of it. They are NaN if that is."""
    return size, size * max(1 - size_error, 0), size * (1 + size_error)


def with_size_error(grade: float, low: float, high: float, error: float) -> tuple[float, float]:
    """Limits of the metal in a tonne as it was estimated. `error` is the half-width that the tonnes bring, or NaN.

    A lower limit that was not negative stays so.
    """
    if not error > 0:
        return low, high
    below, above = (_together(max(side, 0), error) + min(side, 0) for side in (grade - low, high - grade))
    return max(grade - below, min(low, 0)), grade + above


def _together(by_grade: float, by_tonnes: float) -> float:
    """The two errors partly cancel, as extra rock lies at a body's poorer edges. The result is never under either."""
    squared = by_grade**2 + by_tonnes**2 + 2 * _TONNES_WITH_GRADE * by_grade * by_tonnes
    return max(math.sqrt(squared), by_grade, by_tonnes)
