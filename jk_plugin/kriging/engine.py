"""The one engine: targets go in, and batches of neighbours and weights come out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, Integers, gather
from ..base.errors import InputError
from ..base.lazy import lazy
from ..data.samples import Samples
from ..geometry.ellipsoid import Ellipsoid
from ..geometry.field import Field
from ..geometry.sheet import Sheet
from ..geometry.support import Support
from ..search.finder import Exclusion
from ..search.settings import Search
from ..variogram.model import Variogram
from .batch import Batch, batches_of
from .domain import Domain
from .estimator import Estimator
from .high_grades import HighGrades
from .status import Status

Setting = TypeVar("Setting")

_NEIGHBOURS_IN_A_TILE = 200_000
_SMALLEST_TILE, _LARGEST_TILE = 64, 8192


@dataclass(frozen=True, eq=False)
class Kriging:
    """Samples with everything needed to estimate from them.

    With domains, `variogram` and `search` may each be a mapping from the domain's name. `fabric` is the anisotropy by
    which a place takes the domain of its nearest sample; without it, that goes by a straight line.

    This class searches and solves. It carries three things for its `Estimation`: a domain with a known share of the
    correction is not tuned, one with a known mean is not declustered, and a `local_mean` takes the place of that mean.
    A domain that has one of the `sheets` is unfolded by it, and `thicknesses` are those of the
    domains' solids. Targets are always given on the map.
    """

    samples: Samples
    variogram: Variogram | Mapping[str, Variogram]
    search: Search | Mapping[str, Search]
    estimator: Estimator = field(default_factory=Estimator)
    fabric: Ellipsoid | None = None
    known_shares: Mapping[str, float] = field(default_factory=dict)
    known_means: Mapping[str, float] = field(default_factory=dict)
    local_mean: Field | None = None
    sheets: Mapping[str, Sheet] = field(default_factory=dict)
    thicknesses: Mapping[str, float] = field(default_factory=dict)
    high_grades: HighGrades | None = None

    def __post_init__(self) -> None:
        if len(self.samples) == 0:
            raise InputError("There are no samples. Check INPUT and FIELD.")
        if self.estimator.jackknife_unit == "hole" and self.samples.holes is None:
            raise InputError("JACKKNIFE_UNIT is 'hole', but the samples have no holes. Give HOLE_FIELD.")
        needed = min(domain.search.min_samples for domain in self.domains.values())
        if (possible := self.most_neighbours) < needed:
            raise InputError(
                f"MIN_SAMPLES is {needed}, but no block can get more than {possible} of the {len(self.samples)} "
                "samples. Add samples, lower MIN_SAMPLES, or raise MAX_PER_HOLE or MAX_PER_SECTOR if set."
            )

    @lazy
    def domains(self) -> dict[str, Domain]:
        domains = {}
        for name, index in self.samples.by_domain().items():
            search = _for_domain(self.search, name, "search")
            if (search.max_per_hole or search.min_holes > 1) and not self.samples.has_holes:
                limit = "MAX_PER_HOLE" if search.max_per_hole else "MIN_HOLES"
                raise InputError(f"{limit} is set, but the samples have no holes. Give HOLE_FIELD.")
            variogram = _for_domain(self.variogram, name, "variogram")
            domains[name] = Domain(
                name, self.samples, index, variogram, search, self.sheets.get(name), self.thicknesses.get(name, np.inf)
            )
        return domains

    @lazy
    def domain_of_sample(self) -> Integers:
        """Each sample's position in `domains`: (N,)."""
        codes = np.empty(len(self.samples), dtype=np.int64)
        for code, domain in enumerate(self.domains.values()):
            codes[domain.index] = code
        return codes

    @property
    def most_neighbours(self) -> int:
        return max(domain.finder.most for domain in self.domains.values())

    @property
    def tile_size(self) -> int:
        """How many targets make a tile that is quick to finish and light on memory."""
        return max(_SMALLEST_TILE, min(_LARGEST_TILE, _NEIGHBOURS_IN_A_TILE // self.most_neighbours))

    @property
    def point_tile_size(self) -> int:
        """Scattered points share few neighbours, so that each takes about four times the memory of a block."""
        return self.tile_size // 4

    def domain_of_nearest(self, points: Floats) -> Integers:
        """For (B, dimensions) points, the position in `domains` of the nearest sample's domain."""
        if len(self.domains) == 1:
            return np.zeros(len(points), dtype=np.int64)
        tree, codes = self._all_samples
        return codes[tree.query(self._stretched(points))[1]]

    def _stretched(self, points: Floats) -> Floats:
        return points if self.fabric is None else points @ self.fabric.transform(points.shape[1]).T

    @lazy
    def _all_samples(self) -> tuple[cKDTree, Integers]:
        order = np.concatenate([domain.index for domain in self.domains.values()])
        return cKDTree(self._stretched(self.samples.coordinates[order])), self.domain_of_sample[order]

    def batches(
        self,
        centres: Floats,
        support: Support,
        domain_of: Integers,
        exclusion: Exclusion | None = None,
        on_grid: bool = False,
        status: Integers | None = None,
    ) -> Iterator[Batch]:
        """Search about (B, dimensions) centres, and yield those with enough neighbours in batches.

        Say if the centres are `on_grid`, one support apart, so that the search can take them in patches.
        Those that are too far from every sample are marked so in `status`.
        """
        targets = np.ascontiguousarray(centres.T)
        block_size = np.array(support.size) if on_grid else None
        for code, domain in enumerate(self.domains.values()):
            rows = np.flatnonzero(domain_of == code)
            if domain.search.max_distance is not None and len(rows):
                most, banned = domain.search.max_distance, _within(exclusion, domain, rows)
                is_far = domain.distance_to_nearest(gather(targets, rows), banned, most) > most
                if status is not None:
                    status[rows[is_far]] = Status.TOO_FAR
                rows = rows[~is_far]
            for search_pass in range(1, domain.search.passes + 1):
                if not len(rows):
                    break
                banned, framed = _within(exclusion, domain, rows), domain.framed(gather(targets, rows))
                found = domain.finder.find(framed, 2.0 ** (search_pass - 1), block_size, banned)
                enough = self._has_enough(domain, found, is_last=search_pass == domain.search.passes)
                found = found if enough.all() else found[enough]
                yield from batches_of(
                    domain, found, rows[enough], targets, support, search_pass, block_size, self.high_grades
                )
                rows = rows[~enough]

    def _has_enough(self, domain: Domain, neighbours: Integers, is_last: bool) -> Flags:
        """A block whose neighbours are all one hole cannot delete it, so it waits for a wider pass."""
        if domain.search.min_samples > neighbours.shape[1]:
            return np.zeros(len(neighbours), dtype=bool)
        enough = neighbours[:, domain.search.min_samples - 1] >= 0
        fewest_holes = max(domain.search.min_holes, 1 + (self.estimator.jackknife_unit == "hole" and not is_last))
        if fewest_holes > 1:
            holes = np.sort(domain.holes[np.where(neighbours >= 0, neighbours, neighbours[:, :1])], axis=1)
            enough &= 1 + np.count_nonzero(np.diff(holes, axis=1), axis=1) >= fewest_holes
        return enough


def _within(exclusion: Exclusion | None, domain: Domain, rows: Integers) -> Exclusion | None:
    return None if exclusion is None else (exclusion[0][domain.index], exclusion[1][rows])


def _for_domain(setting: Setting | Mapping[str, Setting], name: str, what: str) -> Setting:
    if not isinstance(setting, Mapping):
        return setting
    if name not in setting:
        raise InputError(f"There is no {what} for the domain '{name}'. Add one, or leave its samples out.")
    return setting[name]
