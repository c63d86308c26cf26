"""The space in which each body of ore is round: turned to its plane or its axis, unfolded, and stretched.

Several are tried. The one that is kept is that in which a sample is most often like the nearest of another hole.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, ratio
from ..base.errors import InputError, require_positive
from ..base.groups import linked, means
from ..fitting.planes import plane_of_ore
from ..geometry.ellipsoid import Ellipsoid
from ..geometry.sheet import Sheet, axes_about
from ..search.pattern import nearest_of_other_holes
from ..search.trees import tree_of
from .intercepts import Logged
from .splines import Spline

_INTERCEPT = 1.5  # in spacings: the length to which a usual one is stretched
_FLATTEST, _LONGEST, _ALONG_A_PITCH = 40.0, 3.0, 2.0
_FEWEST_HOLES, _FEWEST_FOR_A_SHAPE, _MOST_MIDDLES = 5, 8, 1200
_MOST_TESTED, _MOST_BODIES, _MOST_CODES_TRIED = 3000, 6, 3
_LINK = 1.5  # in spacings: ore this close is of one body
_WIDEST_PIPE = 1.5  # in spacings: the SD of the ore's places across it
_THICK = 6.0  # spacings, in the samples of ore times the least thickness
_LEAST_HANDICAP = 0.75
_FLATTEST_PIPE = 0.5  # the sine of its plunge; a flatter one is a ribbon, which a plane serves
_MILD = 3.0  # a flattening


@dataclass(frozen=True)
class Trend:
    """What the user says of the ore. `flattening` is how many times farther it runs in its plane than across it."""

    dip: float | None = None
    dip_direction: float | None = None
    pitch: float | None = None
    flattening: float | None = None

    def __post_init__(self) -> None:
        if (self.dip is None) != (self.dip_direction is None) or (self.pitch is not None and self.dip is None):
            raise InputError(
                "The plane of the ore needs both PLANE_DIP and DIP_DIRECTION. Give both, or neither and no PITCH."
            )
        if self.flattening is not None:
            require_positive("FLATTENING", self.flattening)
            if not 1 <= self.flattening <= 1000:
                raise InputError(f"FLATTENING is {self.flattening:g}. Give a ratio from 1, for round ore, to 1000.")


@dataclass(frozen=True, eq=False)
class Attitude:
    """Points are unfolded by each of the `sheets` in turn, turned to the `axes`, and multiplied by the `stretch`."""

    axes: Floats
    stretch: Floats
    sheets: tuple[Sheet, ...] = ()

    def into(self, points: Floats) -> Floats:
        for sheet in self.sheets:
            points = sheet.unfolded(points)
        return points @ self.axes.T * self.stretch

    def out_of(self, local: Floats) -> Floats:
        points = local / self.stretch @ self.axes
        for sheet in reversed(self.sheets):
            points = sheet.folded(points)
        return points

    @property
    def in_words(self) -> str:
        if len(self.axes) == 2 or np.ptp(self.stretch) == 0:
            return "has no trend"
        if self.stretch[2] == 1:
            east, north, up = self.axes[0] * (-1 if self.axes[0, 2] > 0 else 1)
            plunge, bearing = np.degrees([np.arcsin(-up), np.arctan2(east, north)])
            return f"is a pipe that plunges {plunge:.0f}° towards {bearing % 360:03.0f}°"
        dip, direction, _ = Ellipsoid.of_transform((self.axes.T * [1, 2, 3]) @ self.axes).attitude
        plane = f"a plane that dips {dip:.0f}° towards {direction:03.0f}°, flattened {self.stretch[2]:.2g} to 1"
        return f"{'bends about' if self.sheets else 'follows'} {plane}"


def bodies_of(logged: Logged, trend: Trend, ground: Sheet | None) -> list[tuple[Flags, Attitude]]:
    """The samples of ore in each body, and its attitude.

    Bodies that suit the attitude of the whole are as one, and scraps of ore go with the nearest body.
    """
    is_ore = logged.kinds > 0
    if trend.dip is not None and trend.dip_direction is not None:
        axes = Ellipsoid.in_plane((1, 1, 1), trend.dip, trend.dip_direction, trend.pitch or 0).axes
        flattening = trend.flattening or _flattening(logged, logged.points @ axes[2], is_ore)
        return [(is_ore, Attitude(axes, np.array([1 if trend.pitch is None else 1 / _ALONG_A_PITCH, 1, flattening])))]
    whole, bodies = _Trials(logged, is_ore).best(trend, ground), _separate(logged)
    if len(bodies) < 2:
        return [(is_ore, whole.attitude)]
    bests = [_Trials(logged, body).best(trend, ground, whole).attitude for body in bodies]
    distances = [tree_of(logged.points[body]).query(logged.points[is_ore])[0] for body in bodies]
    choice = np.full(len(is_ore), -1)
    choice[is_ore] = np.take([bests.index(best) for best in bests], np.argmin(distances, axis=0))
    return [(choice == place, bests[place]) for place in np.unique(choice[is_ore])]


def _separate(logged: Logged) -> list[Flags]:
    """The largest bodies that have enough holes for an attitude."""
    ore = np.flatnonzero(logged.kinds > 0)
    cell = np.median(logged.spacings[ore]) / 4
    cells = np.floor(logged.points[ore] / cell)
    _, firsts, cell_of = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    points, reach = logged.points[ore[firsts]], np.maximum(_LINK * logged.spacings[ore[firsts]], 2 * cell)
    distances, near = cKDTree(points).query(points, np.arange(1, min(len(points), 64) + 1))
    first, rank = np.nonzero(distances <= np.maximum(reach[:, None], reach[near]))
    second, is_close = near[first, rank], distances[first, rank] <= np.minimum(reach[first], reach[near[first, rank]])
    halfway = (points[first] + points[second])[~is_close] / 2
    is_close[~is_close] = logged.kinds[tree_of(logged.points).query(halfway)[1]] > 0  # no hole shows waste between
    labels = np.full(len(logged.points), -1)
    labels[ore] = linked(len(points), first[is_close], second[is_close])[cell_of.ravel()]
    sizes = np.bincount(labels[ore])
    bodies = [labels == label for label in np.argsort(-sizes)[:_MOST_BODIES]]
    return [body for body in bodies if _shows_a_shape(logged, body)]


def _shows_a_shape(logged: Logged, body: Flags) -> bool:
    """Fewer holes serve if they run far through it, as through a pipe."""
    is_thick = body.sum() * logged.thinnest > _THICK * np.median(logged.spacings[body])
    return len(np.unique(logged.holes[body])) >= (_FEWEST_HOLES if is_thick else _FEWEST_FOR_A_SHAPE)


def _flattening(logged: Logged, across: Floats, is_in: Flags) -> float:
    """What makes a usual intercept one and a half spacings long, given each sample's place `across` the plane."""
    runs = logged.runs[is_in]
    order = np.flatnonzero(np.diff(runs, prepend=-1))
    counts = np.diff(order, append=len(runs))
    spans = np.maximum.reduceat(across[is_in], order) - np.minimum.reduceat(across[is_in], order)
    if not (counts > 1).any():
        return 1.0
    usual = np.median((spans * counts)[counts > 1] / (counts[counts > 1] - 1))
    return float(
        np.clip(_INTERCEPT * np.median(logged.spacings[is_in]) / max(usual, np.finfo(float).eps), 1, _FLATTEST)
    )


@dataclass(frozen=True, eq=False)
class _Trial:
    """`shifts` has, for each hole, how far the sheet would move across it if it were left out.

    Its misses count only by its `handicap`, which is less than 1 where the middles of the intercepts speak for a bend.
    """

    attitude: Attitude
    shifts: Floats | None = None
    handicap: float = 1.0


class _Trials:
    """Of attitudes for one body, on the samples in and around it."""

    def __init__(self, logged: Logged, body: Flags) -> None:
        self._logged, self._body, self._spacings = logged, body, logged.spacings
        self._kinds = np.where(body, logged.kinds, 0)
        distances = tree_of(logged.points[body]).query(
            logged.points, distance_upper_bound=2 * logged.spacings[body].max()
        )[0]
        self._near = np.flatnonzero(distances < 2 * logged.spacings)
        tested = np.flatnonzero(distances[self._near] < logged.spacings[self._near] / 2)
        self._tested = tested[:: 1 + len(tested) // _MOST_TESTED]

    def misses(self, trial: _Trial) -> float:
        """The tested samples that are unlike the nearest in another hole. Each weighs as its spacing."""
        local, tested = trial.attitude.into(self._logged.points[self._near]), self._tested
        holes, kinds, at = self._logged.holes[self._near], self._kinds[self._near], local[tested]
        if trial.shifts is not None:
            at[:, 2] -= trial.shifts[holes[tested]] * trial.attitude.stretch[2]
        is_unlike = kinds[nearest_of_other_holes(local, holes, tested, 1, at)[:, 0]] != kinds[tested]
        return trial.handicap * float(is_unlike @ self._spacings[self._near][tested])

    def best(self, trend: Trend, ground: Sheet | None, *rivals: _Trial) -> _Trial:
        points = self._logged.points
        trials = [*(replace(rival, handicap=1.0) for rival in rivals), *self._trials(points, trend)]
        if ground is not None:
            beneath = self._trials(ground.unfolded(points), trend)
            trials += [
                replace(t, attitude=replace(t.attitude, sheets=(ground, *t.attitude.sheets)))
                for t in beneath
                if t.attitude.stretch[2] > 1
            ]
        return min(trials, key=self.misses)

    def _trials(self, points: Floats, trend: Trend) -> Iterator[_Trial]:
        logged, ore = self._logged, points[self._body]
        spreads, axes = np.linalg.eigh(np.cov(ore.T))
        spreads, axes = np.sqrt(np.maximum(spreads[::-1], np.finfo(float).eps)), axes.T[::-1]
        if len(axes) == 2:
            yield _Trial(Attitude(axes, np.array([1, trend.flattening or 1])))
            yield _Trial(Attitude(axes, np.array([1, trend.flattening or min(spreads[0] / spreads[1], _LONGEST)])))
            return
        if trend.flattening is None:
            yield _Trial(Attitude(axes_about(logged.direction_in(self._body), ore), np.ones(3)))
            widest = min(spreads[0] / _ALONG_A_PITCH, _WIDEST_PIPE * np.median(self._spacings[self._body]))
            if spreads[1] < widest and abs(axes[0, 2]) > _FLATTEST_PIPE:
                yield _Trial(Attitude(axes, np.array([max(spreads[1] / spreads[0], 1 / _LONGEST), 1, 1])))
        for kind in 1 + np.argsort(-np.bincount(self._kinds)[1:])[:_MOST_CODES_TRIED]:
            if (is_in := self._kinds == kind).any():
                yield from self._sheets(points, is_in, axes[2], trend)

    def _sheets(self, points: Floats, is_in: Flags, thinnest: Floats, trend: Trend) -> Iterator[_Trial]:
        """Flat in the plane that neighbouring intercepts vote for, and flat and bent about the body's own plane."""
        holes, hole_of = np.unique(self._logged.holes[is_in], return_inverse=True)
        middles, voted = means(hole_of, points[is_in]), plane_of_ore(points, is_in.astype(float), self._logged.holes)
        if len(holes) >= _FEWEST_HOLES:
            thinnest = np.linalg.eigh(np.cov(middles.T))[1][:, 0]

        def attitude(axes: Floats, *sheets: Sheet) -> Attitude:
            across = Attitude(axes, np.ones(3), sheets).into(points)[:, 2]
            flattening = trend.flattening or _flattening(self._logged, across, is_in)
            return Attitude(axes, np.array([1, 1, flattening]), sheets)

        for pole in [thinnest] if voted is None else [voted, thinnest]:
            yield _Trial(flat := attitude(axes_about(pole, points[is_in])))
            if trend.flattening is None and flat.stretch[2] > 2 * _MILD:
                yield _Trial(replace(flat, stretch=np.array([1, 1, _MILD])))
        if len(holes) >= _FEWEST_FOR_A_SHAPE:
            axes, fitted = axes_about(thinnest, middles), slice(None, None, 1 + len(holes) // _MOST_MIDDLES)
            places, heights = (middles @ axes[:2].T)[fitted], ((middles - middles.mean(axis=0)) @ axes[2])[fitted]
            spline, margin = Spline.through(places, heights), _LINK * np.quantile(self._spacings[is_in], 0.9)
            corners = np.array([places.min(axis=0) - margin, places.max(axis=0) + margin])
            shifts = np.zeros(self._logged.holes.max() + 1)
            shifts[holes[fitted]] = spline.left_out - spline.at(places)
            bent, errors = attitude(axes, Sheet.over(axes, corners, spline.at)), np.abs(spline.left_out - heights)
            thickness = _INTERCEPT * np.median(self._spacings[is_in]) / bent.stretch[2]
            if errors.mean() < thickness:  # else the middles are those of no one sheet
                handicap = np.clip(ratio(errors.sum(), np.abs(heights).sum(), 1.0), _LEAST_HANDICAP, 1)
                yield _Trial(bent, shifts, float(handicap))
