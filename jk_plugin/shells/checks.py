"""How well shells fit their holes, and how well those built without some holes predict them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, Integers, ratio
from ..base.errors import InputError
from ..base.ledger import Ledger, listing
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..data.samples import Samples
from ..geometry.bodies import Surface
from .ore import Ore
from .shell import MOST_NODES, Shells, shells_of

FOLDS = 4
FEWEST_HOLES = 2 * FOLDS
_LEAST_HELD = 0.9  # of the samples of ore, without a warning


def remark_on(shells: Shells, ledger: Ledger) -> None:
    if not shells.boundaries:
        raise InputError("The ore is too thin or scattered for a shell. Lower the cut-off, or add to CODES.")
    if lacking := [name for name in shells.logged.names if name not in shells.boundaries]:
        ledger.warn(f"There is too little of {listing(lacking)} for a shell, so the shells around take its ground.")
    is_sample = shells.logged.rows >= 0
    taken, holding = shells.logged.parts[is_sample], shells.parts_at(shells.logged.points[is_sample])
    held, waste = np.mean((holding == taken)[taken > 0]), np.count_nonzero(holding[taken == 0])
    ledger.note(
        f"The shell holds {held:.1%} of the {np.count_nonzero(taken):,} samples of ore, and {waste:,} of waste."
    )
    if held < _LEAST_HELD:
        ledger.warn(f"{1 - held:.0%} of the ore is too thin for the shell to follow. Raise MIN_THICKNESS.", 1 - held)


@dataclass(frozen=True)
class Unseen:
    """Of the core that was left out: the share of its ore that a shell `found`, and the share inside that `was_ore`.

    `grade_inside` is that of all the core inside, and `grade_of_ore` that of the ore as it was logged.
    """

    found: float
    was_ore: float
    grade_inside: float
    grade_of_ore: float

    @classmethod
    def of(cls, is_ore: Flags, is_inside: Flags, grades: Floats) -> Unseen:
        both = np.count_nonzero(is_ore & is_inside)
        totals = np.array([both, both, grades[is_inside].sum(), grades[is_ore].sum()])
        return cls(*ratio(totals, np.array([is_ore.sum(), is_inside.sum(), is_inside.sum(), is_ore.sum()])))


def parts_when_left_out(
    samples: Samples,
    ore: Ore,
    taken: Integers,
    surface: Surface | None = None,
    workers: Workers = ALL_CORES,
    monitor: Monitor = SILENT,
) -> Integers | None:
    """The shell that holds each sample when it is built without a quarter of the holes, the sample's own among them.

    Holes in ore are dealt out first, so that each quarter has its share. With too few of them there is no answer.
    """
    holes = samples.hole_codes
    has_ore = np.bincount(holes, taken > 0) > 0
    if has_ore.sum() < FEWEST_HOLES:
        return None
    fold_of = np.argsort(np.lexsort([np.random.default_rng(0).random(len(has_ore)), ~has_ore]))[holes] % FOLDS
    parts = np.zeros(len(samples), dtype=np.int64)
    for fold in range(FOLDS):
        stage, kept = monitor.nth(fold, FOLDS), samples.subset(fold_of != fold)
        try:
            shells = shells_of(
                kept, ore.among(kept), surface, workers=workers, monitor=stage, most_nodes=MOST_NODES // FOLDS
            )
        except InputError:  # the other holes have too little ore for a shell
            return None
        numbers = [0, *(1 + ore.names_for(samples).index(name) for name in shells.logged.names)]
        parts[fold_of == fold] = np.take(numbers, shells.parts_at(samples.coordinates[fold_of == fold]))
    return parts
