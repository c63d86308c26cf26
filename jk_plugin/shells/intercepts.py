"""Ore down the holes: runs that are thick enough to count, and the contacts at their ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Flags, Floats, Integers
from ..base.groups import principal_axes
from ..base.lazy import lazy
from ..search.pattern import local_spacings, widest_usual

_GAP = 1.6  # steps between two samples, beyond which there is unsampled core between them
_MOST_ASIDE = 0.1  # of the steps from one sample to the next, in a true hole
_MOST_UNSAMPLED = 0.6  # of the tops of intercepts, if waste is sampled as a rule


@dataclass(frozen=True, eq=False)
class Drilled:
    """Samples in order down each hole, with their `depths` along it, its `directions`, and the usual `step`.

    Unnamed holes that cross or fan out may have been found as one. Those samples are `tangled`, and have no runs.
    """

    order: Integers
    holes: Integers
    depths: Floats
    directions: Floats
    step: float
    tangled: Flags

    @classmethod
    def of(cls, points: Floats, holes: Integers) -> Drilled:
        middles, axes = principal_axes(points, holes)
        directions = (axes[..., -1] * np.where(axes[:, 2:, -1] > 0, -1, 1))[holes]
        depths = np.einsum("nd,nd->n", points - middles[holes], directions)
        order = np.lexsort([depths, holes])
        step = float(np.median(np.diff(depths[order])[np.diff(holes[order]) == 0]))
        strides, downs = np.linalg.norm(np.diff(points[order], axis=0), axis=1), np.diff(depths[order])
        is_aside = (np.diff(holes[order]) == 0) & (strides > 2 * downs + step / 2)
        tangled = np.bincount(holes[order], np.append(is_aside, False)) > _MOST_ASIDE * np.bincount(holes)
        return cls(order, holes[order], depths[order], directions[order], step, tangled[holes[order]])

    def _runs(self, is_ore: Flags) -> tuple[Integers, Integers]:
        """The first and last of each unbroken run of ore."""
        joins = is_ore[1:] & is_ore[:-1] & (np.diff(self.holes) == 0) & (np.diff(self.depths) < _GAP * self.step)
        return np.flatnonzero(is_ore & ~np.append(False, joins)), np.flatnonzero(is_ore & ~np.append(joins, False))

    def thick_enough(self, is_ore: Flags, least: float, surplus: Floats | None) -> Flags:
        """Waste shorter than `least` joins the ore on both sides, and then ore that is shorter is dropped.

        With `surplus`, each sample's grade less the cut-off, the joined length must still make that grade.
        """
        firsts, lasts = self._runs(is_ore)
        totals = np.append(0, np.cumsum(np.zeros(len(is_ore)) if surplus is None else surplus))
        runs: list[tuple[int, int]] = []
        for first, last in zip(firsts, lasts):
            start, end = runs[-1] if runs else (first, first)
            is_near = (
                self.holes[end] == self.holes[first]
                and self.depths[first] - self.depths[end] < least + 0.99 * self.step
            )
            if runs and is_near and totals[last + 1] >= totals[start]:
                runs[-1] = start, last
            else:
                runs.append((first, last))
        kept = np.zeros(len(is_ore), dtype=bool)
        for start, end in runs:
            kept[start : end + 1] = self.depths[end] - self.depths[start] + 1.01 * self.step >= least
        return np.where(self.tangled, is_ore, kept)

    def unsampled(self, points: Floats, kinds: Integers, least: float) -> tuple[Floats, Integers, Integers]:
        """Points of waste for core with no sample, the sample that each is beside, and its steps down from that.

        They fill the gaps, and lie one step above ore at the top of a hole. They lie below ore at the bottom only if
        waste is seldom sampled. If it usually is, such a hole stopped in ore, and says nothing of what is below.
        """
        is_last, gaps = np.diff(self.holes, append=-1) != 0, np.diff(self.depths, append=0)
        is_first, is_gap = np.roll(is_last, 1), ~is_last & (gaps > max(least, self.step) + _GAP * self.step)
        enters = (kinds > 0) & (is_first | np.roll(is_gap, 1) | (kinds != np.roll(kinds, 1)))
        waste_is_sampled = np.mean((is_first | np.roll(is_gap, 1))[enters]) < _MOST_UNSAMPLED if enters.any() else True
        below = np.where(is_gap, np.rint(gaps / self.step) - 1, is_last & (kinds > 0) & (not waste_is_sampled)).astype(
            int
        )
        tops, beside = np.flatnonzero(is_first & (kinds > 0)), np.repeat(np.arange(len(below)), below)
        steps = np.append(1 + np.arange(len(beside)) - (np.cumsum(below) - below)[beside], np.full(len(tops), -1))
        beside = np.append(beside, tops)
        to_next = np.roll(points, -1, axis=0) - points
        strides = np.where(
            (is_gap[beside] & (steps > 0))[:, None],
            (to_next / (below[:, None] + 1))[beside],
            self.step * self.directions[beside],
        )
        return points[beside] + steps[:, None] * strides, beside, steps


@dataclass(frozen=True, eq=False)
class Logged:
    """What a shell is drawn round: the samples, in order down each hole, with points of waste for unsampled core.

    `parts` numbers the `names` from 1, with 0 for waste. They are shells that each lie in the last, if `is_nested`, and
    otherwise rock codes. `rows` has each one's place among the samples, or −1. `thinnest` ore is so long down a hole.
    """

    points: Floats
    holes: Integers
    parts: Integers
    rows: Integers
    names: Sequence[str]
    is_nested: bool
    thinnest: float = 0.0

    @lazy
    def kinds(self) -> Integers:
        """What is to match from hole to hole: ore and waste, or the rock codes."""
        return np.minimum(self.parts, 1) if self.is_nested else self.parts

    @lazy
    def insides(self) -> Flags:
        """Which are in the whole shell, and then in each richer shell or each rock code: (fields, points)."""
        numbers = np.arange(1, len(self.names) + 1)[:, None]
        return self.parts >= numbers if self.is_nested else np.vstack([self.parts > 0, self.parts == numbers])

    @lazy
    def spacings(self) -> Floats:
        """Of the holes around each point, up to the widest that is usual in the ore."""
        spacings = local_spacings(self.points, self.holes)
        return np.minimum(spacings, widest_usual(spacings[self.parts > 0]))

    @lazy
    def runs(self) -> Integers:
        """A number for each intercept of one kind."""
        return np.cumsum((np.diff(self.holes, prepend=-1) != 0) | (np.diff(self.kinds, prepend=-1) != 0))

    def direction_in(self, body: Flags) -> Floats:
        """That in which most of its holes run."""
        steps = np.diff(self.points, axis=0)[(np.diff(self.holes) == 0) & body[1:]]
        return np.linalg.eigh(steps.T @ steps)[1][:, -1]

    def subset(self, keep: Flags) -> Logged:
        return replace(
            self, points=self.points[keep], holes=self.holes[keep], parts=self.parts[keep], rows=self.rows[keep]
        )
