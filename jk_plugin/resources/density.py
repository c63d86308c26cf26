"""The density of each block, and whether it is one that a rock can have in the unit of the coordinates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, require_positive
from ..base.ledger import Ledger, counted, listing
from ..data.samples import Samples
from ..data.units import METRES
from ..fitting.automatic import FEWEST_SAMPLES
from ..kriging.engine import Kriging

ROCKS = 0.9, 8.0
"""In t/m³, from peat and ice to galena."""
USUAL_DENSITY = 2.7


@dataclass(frozen=True)
class LengthUnit:
    """That of the coordinates. `metres` is its length, or None in a mine grid that does not say."""

    name: str = "map units"
    metres: float | None = None

    def to_suit(self, density: float, ledger: Ledger) -> LengthUnit:
        """Where nothing else says, a density does: rock in t/ft³ weighs a thirty-fifth of any in t/m³."""
        if self.metres is not None:
            return self
        cubic_foot = METRES["feet"] ** 3
        name = "feet" if _is_rock(density / cubic_foot) else "metres"
        advice = f" In feet, give t/ft³: {density:g} t/m³ is {density * cubic_foot:.4g}." * (name == "metres")
        ledger.note(
            f"With no CRS, the coordinates are assumed to be in {name}, to suit a DENSITY of {density:g}.{advice}"
        )
        return LengthUnit(name, METRES[name])

    @property
    def cubic_metres(self) -> float:
        return (self.metres or 1.0) ** 3

    def check(self, density: float, ledger: Ledger) -> None:
        if not _is_rock(metric := density / self.cubic_metres):
            meant = next(filter(_is_rock, (density, density / 1000)), USUAL_DENSITY)
            ledger.alarm(
                f"No rock has a DENSITY of {density:g} tonnes a cubic unit in {self.name}, which is {metric:.4g} "
                f"t/m³, so the tonnes and metal are wrong. For {meant:g} t/m³, give {meant * self.cubic_metres:.4g}."
            )

    def factor_for(self, field: str, usual: float, ledger: Ledger) -> float:
        """What turns measurements, which come in t/m³ or kg/m³ whatever the grid, into tonnes a cubic map unit."""
        factor = 1.0
        for unit, scale in {"t/m³": 1.0, "kg/m³": 0.001}.items():
            if _is_rock(usual * scale) and (factor := scale * self.cubic_metres) != 1:
                ledger.note(f"'{field}' is taken as {unit}, and multiplied by {factor:.6g}.")
        self.check(usual * factor, ledger)
        return factor


def _is_rock(density: float) -> bool:
    return ROCKS[0] <= density <= ROCKS[1]


def measured_densities(samples: Samples, ledger: Ledger) -> Samples:
    """Those above 0, as a laboratory's blanks are not. They are dropped before any are averaged."""
    if blanks := int((samples.values <= 0).sum()):
        ledger.warn(f"{counted(blanks, 'value')} of 0 or less taken as not measured.")
    if (count := len(samples) - blanks) < FEWEST_SAMPLES:
        raise InputError(
            f"DENSITY_FIELD has {counted(count, 'measurement')}, and kriging needs at least {FEWEST_SAMPLES}. Give "
            "their mean as DENSITY or DOMAIN_DENSITIES."
        )
    return replace(samples.subset(samples.values > 0), thickness=None, unit=None)


@dataclass(frozen=True, eq=False)
class Density:
    """In tonnes a cubic map unit. A block takes the first that it has of these three.

    `kriging` is of measurements, which `factor` converts.
    """

    kriging: Kriging | None = None
    by_domain: Mapping[str, float] = field(default_factory=dict)
    constant: float | None = None
    factor: float = 1.0

    def of_domains(self, names: Sequence[str]) -> Floats:
        """Where nothing is kriged. With no stated value, it is the mean measurement of the domain, or of all."""
        for value in (*self.by_domain.values(), self.constant or 1.0):
            require_positive("A density", value)
        if unknown := sorted(set(self.by_domain) - set(names)):
            raise InputError(
                f"DOMAIN_DENSITIES names {listing(unknown)}, and the domains are {listing(names, 30) or 'not given'}. "
                "Correct it."
            )
        densities = np.array([self.by_domain.get(name) or self.constant or self._measured(name) for name in names])
        if self.by_domain and (lacking := [name for name, density in zip(names, densities) if np.isnan(density)]):
            raise InputError(
                f"DOMAIN_DENSITIES has none for {listing(lacking)}. Add them, or give DENSITY for the rest."
            )
        return densities

    def _measured(self, domain: str) -> float:
        if self.kriging is None:
            return np.nan
        samples = self.kriging.samples
        return float(samples.parts.get(domain, samples).values.mean()) * self.factor
