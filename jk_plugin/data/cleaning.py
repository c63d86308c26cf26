"""Capping high grades, and merging samples that stand at one place."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import InputError, require_choice, require_finite
from ..base.groups import means, weighted_means
from ..base.ledger import Ledger, counted, in_domain, listing
from .samples import Samples
from .spacing import linked_groups

DUPLICATES = ("average", "first", "stop")
_ROUNDING = 0.002  # coordinates written to three decimals can differ by this much in metres or feet


def clean_samples(
    samples: Samples,
    top_cut: float | Mapping[str, float] | None = None,
    duplicates: str = "average",
    ledger: Ledger | None = None,
    elevations: Floats | None = None,
) -> Samples:
    """Cap each assay, in all or by domain, and then leave one sample a place.

    `elevations` are Z values that a 2D run is ignoring.
    """
    ledger = ledger or Ledger()
    values = samples.values.copy()
    if isinstance(top_cut, Mapping):
        for name, rows in samples.by_domain().items():
            values[rows] = _capped(values[rows], top_cut.get(name), name, ledger)
    else:
        values = _capped(values, top_cut, "", ledger)
    capped = samples if top_cut is None else replace(samples, values=values)
    return merge_coincident(capped, duplicates, ledger, elevations)


def _capped(grades: Floats, top_cut: float | None, domain: str, ledger: Ledger) -> Floats:
    if top_cut is None:
        return grades
    require_finite("TOP_CUT", top_cut)
    if top_cut <= grades.min() < grades.max():
        raise InputError(
            f"TOP_CUT{in_domain(domain)} is {top_cut:g}, which would flatten every grade. Raise it, or leave it out."
        )
    capped = np.minimum(grades, top_cut)
    before, after = grades.mean(), capped.mean()
    metal = f", which removes {1 - after / before:.2%} of the metal" if grades.min() >= 0 < before else ""
    ledger.note(
        f"TOP_CUT capped {counted(int((grades > top_cut).sum()), 'sample')}{in_domain(domain)} at {top_cut:g}. The "
        f"mean of the samples goes from {before:.6g} to {after:.6g}{metal}."
    )
    return capped


def places_of(samples: Samples) -> Integers:
    """A label that samples share if they are in one domain and no more than a rounding error apart."""
    points = samples.coordinates - samples.coordinates.min(axis=0)
    spacing = float(points.max()) / np.sqrt(len(points))  # in kilometres, three decimals are no rounding error
    tolerance = _ROUNDING if points.max() <= _ROUNDING else min(_ROUNDING, 1e-3 * spacing)
    if samples.domains is not None:
        points = np.column_stack([points, np.unique(samples.domains, return_inverse=True)[1]])
    order = np.lexsort(points.T)
    is_new = np.append(True, np.diff(points[order], axis=0).any(axis=1))
    distinct = points[order[is_new]]  # exact repeats go first, or a big stack would make too many pairs
    places = np.empty(len(points), dtype=np.int64)
    places[order] = linked_groups(distinct, tolerance)[0][np.cumsum(is_new) - 1]
    return places


def merge_coincident(samples: Samples, policy: str, ledger: Ledger, elevations: Floats | None = None) -> Samples:
    """One sample a place: the mean grade, or the first."""
    require_choice("DUPLICATES", policy, DUPLICATES)
    places = places_of(samples)
    _, first, counts = np.unique(places, return_index=True, return_counts=True)
    if len(first) == len(samples):
        return samples
    shared = first[counts > 1]
    where = listing(("(" + ", ".join(f"{c:.10g}" for c in point) + ")" for point in samples.coordinates[shared]), 3)
    found = f"{counted(int(counts[counts > 1].sum()), 'coincident sample')} at {counted(len(shared), 'place')}: {where}"
    advice = ""
    if elevations is not None and (np.abs(elevations - elevations[first[places]]) > _ROUNDING).any():
        advice = " They differ in Z, so they may be samples down a hole: to work in 3D, set USE_Z or Z_FIELD."
    if policy == "stop":
        raise InputError(f"There are {found}. Set DUPLICATES to average or first, or correct the layer.{advice}")

    merged = samples.subset(first)
    if policy == "average":  # the lowest coordinates stand for the place, whatever the order of the rows
        holes = [] if samples.holes is None else [samples.holes]
        order = np.lexsort([*holes, samples.values, *samples.coordinates.T, places])
        merged = samples.subset(order[np.cumsum(counts) - counts])
        departures = samples.values[order] - merged.values[places[order]]
        widths = np.ones(len(order)) if samples.thickness is None else samples.thickness[order]
        values = merged.values + weighted_means(places[order], departures, widths, len(counts))
        thickness = None if samples.thickness is None else means(places[order], widths)
        merged = replace(merged, values=values, thickness=thickness)
    action = "Averaged" if policy == "average" else "Kept the first of"
    message = f"{action} {found}. That leaves {counted(len(samples) - len(first), 'sample')} fewer.{advice}"
    (ledger.warn if advice else ledger.note)(message)
    return merged.subset(np.argsort(first))
