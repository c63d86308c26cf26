"""What the user calls ore, and the holes logged by that rule."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import InputError, require_not_negative, require_positive
from ..base.ledger import Ledger, counted, listing
from ..data.samples import Samples
from .attitudes import Trend
from .intercepts import Drilled, Logged

SHELL = "shell"
_MOST_PARTS = 30
_FEWEST_OF_ORE = 3
_LEAST_KEPT = 0.98  # of the ore, by a least thickness that nobody stated


@dataclass(frozen=True)
class Ore:
    """What a shell is to hold: grades from a `cutoff`, with richer shells in it, or some rock `codes`.

    With `each_code` there is a shell for each of the codes, or for every one if none is named.
    """

    cutoff: float | None = None
    inner_cutoffs: Sequence[float] = ()
    codes: Sequence[str] = ()
    each_code: bool = False
    min_thickness: float | None = None
    max_distance: float | None = None
    trend: Trend = field(default_factory=Trend)

    def __post_init__(self) -> None:
        if (self.cutoff is None) != bool(self.codes or self.each_code):
            raise InputError("Say what is ore: give either CUTOFF, or DOMAIN_FIELD with CODES or EACH_CODE.")
        if self.inner_cutoffs and (self.cutoff is None or min(self.inner_cutoffs) <= self.cutoff):
            raise InputError("INNER_CUTOFFS are for richer shells in that of a CUTOFF. Give one, and each above it.")
        require_not_negative("MIN_THICKNESS", self.min_thickness or 0)
        if self.max_distance is not None:
            require_positive("MAX_DISTANCE", self.max_distance)

    @property
    def cutoffs(self) -> list[float]:
        return [] if self.cutoff is None else sorted({self.cutoff, *self.inner_cutoffs})

    def names_for(self, samples: Samples) -> list[str]:
        """Of the shells. Nested ones are the bands between the cut-offs, so that no rock is in two."""
        if cutoffs := self.cutoffs:
            bands = [f"{low:g} to {high:g}" for low, high in zip(cutoffs, cutoffs[1:])] + [f"{cutoffs[-1]:g} and over"]
            return bands if self.inner_cutoffs else [SHELL]
        if samples.domains is None:
            raise InputError("Say what is ore: CODES and EACH_CODE need a DOMAIN_FIELD. Give one, or else a CUTOFF.")
        if unknown := sorted(set(self.codes) - set(samples.parts)):
            raise InputError(
                f"CODES has {listing(unknown)}, and the samples {listing(samples.domains, 30)}. Correct it."
            )
        names = list(dict.fromkeys(self.codes or samples.parts)) if self.each_code else [SHELL]
        if len(names) > _MOST_PARTS:
            raise InputError(
                f"EACH_CODE would make {len(names)} shells, and the limit is {_MOST_PARTS}. List the main ones in "
                "CODES."
            )
        return names

    def parts_of(self, samples: Samples) -> Integers:
        """The shell that each sample belongs in, numbered from 1, or 0."""
        if self.cutoffs:
            return np.searchsorted(self.cutoffs, samples.values, side="right")
        names, rocks = self.names_for(samples), np.asarray(samples.domains)
        if not self.each_code:
            return np.isin(rocks, self.codes).astype(np.int64)
        return np.arange(1, len(names) + 1) @ (rocks == np.array(names)[:, None])

    def among(self, samples: Samples) -> Ore:
        """Less the codes that these samples lack."""
        return replace(self, codes=[code for code in self.codes if code in samples.parts])


def logged_as(samples: Samples, ore: Ore, ledger: Ledger) -> Logged:
    """Down holes, thin waste is taken into the ore and thin ore is dropped, and unsampled core is waste."""
    names, parts = ore.names_for(samples), ore.parts_of(samples)
    logged = Logged(
        samples.coordinates,
        samples.hole_codes,
        parts,
        np.arange(len(samples)),
        names,
        len(names) == 1 or not ore.each_code,
    )
    if samples.dimensions == 3 and samples.ground.lines is not None:
        logged = _down_holes(logged, samples.values, ore, ledger)
    elif ore.min_thickness and samples.dimensions == 3:
        raise InputError("MIN_THICKNESS is measured down holes, and none were found. Give HOLE_FIELD, or leave it out.")
    count = np.count_nonzero(logged.parts)
    if count < _FEWEST_OF_ORE or (count == len(logged.parts) and len(names) == 1):
        raise InputError(
            f"{counted(count, 'sample')} of {len(samples):,} would be ore, and a shell needs three, and some waste. "
            "Change the cut-off, CODES or MIN_THICKNESS."
        )
    return logged


def _down_holes(logged: Logged, grades: Floats, ore: Ore, ledger: Ledger) -> Logged:
    drilled, least = Drilled.of(logged.points, logged.holes), ore.min_thickness
    points, raw, grades = logged.points[drilled.order], logged.parts[drilled.order], grades[drilled.order]
    if least is None:
        least, reason = float(f"{2 * drilled.step:.3g}"), "two samples"
        if np.count_nonzero(_smoothed(drilled, raw, grades, ore, least)) < _LEAST_KEPT * np.count_nonzero(raw):
            least, reason = float(f"{drilled.step:.3g}"), "one sample, as much of the ore is no thicker"
        ledger.chose("MIN_THICKNESS", least, reason)
    parts = _smoothed(drilled, raw, grades, ore, least)
    waste, beside, steps = drilled.unsampled(points, np.minimum(parts, 1) if logged.is_nested else parts, least)
    if meets := np.count_nonzero((parts[beside] > 0) & (np.abs(steps) == 1)):
        ledger.note(
            f"At {counted(meets, 'place')}, ore meets unsampled core or the top of a hole, which is taken for waste."
        )
    order = np.lexsort([np.append(np.zeros(len(parts)), steps), np.append(np.arange(len(parts)), beside)])
    added = (
        (points, waste),
        (drilled.holes, drilled.holes[beside]),
        (parts, 0 * beside),
        (drilled.order, 0 * beside - 1),
    )
    points, holes, parts, rows = (np.concatenate(both)[order] for both in added)
    return replace(logged, points=points, holes=holes, parts=parts, rows=rows, thinnest=max(least, drilled.step))


def _smoothed(drilled: Drilled, parts: Integers, grades: Floats, ore: Ore, least: float) -> Integers:
    """Waste that is taken in has the code above it."""
    if ore.cutoffs:
        nested = [drilled.thick_enough(grades >= cutoff, least, grades - cutoff) for cutoff in ore.cutoffs]
        return np.logical_and.accumulate(nested).sum(axis=0)
    above = np.maximum.accumulate(np.arange(len(parts)) * (parts > 0))
    return parts[above] * drilled.thick_enough(parts > 0, least, None)
