"""One intercept for each hole and domain, with the thickness of the seam there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, ratio
from ..base.groups import weighted_means
from ..base.ledger import Ledger, in_domain
from ..base.monitor import Monitor
from .compositing import Composites, Compositing, composite
from .tables import TOUCHING, Hole

WHOLE_RUN = 1e12  # a length of composite that no hole reaches
_STEEPEST = 75.0  # degrees
_FEWEST_FOR_A_PLANE = 4  # any three lie in one
_FLATNESS = 3  # a plane is this many times as wide as it is thick
_NEGLIGIBLE = 1e-6


def seam_intercepts(holes: Sequence[Hole], settings: Compositing, ledger: Ledger, monitor: Monitor) -> Composites:
    """`settings` has a length of WHOLE_RUN. A domain that is met twice is added up."""
    runs = composite(holes, replace(settings, min_assayed=0, min_length=0), monitor)
    hole_and_domain = np.column_stack([runs.holes, runs.domains])
    names, first, group = np.unique(hole_and_domain, return_index=True, return_inverse=True, axis=0)
    group, traces, lengths = group.ravel(), {hole.name: hole.trace for hole in holes}, runs.lengths
    length, metal = np.bincount(group, lengths), runs.assayed * np.nan_to_num(runs.grades)
    assayed, metal = (np.column_stack([np.bincount(group, part) for part in sums.T]) for sums in (runs.assayed, metal))
    places = np.column_stack([weighted_means(group, axis, lengths, len(names)) for axis in runs.coordinates.T])
    poles = {str(name): _pole(places[names[:, 1] == name], str(name), ledger) for name in np.unique(names[:, 1])}
    upright = [
        abs(np.diff(traces[hole].at(np.array(ends)), axis=0)[0] @ poles[domain]) / poles[domain][2]
        for hole, domain, *ends in zip(runs.holes, runs.domains, runs.starts, runs.ends)
    ]
    is_grade, ends = ~np.isin(np.arange(metal.shape[1]), settings.densities), np.zeros(len(names))
    np.maximum.at(ends, group, runs.ends)
    assayed *= assayed >= length[:, None] * is_grade * settings.min_assayed / 100 - TOUCHING
    kept = assayed[:, is_grade].any(axis=1) & (length >= settings.min_length - TOUCHING)
    columns = names[:, 0], names[:, 1], runs.starts[first], ends, length, places, ratio(metal, assayed), assayed
    return Composites(*(column[kept] for column in (*columns, np.bincount(group, upright))))


def _pole(places: Floats, domain: str, ledger: Ledger) -> Floats:
    """Of the plane through the intercepts, pointing up. Too few, or those along one line, are taken to be level."""
    spreads, axes = np.linalg.svd(places - places.mean(axis=0), full_matrices=False)[1:]
    if len(places) < _FEWEST_FOR_A_PLANE or not spreads[1] > max(_FLATNESS * spreads[2], _NEGLIGIBLE * spreads[0]):
        ledger.note(f"The intercepts{in_domain(domain)} show no plane, so their thickness is that of a level seam.")
        return np.array([0.0, 0.0, 1.0])
    pole = axes[2] * np.copysign(1, axes[2, 2])
    dip = np.degrees(np.arccos(min(pole[2], 1)))
    ledger.note(f"The thickness{in_domain(domain)} is measured vertically, for a seam that dips {dip:.0f}°.")
    if dip > _STEEPEST:
        ledger.warn(
            f"The seam{in_domain(domain)} is too steep to be estimated in plan. Estimate it in 3D, inside a shell."
        )
    return np.append(pole[:2], max(pole[2], _NEGLIGIBLE))
