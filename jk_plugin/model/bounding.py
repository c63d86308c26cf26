"""The grade shell that bounds a statement's rock, where there is no wireframe and no rock code."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.ledger import Ledger
from ..data.samples import Samples

_LEAST_ORE = 0.25  # of the mineralised core: less is a few veins, which longer composites would dilute
_FEWEST_COMPOSITES = 10  # across the usual mineralised length of a hole


def shell_cutoff_for(cutoffs: Sequence[float], ledger: Ledger) -> float:
    """The statement's own. On bodies with known tonnes, a lower one takes in waste and overstates them."""
    if not (cutoff := next((cutoff for cutoff in cutoffs if cutoff > 0), None)):
        raise InputError(
            "A shell by grade needs a cut-off above 0. Give one in CUTOFFS, or SHELL_CUTOFF, CODES or DOMAINS."
        )
    ledger.chose("SHELL_CUTOFF", cutoff, "the statement's cut-off")
    return cutoff


def samples_to_average(samples: Samples, cutoff: float) -> int:
    """How many in a row it takes for ore and waste to be more pattern than noise. They must be in order down the holes.

    A shell round lucky assays has too few tonnes at too high a grade. With ρ the correlation of ore and waste between
    neighbours, from each hole's first ore to its last, noise is under half of the variance of (1 − ρ) / ρ samples.
    """
    holes = np.split(samples.values >= cutoff, np.flatnonzero(np.diff(samples.hole_codes)) + 1)
    spans = [np.trim_zeros(is_ore) for is_ore in holes if is_ore.any()]
    most = int(np.median([len(span) for span in spans] or 0)) // _FEWEST_COMPOSITES
    if most < 2:
        return 1
    upper, lower = (np.concatenate([span[part] for span in spans]) for part in (slice(-1), slice(1, None)))
    if not _LEAST_ORE <= min(upper.mean(), lower.mean()) <= max(upper.mean(), lower.mean()) < 1:
        return 1
    correlation = float(np.corrcoef(upper, lower)[0, 1])
    return min(math.ceil((1 - correlation) / correlation), most) or 1 if correlation > 0 else most


def warn_if_below_shell(cutoffs: Sequence[float], shell_cutoff: float, ledger: Ledger) -> None:
    if cutoffs and 0 < cutoffs[0] < shell_cutoff:
        ledger.warn(
            f"The cut-off of {cutoffs[0]:g} is below the shell's, which is {shell_cutoff:g}. Rock between the two "
            "grades is mostly outside the shell, so the tonnes are too low. Make the shell again with a lower "
            "SHELL_CUTOFF.",
            1 - cutoffs[0] / shell_cutoff,
        )


def selecting_grade(assays: Mapping[str, Samples], weights: Mapping[str, float]) -> Samples:
    """The main grade's samples, with the weighted sum of the grades. They match by `ids`, and a missing grade is 0."""
    main = next(iter(assays.values()))
    values = np.zeros(len(main))
    for name, weight in weights.items():
        _, ours, theirs = np.intersect1d(np.asarray(main.ids), np.asarray(assays[name].ids), return_indices=True)
        values[ours] += weight * assays[name].values[theirs]
    return replace(main, values=values)
