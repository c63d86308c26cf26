"""The variogram of a run: from a file, typed in, or fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...jk_plugin.base.errors import InputError, require_not_negative
from ...jk_plugin.base.ledger import listing
from ...jk_plugin.base.monitor import Monitor
from ...jk_plugin.data.samples import Samples
from ...jk_plugin.fitting.automatic import Fit, fit_variogram
from ...jk_plugin.geometry.ellipsoid import Ellipsoid
from ...jk_plugin.variogram.file import ModelFile
from ...jk_plugin.variogram.model import MODELS, Structure, Variogram
from ...jk_plugin.variogram.notation import variogram_in_words
from ..framework import parameters as p
from ..framework.run import Run
from .samples import SampleLayer

MODEL_FILES = "Variogram models (*.json)"
_TYPED = (
    "MODEL",
    "NUGGET",
    "PARTIAL_SILL",
    "RANGE",
    "RANGE_MINOR",
    "RANGE_VERTICAL",
    "AZIMUTH",
    "DIP",
    "RAKE",
)
_FEWEST_FOR_OWN_MODEL = 30


def variogram_parameters() -> list[p.Parameter]:
    return [
        p.file(
            "VARIOGRAM",
            "Variogram model (fitted if left out)",
            "A file saved by 'Fit variogram' or the variogram dialog. Or type one structure under Advanced, or "
            "give neither for an automatic fit.",
            f"{MODEL_FILES};;All files (*.*)",
        ),
        *p.advanced(
            p.choice("MODEL", "Variogram type", "The type of a typed model; spherical if left out.", MODELS, None),
            p.number("NUGGET", "Nugget", "In squared grade units; 0 if left out.", decimals=12),
            p.number("PARTIAL_SILL", "Partial sill", "The total sill less the nugget.", decimals=12),
            p.distance("RANGE", "Range", "The practical range along the major axis."),
            p.distance("RANGE_MINOR", "Range, minor axis", "The same as the range if left out."),
            p.distance("RANGE_VERTICAL", "Range, vertical axis", "In 3D; the same as the minor range if left out."),
            p.number("AZIMUTH", "Azimuth of the major axis", "Degrees clockwise from north.", decimals=1),
            p.number("DIP", "Dip of the major axis", "In 3D; degrees, negative downwards.", decimals=1),
            p.number("RAKE", "Rake about the major axis", "In 3D; degrees, as GSLIB's third angle.", decimals=1),
        ),
    ]


def variogram_output() -> p.Parameter:
    help = "The model that the run used, as a file for later runs."
    return p.file_output("OUTPUT_VARIOGRAM", "Variogram used", help, MODEL_FILES)


@dataclass(frozen=True)
class Variograms:
    """Each domain's variogram, under '' if there are no domains, and the fits that gave them."""

    by_domain: dict[str, Variogram]
    fits: dict[str, Fit]

    def as_file(self, layer: SampleLayer) -> ModelFile:
        domains = {name: variogram for name, variogram in self.by_domain.items() if name}
        return ModelFile(self.by_domain.get(""), domains, layer.field, layer.samples.dimensions)


def in_domain(name: str) -> str:
    return f" in domain '{name}'" if name else ""


def read_variograms(
    run: Run, layer: SampleLayer, monitor: Monitor, statistic: str = "auto", longest_lag: float | None = None
) -> Variograms:
    """Log the variograms, and save them to OUTPUT_VARIOGRAM if that is asked for."""
    samples, typed = layer.samples, [name for name in _TYPED if run.given(name)]
    names, fits = list(samples.by_domain()), {}
    if run.given("VARIOGRAM") and typed:
        raise InputError(f"VARIOGRAM is given, and so are typed values ({', '.join(typed)}). Clear one or the other.")
    if run.given("VARIOGRAM"):
        model = _from_file(run, layer)
        by_domain, origin = {name: model.for_domain(name) for name in names}, "from the file"
    elif typed:
        by_domain, origin = dict.fromkeys(names, _typed(run, samples.dimensions)), "as typed"
    else:
        fits = _fitted(run, samples, statistic, longest_lag, monitor)
        by_domain, origin = {name: fit.variogram for name, fit in fits.items()}, "fitted automatically"
    for name, variogram in by_domain.items():
        run.note(f"Variogram{in_domain(name)}, {origin}: {variogram_in_words(variogram, samples.dimensions)}.")
        if not fits:
            _check_given(run, name, variogram, samples.values[samples.by_domain()[name]])
    variograms = Variograms(by_domain, fits)
    if run.given("OUTPUT_VARIOGRAM"):
        run.write_text("OUTPUT_VARIOGRAM", variograms.as_file(layer).to_json())
    return variograms


def _from_file(run: Run, layer: SampleLayer) -> ModelFile:
    model = ModelFile.read(str(run.text("VARIOGRAM")))
    if model.grade_field not in (None, layer.field):
        run.warn(f"VARIOGRAM was made for the field '{model.grade_field}', and FIELD is '{layer.field}'.")
    if model.dimensions not in (None, layer.samples.dimensions):
        run.warn(
            f"VARIOGRAM was made in {model.dimensions}D, and this run is in {layer.samples.dimensions}D. "
            "Check USE_Z and Z_FIELD."
        )
    if unused := sorted(set(model.domains) - set(layer.samples.by_domain())):
        run.warn(f"VARIOGRAM has models for domains that no sample is in: {listing(unused)}. Check DOMAIN_FIELD.")
    return model


def _typed(run: Run, dimensions: int) -> Variogram:
    nugget, partial_sill = run.number("NUGGET") or 0.0, run.number("PARTIAL_SILL")
    if partial_sill == 0:
        return Variogram(nugget)
    if missing := [name for name in ("PARTIAL_SILL", "RANGE") if not run.given(name)]:
        raise InputError(
            f"The typed variogram lacks {' and '.join(missing)}. Complete it, or clear all its values for an "
            "automatic fit."
        )
    require_not_negative("NUGGET", nugget)
    radii: list[float] = []
    for name in ("RANGE", "RANGE_MINOR", "RANGE_VERTICAL"):
        radii.append(run.positive(name) or radii[-1])
    angles = [run.number(name) or 0.0 for name in ("AZIMUTH", "DIP", "RAKE")]
    if dimensions == 2 and any(angles[1:]):
        raise InputError("DIP and RAKE need 3D samples. Set USE_Z or Z_FIELD, or clear them.")
    return Variogram(nugget, (Structure(run.choice("MODEL") or "spherical", partial_sill, Ellipsoid(*radii, *angles)),))


def _check_given(run: Run, domain: str, variogram: Variogram, grades: np.ndarray) -> None:
    if variogram.nugget == 0 and all(structure.model == "gaussian" for structure in variogram.structures):
        run.warn(
            "A Gaussian model with no nugget makes ill-conditioned systems. Add a NUGGET of 1% of the sill or more."
        )
    if len(grades) >= _FEWEST_FOR_OWN_MODEL and grades.var() > 0 and not 0.1 < variogram.sill / grades.var() < 10:
        run.warn(
            f"The sill{in_domain(domain)} is {variogram.sill:.4g}, and the variance of the grades {grades.var():.4g}. "
            "Kriging variances and calibrated intervals need a variogram in the squared units of the grades."
        )


def _fitted(run: Run, samples: Samples, statistic: str, longest_lag: float | None, monitor: Monitor) -> dict[str, Fit]:
    """A domain too small for a fit of its own takes the one fitted to all grades about their domain's mean."""
    members, fits, pooled = samples.by_domain(), {}, None
    for done, (name, index) in enumerate(members.items()):
        stage = monitor.part(done / len(members), (done + 1) / len(members))
        if (len(index) >= _FEWEST_FOR_OWN_MODEL and np.ptp(samples.values[index])) or len(members) == 1:
            fits[name] = fit_variogram(samples.subset(index), statistic, longest_lag, stage)
        else:
            if pooled is None:
                residuals = samples.values.copy()
                for rows in members.values():
                    residuals[rows] -= residuals[rows].mean()
                pooled = fit_variogram(replace(samples, values=residuals), statistic, longest_lag, stage)
            fits[name] = pooled
            run.warn(
                f"Domain '{name}' has too few samples or too few grades for a fit, so it takes the variogram of "
                "all domains."
            )
        for warning in fits[name].warnings:
            run.warn(f"Domain '{name}': {warning}" if name else warning)
        if fits[name].thinned:
            run.note(
                f"The fit{in_domain(name)} subsampled the pairs at long lags, from a seeded random subset of the "
                "samples."
            )
    return fits
