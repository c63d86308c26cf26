"""A variogram for each domain: the one that was given, or else a fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Union

import numpy as np

from ..base.arrays import Floats
from ..base.ledger import Ledger, in_domain, listing
from ..base.monitor import SILENT, Monitor
from ..data.samples import Samples
from ..variogram.file import ModelFile
from ..variogram.model import Variogram
from ..variogram.notation import variogram_in_words
from .automatic import Fit, fit_variogram

Given = Union[Variogram, Mapping[str, Variogram], ModelFile, None]

FEWEST_FOR_OWN_MODEL = 30


@dataclass(frozen=True)
class Variograms:
    """Each domain's variogram, under '' if there are no domains, and the fits that gave them."""

    by_domain: dict[str, Variogram]
    fits: dict[str, Fit]

    def as_file(self, grade_field: str, dimensions: int) -> ModelFile:
        domains = {name: variogram for name, variogram in self.by_domain.items() if name}
        return ModelFile(self.by_domain.get(""), domains, grade_field, dimensions)


def choose_variograms(
    samples: Samples,
    given: Given,
    ledger: Ledger,
    statistic: str = "auto",
    longest_lag: float | None = None,
    monitor: Monitor = SILENT,
    poles: Mapping[str, Floats] | None = None,
    stored: Mapping[str, Variogram] | None = None,
    ready: Mapping[str, Fit] | None = None,
) -> Variograms:
    """Those that are `stored` for single domains come first. Fits that are `ready` are not made again."""
    fits, stored = {}, stored or {}
    wanted = [name for name in samples.parts if name not in stored]
    if given is None:
        fits = _fitted(samples, wanted, ledger, statistic, longest_lag, monitor, poles or {}, ready or {})
        found, origin = {name: fit.variogram for name, fit in fits.items()}, "fitted automatically"
    elif isinstance(given, Variogram):
        found, origin = dict.fromkeys(wanted, given), "as stated"
    else:
        model = given if isinstance(given, ModelFile) else ModelFile(given.get(""), given)
        _check_file(model, samples, ledger)
        found, origin = {name: model.for_domain(name) for name in wanted}, "from the file"
    by_domain = {name: stored.get(name) or found[name] for name in samples.parts}
    for name, variogram in by_domain.items():
        words = variogram_in_words(variogram, samples.dimensions)
        ledger.note(f"Variogram{in_domain(name)}, {'as stated' if name in stored else origin}: {words}.")
        if name not in fits:
            _check_given(name, variogram, samples.parts[name].values, ledger)
    return Variograms(by_domain, fits)


def _check_file(model: ModelFile, samples: Samples, ledger: Ledger) -> None:
    if model.dimensions not in (None, samples.dimensions):
        ledger.warn(
            f"VARIOGRAM was made in {model.dimensions}D, and this run is in {samples.dimensions}D. "
            "Check USE_Z and Z_FIELD."
        )
    if unused := sorted(set(model.domains) - set(samples.parts)):
        ledger.warn(f"VARIOGRAM has models for domains that no sample is in: {listing(unused)}. Check DOMAIN_FIELD.")


def _check_given(domain: str, variogram: Variogram, grades: Floats, ledger: Ledger) -> None:
    if variogram.nugget == 0 and all(structure.model == "gaussian" for structure in variogram.structures):
        ledger.warn(
            "A Gaussian model with no nugget makes ill-conditioned systems. Add a NUGGET of 1% of the sill or more."
        )
    if len(grades) >= FEWEST_FOR_OWN_MODEL and grades.var() > 0 and not 0.1 < variogram.sill / grades.var() < 10:
        ledger.warn(
            f"The sill{in_domain(domain)} is {variogram.sill:.4g}, and the variance of the grades {grades.var():.4g}. "
            "Kriging variances and calibrated intervals need a variogram in the squared units of the grades."
        )


def _fitted(
    samples: Samples,
    wanted: list[str],
    ledger: Ledger,
    statistic: str,
    longest_lag: float | None,
    monitor: Monitor,
    poles: Mapping[str, Floats],
    ready: Mapping[str, Fit],
) -> dict[str, Fit]:
    """A domain too small for a fit of its own takes the one fitted to all grades about their domain's mean."""
    members, fits, pooled = samples.by_domain(), {}, None
    for done, name in enumerate(wanted):
        index, stage = members[name], monitor.nth(done, len(wanted))
        if (len(index) >= FEWEST_FOR_OWN_MODEL and np.ptp(samples.values[index])) or len(members) == 1:
            part = samples.parts[name]
            fits[name] = ready.get(name) or fit_variogram(part, statistic, longest_lag, stage, poles.get(name))
        else:
            if pooled is None:
                residuals = samples.values.copy()
                for rows in members.values():
                    residuals[rows] -= residuals[rows].mean()
                pooled = fit_variogram(replace(samples, values=residuals), statistic, longest_lag, stage)
            fits[name] = pooled
            ledger.warn(
                f"Domain '{name}' has too few samples or too few grades for a fit, so it takes the variogram of "
                "all domains."
            )
        for warning in fits[name].warnings:
            ledger.warn(f"Domain '{name}': {warning}" if name else warning)
        if fits[name].thinned:
            ledger.note(
                f"The fit{in_domain(name)} subsampled the pairs at long lags, from a seeded random subset of the "
                "samples."
            )
    return fits
