"""Ore down the holes: runs that are thick enough to count, and the contacts at their ends."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, Integers
from ..base.groups import principal_axes

_GAP = 1.6  # steps between two samples, beyond which there is unsampled core between them


@dataclass(frozen=True, eq=False)
class Drilled:
    """Samples in order down each hole, with their `depths` along it, its `directions`, and the usual `step`."""

    order: Integers
    holes: Integers
    depths: Floats
    directions: Floats
    step: float

    @classmethod
    def of(cls, points: Floats, holes: Integers) -> Drilled:
        middles, axes = principal_axes(points, holes)
        directions = (axes[..., -1] * np.where(axes[:, 2:, -1] > 0, -1, 1))[holes]
        depths = np.einsum("nd,nd->n", points - middles[holes], directions)
        order = np.lexsort([depths, holes])
        step = float(np.median(np.diff(depths[order])[np.diff(holes[order]) == 0]))
        return cls(order, holes[order], depths[order], directions[order], step)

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
        return kept

    def beyond_open_ends(self, points: Floats, is_ore: Flags, least: float) -> tuple[Floats, Integers]:
        """A point of waste, and its hole, one step past each end of ore that no sample follows."""
        is_break = (np.diff(self.holes) != 0) | (np.diff(self.depths) > max(least, self.step) + _GAP * self.step)
        tops, bases = is_ore & np.append(True, is_break), is_ore & np.append(is_break, True)
        steps = self.step * self.directions
        waste = np.concatenate([(points - steps)[tops], (points + steps)[bases]])
        return waste, np.append(self.holes[tops], self.holes[bases])
