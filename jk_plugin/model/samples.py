"""The samples that a model can use: those that have a domain, and a local mean, where it has either."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Labels
from ..base.errors import InputError
from ..base.ledger import Ledger, counted, listing
from ..data.names import warn_of_twin_codes
from ..data.samples import Samples
from ..geometry.bodies import Domains
from ..geometry.field import Field


def having(samples: Samples, present: Flags, what: str, remedy: str, ledger: Ledger, layer: str = "INPUT") -> Samples:
    """Those that have something which they need."""
    if not present.any():
        raise InputError(f"No sample of {layer} has {what}. {remedy}")
    if present.all():
        return samples
    lacking = np.flatnonzero(~present) if samples.ids is None else samples.ids[~present]
    ledger.warn(f"{layer}: {counted(len(lacking), 'sample')} skipped for lack of {what} (feature {listing(lacking)}).")
    return samples.subset(present)


def in_domains(
    samples: Samples, domains: Domains, ledger: Ledger, layer: str = "INPUT", names: Labels | None = None
) -> Samples:
    """Samples with no domain of their own take that of the body which holds them, unless their `names` are known."""
    if names is None:
        names = domains.at(samples.coordinates) if samples.domains is None and domains else samples.domains
    if names is None:
        return samples
    named = replace(samples, domains=names)
    if samples.domains is None and domains.has_solids and 0 < (outside := np.count_nonzero(names == "")) < len(names):
        ledger.note(f"Outside the domains, and so left out as waste: {counted(outside, 'sample')}.")
        named, names = named.subset(names != ""), names[names != ""]
    samples = having(named, names != "", "a domain", "Check DOMAIN_FIELD and DOMAINS.", ledger, layer)
    names = names[names != ""]
    if domains:
        remedy = f"It names {listing(domains.bodies)}, and the samples {listing(names)}. Make the names match."
        is_drawn = np.isin(names, list(domains.bodies))
        samples = having(samples, is_drawn, "a domain that DOMAINS has a polygon for", remedy, ledger, layer)
    warn_of_twin_codes(names, ledger)
    return samples


def require_one_seam(holes: Iterable[str]) -> None:
    """Seams that lie one over another would be averaged, or as domains would share out the plan between them."""
    if repeated := [name for name, count in Counter(holes).items() if name and count > 1]:
        raise InputError(
            f"THICKNESS_FIELD needs one intercept a hole, and these have several: {listing(repeated, 5)}. Filter or "
            "select the layer to one seam, and estimate each by itself."
        )


def with_a_mean(samples: Samples, local_mean: Field, ledger: Ledger) -> Samples:
    has_mean = np.isfinite(local_mean.at(samples.coordinates))
    return having(samples, has_mean, "a value of MEAN_RASTER", "Check its CRS and extent.", ledger)


def describe(samples: Samples, length_unit: str, ledger: Ledger) -> None:
    low, high = samples.values.min(), samples.values.max()
    ledger.note(
        f"Using {counted(len(samples), 'sample')} in {samples.dimensions}D, with grades from {low:g} to "
        f"{high:g}{f' {samples.unit}' if samples.unit else ''}. Distances are in {length_unit}."
    )
    if low == high:
        ledger.note(f"All grades are equal, so kriging gives {low:g} everywhere, with an SD of 0.")
