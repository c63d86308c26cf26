"""The one engine: targets go in, and batches of weights and deletions come out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, Integers, gather, ratio
from ..base.errors import InputError
from ..base.lazy import lazy
from ..base.monitor import SILENT, Monitor
from ..data.declustering import decluster_by_cells
from ..data.samples import Samples
from ..geometry.ellipsoid import Ellipsoid
from ..geometry.field import Field
from ..geometry.support import Support
from ..search.finder import Exclusion
from ..search.settings import Search
from ..variogram.model import Variogram
from .accumulations import PINCHED, SeamEstimates
from .batch import Batch, batches_of
from .domain import Domain
from .estimates import Estimates
from .estimator import AUTO, Estimator
from .status import Status
from .tuning import Tuning, back_transform_scales, tune

Setting = TypeVar("Setting")

_NEIGHBOURS_IN_A_TILE = 200_000
_LARGEST_TILE = 8192


@dataclass(frozen=True, eq=False)
class Kriging:
    """Samples with everything needed to estimate from them.

    With domains, `variogram` and `search` may each be a mapping from the domain's name. `fabric` measures the
    distance by which a place takes the domain of its nearest sample, which is a straight line without it.
    A domain with a known share of the correction is not tuned, and one with a known mean is not declustered.
    A `local_mean` takes the place of that mean in simple kriging, and the variogram is then of the residuals.
    """

    samples: Samples
    variogram: Variogram | Mapping[str, Variogram]
    search: Search | Mapping[str, Search]
    estimator: Estimator = field(default_factory=Estimator)
    fabric: Ellipsoid | None = None
    known_shares: Mapping[str, float] = field(default_factory=dict)
    known_means: Mapping[str, float] = field(default_factory=dict)
    local_mean: Field | None = None

    def __post_init__(self) -> None:
        if len(self.samples) == 0:
            raise InputError("There are no samples. Check INPUT and FIELD.")
        if self.estimator.jackknife_unit == "hole" and self.samples.holes is None:
            raise InputError("JACKKNIFE_UNIT is 'hole', but the samples have no holes. Give HOLE_FIELD.")
        if self.estimator.method == "log-jackknife" and not self.has_logs:
            raise InputError(
                "ESTIMATOR 'log-jackknife' needs grades above 0 and none below. Choose another ESTIMATOR, or "
                "use NEGATIVES to say what the negative values mean."
            )
        if self.samples.thickness is not None and not self.takes(self.estimator.method):
            raise InputError(
                "THICKNESS_FIELD needs weights that sum to 1, and grades. Choose another ESTIMATOR than "
                f"'{self.estimator.method}'."
            )
        if self.estimator.back_transform != "none" and self.estimator.method != "log-jackknife":
            raise InputError("BACK_TRANSFORM is for ESTIMATOR log-jackknife. Choose that, or set it to none.")
        if self.local_mean is not None and (self.estimator.method != "simple" or self.estimator.mean is not None):
            raise InputError(
                "MEAN_RASTER is for simple kriging, in place of MEAN. Set ESTIMATOR to simple, and clear MEAN."
            )
        if self.local_mean is not None and np.isnan(self.residuals).any():
            raise InputError("The local mean has no value at some samples. Leave them out.")
        needed = min(domain.search.min_samples for domain in self.domains.values())
        possible = max(domain.finder.most for domain in self.domains.values())
        if possible < needed:
            raise InputError(
                f"MIN_SAMPLES is {needed}, but no block can get more than {possible} of the {len(self.samples)} "
                "samples. Add samples, lower MIN_SAMPLES, or raise MAX_PER_HOLE or MAX_PER_SECTOR if set."
            )

    @lazy
    def domains(self) -> dict[str, Domain]:
        domains = {}
        for name, index in self.samples.by_domain().items():
            search = _for_domain(self.search, name, "search")
            if (search.max_per_hole or search.min_holes > 1) and self.samples.holes is None:
                limit = "MAX_PER_HOLE" if search.max_per_hole else "MIN_HOLES"
                raise InputError(f"{limit} is set, but the samples have no holes. Give HOLE_FIELD.")
            domains[name] = Domain(name, self.samples, index, _for_domain(self.variogram, name, "variogram"), search)
        return domains

    def takes(self, method: str) -> bool:
        """Whether these samples can be estimated by a method."""
        if self.samples.thickness is not None:
            return method not in ("simple", "log-jackknife")
        return method != "log-jackknife" or self.has_logs

    def estimates(self, batch: Batch, estimator: Estimator | None = None) -> Estimates:
        return (Estimates if self.samples.thickness is None else SeamEstimates)(self, batch, estimator)

    def with_search(self, search: Search | Mapping[str, Search]) -> Kriging:
        """The same kriging under another search, without declustering again."""
        return replace(self, search=search, known_means=self.means)

    @lazy
    def domain_of_sample(self) -> Integers:
        """Each sample's position in `domains`: (N,)."""
        codes = np.empty(len(self.samples), dtype=np.int64)
        for code, domain in enumerate(self.domains.values()):
            codes[domain.index] = code
        return codes

    @lazy
    def are_grades(self) -> bool:
        """Whether no sample is negative, so that no true value can be."""
        return bool(self.samples.values.min() >= 0)

    @property
    def has_logs(self) -> bool:
        return bool(self.are_grades and self.samples.values.max() > 0)

    @lazy
    def logs(self) -> Floats:
        """ln(grade), with zeros taken as half the smallest positive grade: (N,)."""
        values = self.samples.values
        return np.log(np.maximum(values, values[values > 0].min() / 2))

    @lazy
    def residuals(self) -> Floats:
        return self.samples.values - (0.0 if self.local_mean is None else self.local_mean.at(self.samples.coordinates))

    @lazy
    def accumulations(self) -> tuple[Floats, Floats]:
        """Grade × thickness, and thickness."""
        return self.samples.values * self.samples.masses, self.samples.masses

    @lazy
    def least_thickness(self) -> float:
        return PINCHED * float(self.samples.masses.mean())

    @lazy
    def seam_spreads(self) -> dict[str, float]:
        spreads = {}
        for name, domain in self.domains.items():
            grades, widths = domain.samples.values, domain.samples.masses
            mean = ratio(grades @ widths, widths.sum(), 0.0)
            spreads[name] = float(np.std(widths * (grades - mean)) / domain.variogram.sill**0.5)
        return spreads

    @lazy
    def means(self) -> dict[str, float]:
        """The mean that simple kriging uses in each domain."""
        known = {name: self.known_means.get(name, self.estimator.mean) for name in self.domains}
        return {
            name: decluster_by_cells(self.domains[name].samples).mean if mean is None else mean
            for name, mean in known.items()
        }

    def prepare(self, estimator: Estimator, monitor: Monitor = SILENT) -> dict[str, Tuning]:
        """Do, once, what every tile would otherwise do for itself. Returns each domain's tuning, if there is any."""
        if estimator.method == "simple":
            _ = self.means
        if estimator.back_transform != "none" and estimator not in self._scales:
            plain = replace(estimator, back_transform="none")
            self._tunings[estimator] = tunings = self.prepare(plain, monitor.part(0.0, 0.7))
            self._scales[estimator] = back_transform_scales(self, plain, monitor.part(0.7, 1.0))
            return tunings
        if estimator.correction != AUTO or not estimator.is_jackknife:
            return {}
        if estimator not in self._tunings:
            self._tunings[estimator] = tune(self, estimator, monitor)
        return self._tunings[estimator]

    @lazy
    def _tunings(self) -> dict[Estimator, dict[str, Tuning]]:
        return {}

    @lazy
    def _scales(self) -> dict[Estimator, dict[str, float]]:
        return {}

    def scale(self, estimator: Estimator, domain: str) -> float:
        """What brings the log-jackknife's grades to the declustered mean, if that is asked for."""
        if estimator.back_transform == "none":
            return 1.0
        self.prepare(estimator)
        return self._scales[estimator][domain]

    def share(self, estimator: Estimator, domain: str) -> float:
        """θ, the share of the jackknife's correction that is applied."""
        if estimator.correction == AUTO:
            return self.prepare(estimator)[domain].share if estimator.is_jackknife else 0.0
        return 1.0 if estimator.correction is None else float(estimator.correction)

    @lazy
    def negative_below(self) -> float:
        """An estimate under this is a negative grade from samples that have none, and not just rounding."""
        values = self.samples.values
        return -1e-12 * float(values.max()) if values.min() >= 0 else -np.inf

    @lazy
    def plausible(self) -> tuple[float, float]:
        """The range of the grades, and as much again on either side."""
        low, high = float(self.samples.values.min()), float(self.samples.values.max())
        return (2 * low - high, 2 * high - low) if low < high else (-np.inf, np.inf)

    @lazy
    def is_constant(self) -> bool:
        return bool(np.ptp(self.samples.values) == 0)

    @property
    def tile_size(self) -> int:
        """How many targets make a tile that is quick to finish and light on memory."""
        return max(64, min(_LARGEST_TILE, _NEIGHBOURS_IN_A_TILE // max(d.finder.most for d in self.domains.values())))

    def domain_of_nearest(self, points: Floats) -> Integers:
        """For (B, dimensions) points, the position in `domains` of the nearest sample's domain."""
        if len(self.domains) == 1:
            return np.zeros(len(points), dtype=np.int64)
        tree, codes = self._all_samples
        return codes[tree.query(self._in_fabric(points))[1]]

    def _in_fabric(self, points: Floats) -> Floats:
        return points if self.fabric is None else points @ self.fabric.transform(points.shape[1]).T

    @lazy
    def _all_samples(self) -> tuple[cKDTree, Integers]:
        order = np.concatenate([domain.index for domain in self.domains.values()])
        return cKDTree(self._in_fabric(self.samples.coordinates[order])), self.domain_of_sample[order]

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
                banned = _within(exclusion, domain, rows)
                found = domain.finder.find(gather(targets, rows), 2.0 ** (search_pass - 1), block_size, banned)
                enough = self._has_enough(domain, found, is_last=search_pass == domain.search.passes)
                found = found if enough.all() else found[enough]
                yield from batches_of(domain, found, rows[enough], targets, support, search_pass, block_size)
                rows = rows[~enough]

    def _has_enough(self, domain: Domain, neighbours: Integers, is_last: bool) -> Flags:
        """A block whose neighbours are all one hole cannot delete it, so it waits for a wider pass."""
        if domain.search.min_samples > neighbours.shape[1]:
            return np.zeros(len(neighbours), dtype=bool)
        enough = neighbours[:, domain.search.min_samples - 1] >= 0
        fewest_holes = max(domain.search.min_holes, 1 + (self.estimator.jackknife_unit == "hole" and not is_last))
        if fewest_holes > 1:
            holes = np.sort(domain.samples.hole_codes[np.where(neighbours >= 0, neighbours, neighbours[:, :1])], axis=1)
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
