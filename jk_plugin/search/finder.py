"""Finding each block's neighbours.

Adjacent blocks want nearly the same samples, so the tree is asked once for a patch of them, and each block
ranks that short list. The answer is exact: a patch is asked again, for more, until every sample that it has
not seen is provably too far to matter. Under a hole limit that can be most of the
samples, since an empty sector is known to be so only at the edge of the ellipsoid. Then each hole is asked instead.
Under a sector limit alone, small clusters of samples stand for the holes.
"""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats, Integers, chunks, gather
from ..base.errors import InputError
from ..base.lazy import lazy
from . import shortlist
from .patches import PatchPlan, form_patches, labels_of, plan_patches, scattered_patches
from .ranking import (
    MOST_SAMPLES,
    TOLERANCE,
    along_rows,
    distance_of,
    first_of_each_label,
    grouped_by_label,
    index_of,
    keys_of,
    last_key_within,
    sector_of,
)
from .settings import Search
from .traces import WINDOWS_AT_ONCE, Limits, Traces, of_like_length
from .trees import tree_of

_DISTANCES_AT_ONCE = 400_000
_BLOCKS_RANKED_AT_ONCE = 3000
_CANDIDATES_A_HOLE = 0.06  # from the tree, at which it costs less to ask every hole
_PATCH_AMONG_HOLES = (2, 4, 4)
_CLUSTER = 8  # samples
_CANDIDATES_FOR_CLUSTERS = 700  # the same, under a sector limit alone
_ON_A_PLANE = 1e-11  # of a radius
_FAR = 1e100  # where the missing candidates of a short list stand

Exclusion = tuple[Integers, Integers]
"""Labels of the samples (N,) and of the targets (B,): a target may not use samples with its own label."""


class NeighbourFinder:
    """A search over samples shaped (dimensions, N), which stand in the order that breaks ties.

    Distances are in search radii: the ellipsoid of the first pass is the unit sphere.
    """

    def __init__(self, coordinates: Floats, search: Search, holes: Integers | None = None) -> None:
        dimensions, self._count = coordinates.shape
        if self._count > MOST_SAMPLES:
            raise InputError(
                f"There are {self._count:,} samples, and the limit is {MOST_SAMPLES:,}. Composite or split them."
            )
        self._search = search
        self._transform = search.ellipsoid.transform(dimensions)
        self._origin = coordinates[:, :1]
        scaled = self._scaled(coordinates)
        self._tree = tree_of(scaled.T)
        self._points = np.append(scaled, np.full((dimensions, 1), _FAR), axis=1)
        self.most = min(search.max_samples, self._count)
        if search.max_per_sector:
            self.most = min(self.most, search.max_per_sector * 2**dimensions)
        if holes is not None and search.max_per_hole:
            self.most = min(self.most, int(np.minimum(np.bincount(holes), search.max_per_hole).sum()))
            self._holes = np.append(holes, holes.max() + 1).astype(np.int32)

    def find(
        self, targets: Floats, reach: float = 1.0, block_size: Floats | None = None, exclusion: Exclusion | None = None
    ) -> Integers:
        """The neighbours within `reach` of (dimensions, B) targets, as (B, n) rising indices, then −1.

        Give `block_size` if the targets are block centres, so that they can share queries.
        """
        scaled = self._scaled(targets)
        if block_size is None or exclusion is not None:
            pending, candidates = np.arange(targets.shape[1])[:, None], self.most + 3
        else:
            plan = self._plan(scaled, block_size, reach)
            pending, candidates = form_patches(targets, block_size, plan.sides), plan.candidates

        neighbours = np.empty((targets.shape[1], self.most), dtype=np.int32)
        while len(pending):
            candidates = min(max(candidates, self.most + 1), self._count + 1)
            if self._is_quicker_by_hole(candidates, exclusion):
                rows = np.unique(pending)
                banned = None if exclusion is None else (exclusion[0], exclusion[1][rows])
                size = block_size if banned is None else None
                neighbours[rows] = self._by_hole(gather(targets, rows), reach, size, banned)
                break
            settled = np.empty(len(pending), dtype=bool)
            for part in chunks(len(pending), _DISTANCES_AT_ONCE // (candidates * pending.shape[1])):
                patches = pending[part]
                banned = None if exclusion is None else (exclusion[0], exclusion[1][patches])
                blocks = gather(scaled, patches)
                listed, horizon = self._shortlist(blocks, gather(targets, patches), candidates, reach, banned)
                farthest = np.empty(patches.shape)
                lengths = np.maximum((listed < self._count).sum(axis=1), self.most)
                groups = min(1 + patches.size // _BLOCKS_RANKED_AT_ONCE, len(patches))
                for alike in np.array_split(np.argsort(lengths), groups):  # lists of like length need less padding
                    found = self._choose(blocks[:, alike], listed[alike, : lengths[alike[-1]]], reach)
                    neighbours[patches[alike]], farthest[alike] = found
                settled[part] = ((farthest * (1 + TOLERANCE) < horizon) | np.isinf(horizon)).all(axis=1)
            pending, candidates = pending[~settled], 2 * candidates
        return neighbours

    @lazy
    def _traces(self) -> Traces:
        points = self._points[:, :-1]
        if self._search.max_per_hole:
            return Traces(points, self._holes[:-1], self._search.max_per_hole)
        return Traces(points, labels_of(scattered_patches(points, _CLUSTER)), _CLUSTER)

    def _is_quicker_by_hole(self, candidates: int, exclusion: Exclusion | None) -> bool:
        """It is, wherever whole holes are barred. It is not possible if parts of holes are."""
        if not self._search.max_per_hole:
            return bool(self._search.max_per_sector) and exclusion is None and candidates >= _CANDIDATES_FOR_CLUSTERS
        if exclusion is None:
            return candidates >= _CANDIDATES_A_HOLE * len(self._traces)
        changes = np.flatnonzero(np.diff(exclusion[0][self._traces.order])) + 1
        return bool(np.isin(changes, self._traces.starts).all())

    def _by_hole(self, targets: Floats, reach: float, block_size: Floats | None, banned: Exclusion | None) -> Integers:
        """A patch picks the holes that any of its blocks could want, and each block the samples of those."""
        search, traces, scaled = self._search, self._traces, self._scaled(targets)
        limits = Limits(reach, self.most, traces.limit, search.max_per_sector, len(targets))
        if block_size is None:
            patches = scattered_patches(scaled, math.prod(_PATCH_AMONG_HOLES))
        else:
            patches = form_patches(targets, block_size, _PATCH_AMONG_HOLES[: len(targets)])
        spare = 0 if banned is None else self._most_holes_of_one(banned[0])
        blocks, patch_of, point = gather(scaled, patches), labels_of(patches), np.zeros((len(targets), 1, 1))
        holes = traces.wanted_in(blocks.min(axis=-1), blocks.max(axis=-1), limits._replace(spare=spare))
        counts = holes.counts[patch_of]
        neighbours = np.empty((targets.shape[1], self.most), dtype=np.int32)
        for rows, width in of_like_length(np.maximum(counts, 1), WINDOWS_AT_ONCE):
            windows = traces.windows(scaled[:, rows, None], point, holes.padded(patch_of[rows], width, 0))
            is_out = np.arange(width) >= counts[rows, None]
            if banned is not None:
                is_out |= banned[0][traces.order[windows.starts]] == banned[1][rows, None]
            listed = traces.samples(windows, windows.wanted(limits, is_out))
            for alike, length in of_like_length(np.maximum(listed.counts, self.most), WINDOWS_AT_ONCE):
                chosen, _ = self._choose(scaled[:, rows[alike], None], listed.padded(alike, length, self._count), reach)
                neighbours[rows[alike]] = chosen[:, 0]
        return neighbours

    def _most_holes_of_one(self, labels: Integers) -> int:
        of_holes = labels[self._traces.order[self._traces.starts]]
        return int(np.unique(of_holes, return_counts=True)[1].max())

    def _scaled(self, points: Floats) -> Floats:
        """Term by term, since a matrix product may round a point differently in a different tile."""
        return np.sum(self._transform.T[..., None] * (points - self._origin)[:, None], axis=0)

    def _plan(self, scaled: Floats, block_size: Floats, reach: float) -> PatchPlan:
        wanted = min(self.most * (1, 4, 12)[self._search.limit_count], self._count)  # limits pass over near samples
        probes = scaled[:, :: max(1, scaled.shape[1] // 7)].T
        radius = min(float(self._tree.query(probes, [wanted])[0].mean()), reach)
        steps = np.linalg.norm(self._transform, axis=0) * block_size
        return plan_patches(steps, max(radius, 1e-12), wanted)

    def _shortlist(
        self, blocks: Floats, unscaled: Floats, count: int, reach: float, banned: Exclusion | None
    ) -> tuple[Integers, Floats]:
        """The candidates of (dimensions, patches, blocks) centres, and how far each block has seen.

        Candidates are (patches, K) indices, nearest to the patch first, with N for none.
        """
        search = self._search
        low, high = blocks.min(axis=-1, keepdims=True), blocks.max(axis=-1, keepdims=True)
        centres = self._scaled((unscaled.min(axis=-1) + unscaled.max(axis=-1)) / 2)[..., None]
        offsets = np.sqrt(((blocks - centres) ** 2).sum(axis=0))
        diameter = 2 * offsets.max(axis=1)
        bound = (reach + diameter.max() / 2) * (1 + TOLERANCE)
        distances, candidates = self._tree.query(centres[..., 0].T, count, distance_upper_bound=bound)
        horizon = distances[:, -1:] - offsets

        keep = sure = np.isfinite(distances)
        if banned is not None:
            keep = sure = keep & (gather(banned[0], candidates) != banned[1])
        elif search.max_per_hole:
            lags = gather(self._points, candidates) - centres
            half_patch = np.ptp(unscaled, axis=-1, keepdims=True) / 2
            sway = 2 * half_patch * np.einsum("aw,apk->wpk", self._transform, lags)
            possible, sure = shortlist.by_hole(distances, gather(self._holes, candidates), sway, search.max_per_hole)
            keep = keep & possible
        elif search.max_per_sector:
            lags = gather(self._points, candidates) - centres
            half_box = np.maximum(high - centres, centres - low)
            possible, sure = shortlist.by_sector(distances, lags, half_box, search.max_per_sector, diameter)
            keep = keep & possible
        if search.limit_count + (banned is not None) < 2:  # under two filters, no candidate is sure of a place
            keep = keep & shortlist.within_reach_of_first(distances, sure, self.most, diameter)
        kept_first = grouped_by_label(~keep)[1][:, : max(int(keep.sum(axis=1).max()), self.most)]
        return along_rows(np.where(keep, candidates, self._count), kept_first), horizon

    def _choose(self, blocks: Floats, candidates: Integers, reach: float) -> tuple[Integers, Floats]:
        """Each block's neighbours, (patches, blocks, n), and the distance within which others would count."""
        search = self._search
        lags = gather(self._points, candidates)[:, :, None, :] - blocks[..., None]
        keys = keys_of(np.einsum("apbk,apbk->pbk", lags, lags), candidates[:, None])
        if search.max_per_sector:
            keys |= _sectors(lags)
        if search.limit_count:
            keys.sort(axis=-1)
        else:
            keys.partition(self.most - 1, axis=-1)
        if search.max_per_hole:
            count = keys.shape[-1] if search.max_per_sector else self.most
            keys = first_of_each_label(keys, self._holes[index_of(keys)], search.max_per_hole, count)
        if search.max_per_sector:
            keys = first_of_each_label(keys, sector_of(keys), search.max_per_sector, self.most)

        keys, last = keys[..., : self.most], last_key_within(min(reach, _FAR / 2))
        neighbours = index_of(keys)
        neighbours[keys > last] = -1
        neighbours.view(np.uint32).sort(axis=-1)  # unsigned, so that −1 goes last
        return neighbours, distance_of(np.minimum(keys[..., -1], last))


def _sectors(lags: Floats) -> Integers:
    """The quadrant or octant of each lag. A sample on a dividing plane is on its positive side."""
    sectors = np.zeros(lags.shape[1:], dtype=np.uint8)
    for axis in lags:
        sectors += sectors
        sectors += axis > -_ON_A_PLANE
    return sectors
