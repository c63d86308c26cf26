"""The samples of one domain, made ready to krige."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from ..base.lazy import lazy
from ..data.samples import Samples
from ..geometry.ellipsoid import Ellipsoid
from ..geometry.sheet import Sheet
from ..geometry.support import Support
from ..search.finder import Exclusion, NeighbourFinder
from ..search.settings import Neighbourhoods, Search
from ..search.trees import tree_of
from ..variogram.covariance import Covariances, covariances_of
from ..variogram.model import Variogram
from .families import Factors
from .system import System, factorise_sets

BEST_CASE_SAMPLES = 100
_LAST_BITS = 8  # steps of the floating-point coordinates, within which two points are one


class Domain:
    """Samples that share a variogram and a search, sorted by coordinates so that row order cannot matter.

    `index` says where each stands in the original samples. `coordinates` is (dimensions, N), in the frame in which the
    domain is kriged: the map's, or with a `sheet`, unfolded. `samples` keep their places on the map. `thickness` is
    that of its solid, across the variogram's main plane.
    """

    def __init__(
        self,
        name: str,
        samples: Samples,
        index: Integers,
        variogram: Variogram,
        search: Search,
        sheet: Sheet | None = None,
        thickness: float = np.inf,
    ) -> None:
        self.name, self.sheet, self.thickness = name, sheet, thickness
        self.index = index[np.lexsort(samples.coordinates[index].T[::-1])]
        self.samples = samples.subset(self.index)
        self.coordinates = self.framed(np.ascontiguousarray(self.samples.coordinates.T))
        self.variogram, self.search = variogram, search
        self._all_samples = samples
        self.finder = NeighbourFinder(self.coordinates, search, self.holes if search.max_per_hole else None)
        self.rounding = _LAST_BITS * float(np.spacing(np.abs(self.coordinates).max()))
        self._last_lone_set: tuple[bytes, Factors] | None = None

    def framed(self, points: Floats) -> Floats:
        """(dimensions, B) places on the map, in the domain's frame."""
        return points if self.sheet is None else np.ascontiguousarray(self.sheet.unfolded(points.T).T)

    def framed_blocks(self, centres: Floats, support: Support) -> Floats:
        """Of (B, dimensions) centres, moved by whole blocks so that they stay on a lattice: (dimensions, B)."""
        centres, size = np.ascontiguousarray(centres.T), np.array(support.size)[:, None]
        return centres + np.rint((self.framed(centres) - centres) / size) * size

    def covariances_of_rock(self, support: Support) -> Covariances:
        """For the error of a shape, in which whole blocks stand for the rock that they hold.

        They smear a thin sheet across its plane, once by their centres and once by their size, and would bring in
        variation that the sheet has no room for. So the range across is lengthened as much as the sheet is thickened.
        """
        if self.thickness == np.inf:
            return covariances_of(self.variogram, support)
        across = float(np.linalg.norm(self.variogram.anisotropy.axes[2] * support.size))
        return covariances_of(self.variogram.longer_across(np.sqrt(1 + 2 * (across / self.thickness) ** 2)), support)

    @lazy
    def holes(self) -> Integers:
        """Each sample's hole, numbered as among all the samples."""
        return self._all_samples.hole_codes[self.index]

    @lazy
    def best_case_finder(self) -> NeighbourFinder:
        """The nearest 100 samples, whatever the limits: the yardstick of statistical efficiency."""
        plain = replace(self.search, max_per_hole=None, max_per_sector=None, min_samples=1)
        return NeighbourFinder(self.coordinates, replace(plain, max_samples=BEST_CASE_SAMPLES))

    @lazy
    def _nearest_finder(self) -> NeighbourFinder:
        return NeighbourFinder(np.ascontiguousarray(self.samples.coordinates.T), Search(Ellipsoid.sphere(1.0), 1, 1))

    @lazy
    def _tree(self) -> cKDTree:
        return tree_of(self.samples.coordinates)

    def distance_to_nearest(self, targets: Floats, exclusion: Exclusion | None = None, most: float = np.inf) -> Floats:
        """From (dimensions, B) targets on the map, whatever the search. Beyond `most` it may be endless."""
        if exclusion is None:
            return self._tree.query(targets.T, distance_upper_bound=most * 1.001)[0]  # the bound itself is excluded
        nearest = self._nearest_finder.find(targets, np.inf, None, exclusion)[:, 0]
        return np.where(nearest < 0, np.inf, np.linalg.norm(self.samples.coordinates[nearest].T - targets, axis=0))

    def system(self, neighbourhoods: Neighbourhoods, lags: Floats, support: Support) -> System:
        """The kriging equations for these neighbourhoods.

        Where all blocks share one set, as in a global neighbourhood, the next tile will too, so that
        factor is remembered.
        """
        covariances, members = covariances_of(self.variogram, support), neighbourhoods.members
        remembered = self._last_lone_set
        if members.shape[1] == 1 and remembered is not None and remembered[0] == members.tobytes():
            factor = remembered[1]
        else:
            factor = factorise_sets(covariances, self.coordinates, neighbourhoods)
            if members.shape[1] == 1:
                self._last_lone_set = members.tobytes(), factor
        return System(covariances, neighbourhoods, factor, lags, self.rounding)
