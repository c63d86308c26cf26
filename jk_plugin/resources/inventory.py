"""Every grade of every part of a block, and each sample's share in them, from one pass over the tiles.

A parcel is the rock of one shape, class and domain between two cut-offs. Every line of a statement is a sum of parcels.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix

from ..base.arrays import Flags, Floats, Integers
from ..base.errors import InputError
from ..base.monitor import Monitor
from ..base.parallel import Workers
from ..blocks.model import BlockModel
from ..kriging.batch import Batch
from ..kriging.engine import Kriging
from ..kriging.estimates import Estimates
from ..kriging.estimator import Estimator
from ..kriging.measures import slope_of_regression
from ..kriging.sharing import sharing, sill_ratio
from ..kriging.status import Status
from ..shapes.overlaps import Overlaps
from .classes import CLASSES
from .density import Density


@dataclass(frozen=True, eq=False)
class Grade:
    """`weight` is its part in the grade that the cut-off applies to."""

    name: str
    kriging: Kriging
    weight: float = 0.0
    unit: str | None = None
    metal_unit: str | None = None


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
    """`by_sample` has for each grade (parcels, N) sums of mass × the terms of `_sample_terms`.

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
) -> Inventory:
    """The shapes of the `overlaps` are each shape's four classes in turn."""
    main = grades[0].kriging
    for grade in grades:
        grade.kriging.prepare(grade.kriging.estimator, monitor.part(0.0, 0.0))
    parcels = shape_count, len(main.domains), len(CLASSES), len(cutoffs) + 1
    groups = sharing(_krigings(grades, density))
    work = partial(
        _count_tile, grades, groups, density, density.of_domains(list(main.domains)), model, cutoffs, parcels
    )
    tiles = overlaps.by_tile(model.grid, main.tile_size) if len(overlaps.blocks) else []
    counted = list(workers.map(work, [overlaps.subset(tile) for tile in tiles], monitor))
    if not any(len(own.table.blocks) for own in counted):
        raise InputError(
            "No block of the shapes could be estimated. Check that POLYGONS, MASK, DOMAINS and SURFACE lie over the "
            "samples, or raise SEARCH_RADIUS or MAX_DISTANCE."
        )
    by_sample = [
        {name: _added([own[name] for own in sums]) for name in sums[0]} for sums in zip(*(c.by_sample for c in counted))
    ]
    return Inventory(
        BlockTable.joined([c.table for c in counted]), by_sample, parcels, sum((c.tally for c in counted), Counter())
    )


def _krigings(grades: Sequence[Grade], density: Density) -> list[Kriging]:
    return [own for own in (*(grade.kriging for grade in grades), density.kriging) if own is not None]


def _added(matrices: Sequence[coo_matrix]) -> csr_matrix:
    values, rows, columns = (np.concatenate([getattr(own, key) for own in matrices]) for key in ("data", "row", "col"))
    return csr_matrix((values, (rows, columns)), matrices[0].shape)


def _count_tile(
    grades: Sequence[Grade],
    groups: Sequence[Sequence[int]],
    density: Density,
    usual_densities: Floats,
    model: BlockModel,
    cutoffs: Sequence[float],
    parcels: tuple[int, ...],
    overlaps: Overlaps,
) -> Inventory:
    main = grades[0].kriging
    centres, domain, target_of = overlaps.targets(main, model)
    krigings = _krigings(grades, density)
    found: dict[int, _Kriged] = {}
    for group in groups:
        first = krigings[group[0]]
        own = [_Kriged(krigings[place], first, len(centres), place < len(grades)) for place in group]
        codes = {name: code for code, name in enumerate(first.domains)}
        its_domain = np.array([*(codes.get(name, -1) for name in main.domains), -1])[domain]
        status = np.where(its_domain < 0, Status.OUTSIDE, Status.TOO_FEW_SAMPLES)
        for batch in first.batches(centres, model.support, its_domain, on_grid=True, status=status):
            status[batch.rows], *_ = (each.add(batch) for each in own)
        found.update(zip(group, own))
        if not group[0]:
            tally, domain = Status.tally(status), np.where(status == Status.ESTIMATED, domain, -1)
    kriged, measured = [found[place] for place in range(len(grades))], np.full(len(centres), np.nan)
    if density.kriging is not None:
        known = density.kriging.samples.values
        measured = np.clip(found[len(grades)].values[0], known.min(), known.max()) * density.factor
    kept = np.flatnonzero(domain[target_of] >= 0)
    overlaps, targets = overlaps.subset(kept), target_of[kept]
    estimates, ordinary, slopes, error_scales, thickness = np.stack([own.values[:, targets] for own in kriged], axis=1)
    selecting = sum(grade.weight * np.nan_to_num(own) for grade, own in zip(grades, estimates)) + np.zeros(len(kept))
    table = BlockTable(
        *np.divmod(overlaps.shapes, len(CLASSES)),
        domains=domain[targets],
        blocks=overlaps.blocks,
        fractions=overlaps.fractions,
        thickness=thickness[0],
        density=np.where(np.isnan(measured[targets]), usual_densities[domain[targets]], measured[targets]),
        density_is_kriged=np.isfinite(measured[targets]),
        grades=estimates,
        ordinary=ordinary,
        slopes=slopes,
        error_scales=error_scales,
        selecting=selecting,
        steps=np.searchsorted(cutoffs, selecting, side="right"),
    )
    parcel_of = np.ravel_multi_index((table.shapes, table.domains, table.classes, table.steps), parcels)
    masses = csr_matrix((table.masses * (table.steps > 0), (parcel_of, targets)), (int(np.prod(parcels)), len(centres)))
    by_sample = [{name: (masses @ terms).tocoo() for name, terms in own.terms()} for own in kriged]
    return Inventory(table, by_sample, parcels, tally)


class _Kriged:
    """One grade at T targets, from the batches of the `first` that it shares weights with.

    `values` has the rows that `BlockTable` takes.
    """

    TERMS = ("weight", "influence", "surprise", "deletion")

    def __init__(self, kriging: Kriging, first: Kriging, count: int, with_terms: bool) -> None:
        self._kriging, self._first, self.values = kriging, first, np.full((5, count), np.nan)
        width = max(domain.finder.most for domain in first.domains.values()) * with_terms
        self._samples, self._terms = np.zeros((count, width), dtype=np.int32), np.zeros((len(self.TERMS), count, width))

    def add(self, batch: Batch) -> Integers:
        """Returns the blocks' `Status`."""
        blocks = self._kriging.estimates(batch)
        slopes = np.clip(np.nan_to_num(slope_of_regression(blocks)), 0, 1)
        values = blocks.estimate, blocks.ordinary, slopes, blocks.error_scale, blocks.thickness
        self.values[:, batch.rows] = np.where(blocks.is_estimated, values, np.nan)
        if self._samples.size:
            used, (weight, influence, surprise, deletion) = batch.filled & blocks.is_estimated, _sample_terms(blocks)
            surprise = surprise / sill_ratio(self._kriging, self._first, batch.domain.name)
            self._samples[batch.rows, : len(used)] = batch.neighbourhoods.by_block(batch.samples).T
            for terms, own in zip(self._terms, (weight, influence, surprise, deletion)):
                terms[batch.rows, : len(used)] = np.where(used, own, 0.0).T
        return blocks.status

    def terms(self) -> Iterator[tuple[str, csr_matrix]]:
        """Each as (T, N)."""
        count, width = self._samples.shape
        places = self._samples.ravel(), np.arange(count + 1, dtype=np.int32) * width
        for name, own in zip(self.TERMS, self._terms):
            yield name, csr_matrix((own.ravel(), *places), (count, len(self._kriging.samples)))


def _sample_terms(blocks: Estimates) -> tuple[Floats, ...]:
    """The (n, B) terms of the interval, and how far the grade falls without each hole, in that hole's first place."""
    batch = blocks.batch
    estimator = blocks.estimator
    unit = "sample" if blocks.kriging.samples.holes is None else "hole"
    has_them = (estimator.method, estimator.trend, estimator.jackknife_unit) == ("jackknife", "none", unit)
    jackknife = (blocks if has_them else blocks.kriging.estimates(batch, Estimator(jackknife_unit=unit))).jackknife
    deletions = np.nan_to_num(jackknife.deletions)
    # A block with only one hole loses all its metal with it.
    deletions[0] = np.where(jackknife.count == 1, blocks.estimate, deletions[0])
    terms = batch.unbiased(blocks.estimator).weights, blocks.influence, blocks.surprise
    return (*(own * blocks.error_scale for own in terms), deletions)
