"""Every grade of every part of a block, and each sample's share in them, from one pass over the tiles.

A parcel is the rock of one shape, class and domain between two cut-offs. Every line of a statement is a sum of parcels.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix

from ..base.arrays import Flags, Floats, Integers
from ..base.errors import InputError
from ..base.monitor import Monitor
from ..base.parallel import Workers
from ..blocks.model import BlockModel
from ..kriging.engine import Kriging
from ..kriging.estimation import Estimation
from ..kriging.sharing import sharing
from ..kriging.status import Status
from ..kriging.tuning import prepared
from ..shapes.overlaps import Overlaps
from .classes import CLASSES
from .density import Density
from .kriged import TERMS, Kriged, KrigedRock, deleting_holes, krige


class NothingEstimated(InputError):
    """The shapes hold no rock with a grade."""


@dataclass(frozen=True, eq=False)
class Grade:
    """`weight` is its part in the grade that the cut-off applies to. If none has any, that is the first grade.

    `kriged` has what is known of the first grade's blocks already, and saves time.
    """

    name: str
    kriging: Kriging
    weight: float = 0.0
    unit: str | None = None
    metal_unit: str | None = None
    kriged: KrigedRock | None = None


@dataclass(frozen=True, eq=False)
class BlockTable:
    """A row for each block's part in a shape, class and domain that has the first grade. Columns are (M,), or (G, M).

    `domains` has positions in the first grade's. A grade is NaN where it has no estimate, and counts as 0. `density` is
    NaN if none is known, and `thickness` is 1 but in a seam. `steps` counts the cut-offs that the `selecting` grade
    reaches.
    """

    shapes: Integers
    classes: Integers
    domains: Integers
    blocks: Integers
    fractions: Floats
    thickness: Floats
    density: Floats
    density_is_kriged: Flags
    grades: Floats
    ordinary: Floats
    slopes: Floats
    error_scales: Floats
    selecting: Floats
    steps: Integers

    @classmethod
    def joined(cls, parts: Sequence[BlockTable]) -> BlockTable:
        return cls(*(np.concatenate(columns, axis=-1) for columns in zip(*(vars(part).values() for part in parts))))

    def subset(self, rows: Integers | Flags) -> BlockTable:
        return BlockTable(*(column[..., rows] for column in vars(self).values()))

    def parcels(self, count: int) -> Integers:
        """Each row's place among the `count` parcels of its shape and domain."""
        return self.classes * (count // len(CLASSES)) + self.steps

    @property
    def masses(self) -> Floats:
        """What a row weighs in a grade: tonnes over a block's volume, or with no density, its fraction."""
        return self.fractions * self.thickness * np.nan_to_num(self.density, nan=1.0)


@dataclass(frozen=True, eq=False)
class Inventory:
    """`by_sample` has for each grade (parcels, N) sums of mass × the `TERMS`.

    Parcels are numbered through `parcels`, which counts shapes, domains, classes and steps.
    """

    table: BlockTable
    by_sample: list[dict[str, csr_matrix]]
    parcels: tuple[int, ...]
    tally: Counter


def take_inventory(
    grades: Sequence[Grade],
    density: Density,
    model: BlockModel,
    overlaps: Overlaps,
    shape_count: int,
    cutoffs: Sequence[float],
    workers: Workers,
    monitor: Monitor,
    for_intervals: bool = True,
) -> Inventory:
    """The shapes of the `overlaps` are each shape's four classes in turn. Sums by sample are `for_intervals`."""
    main, krigings = grades[0].kriging, [grade.kriging for grade in grades] + [density.kriging] * bool(density.kriging)
    estimations = [prepared(kriging, monitor=monitor.part(0.0, 0.0)) for kriging in filter(None, krigings)]
    deletions = [deleting_holes(grade.kriging) if for_intervals else None for grade in grades]
    parcels = shape_count, len(main.domains), len(CLASSES), len(cutoffs) + 1
    groups, usual_densities = sharing([ready.kriging for ready in estimations]), density.of_domains(list(main.domains))
    count = _Count(grades, estimations, deletions, groups, density, usual_densities, model, cutoffs, parcels)
    tiles = overlaps.by_tile(model.grid, main.tile_size) if len(overlaps.blocks) else []
    counted = list(workers.map(count.of_tile, [overlaps.subset(tile) for tile in tiles], monitor))
    if not any(len(tile.table.blocks) for tile in counted):
        raise NothingEstimated(
            "No block of the shapes could be estimated. Check that POLYGONS, MASK, DOMAINS and SURFACE lie over the "
            "samples, or raise SEARCH_RADIUS or MAX_DISTANCE."
        )
    by_grade = zip(*(tile.by_sample for tile in counted))
    by_sample = [{name: _added([sums[name] for sums in tiles]) for name in TERMS} for tiles in by_grade]
    tally = sum((tile.tally for tile in counted), Counter[Status]())
    return Inventory(BlockTable.joined([tile.table for tile in counted]), by_sample, parcels, tally)


def _added(matrices: Sequence[coo_matrix]) -> csr_matrix:
    values = np.concatenate([part.data for part in matrices])
    rows, columns = (np.concatenate([getattr(part, key) for part in matrices]) for key in ("row", "col"))
    return csr_matrix((values, (rows, columns)), matrices[0].shape)


@dataclass(frozen=True, eq=False)
class _Count:
    """`estimations` has the grades and then any density, in `groups` that share weights. `deletions` has the grades."""

    grades: Sequence[Grade]
    estimations: Sequence[Estimation]
    deletions: Sequence[Estimation | None]
    groups: Sequence[Sequence[int]]
    density: Density
    usual_densities: Floats
    model: BlockModel
    cutoffs: Sequence[float]
    parcels: tuple[int, ...]

    def of_tile(self, overlaps: Overlaps) -> Inventory:
        centres, domain, target_of = overlaps.targets(self.grades[0].kriging, self.model)
        found = self._krige(centres, domain)
        status = found[0].status
        kriged, measured = found[: len(self.grades)], np.full(len(centres), np.nan)
        if self.density.kriging is not None:
            known = self.density.kriging.samples.values
            measured = np.clip(found[-1].values[0], known.min(), known.max()) * self.density.factor
        kept = np.flatnonzero(status[target_of] == Status.ESTIMATED)
        overlaps, targets = overlaps.subset(kept), target_of[kept]
        values = np.stack([grade.values[:, targets] for grade in kriged], axis=1)
        estimates, ordinary, slopes, error_scales, thickness = values
        selecting = np.sum([[grade.weight] for grade in self.grades] * np.nan_to_num(estimates), axis=0)
        table = BlockTable(
            *np.divmod(overlaps.shapes, len(CLASSES)),
            domains=domain[targets],
            blocks=overlaps.blocks,
            fractions=overlaps.fractions,
            thickness=thickness[0],
            density=np.where(np.isnan(measured[targets]), self.usual_densities[domain[targets]], measured[targets]),
            density_is_kriged=np.isfinite(measured[targets]),
            grades=estimates,
            ordinary=ordinary,
            slopes=slopes,
            error_scales=error_scales,
            selecting=selecting,
            steps=np.searchsorted(self.cutoffs, selecting, side="right"),
        )
        parcel_of = np.ravel_multi_index((table.shapes, table.domains, table.classes, table.steps), self.parcels)
        size = math.prod(self.parcels), len(centres)
        masses = csr_matrix((table.masses * (table.steps > 0), (parcel_of, targets)), size)
        by_sample = [
            {name: (masses @ terms).tocoo() for name, terms in of_grade.by_sample(len(grade.kriging.samples))}
            for of_grade, grade in zip(kriged, self.grades)
        ]
        return Inventory(table, by_sample, self.parcels, Status.tally(status))

    def _krige(self, centres: Floats, domain: Integers) -> list[Kriged]:
        """Each estimation at the targets."""
        found, deletions, main = {}, [*self.deletions, None], self.grades[0]
        for group in self.groups:
            if group == [0] and main.kriged and (known := main.kriged.at(self.model.grid, centres, domain)):
                found[0] = known
                continue
            codes = {name: code for code, name in enumerate(self.estimations[group[0]].kriging.domains)}
            its_domain = np.array([*(codes.get(name, -1) for name in main.kriging.domains), -1, -1])[domain]
            ways = [(self.estimations[i], deletions[i]) for i in group]
            found.update(zip(group, krige(ways, centres, its_domain, self.model.support)))
        return [found[i] for i in sorted(found)]
