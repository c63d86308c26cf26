"""The density of each block, and whether it is one that a rock can have in the unit of the coordinates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, require_positive
from ..base.ledger import Ledger, listing
from ..data.units import METRES
from ..kriging.engine import Kriging

ROCKS = 0.9, 8.0
"""In t/m³, from peat and ice to galena."""


def check_density(density: float, metres: float | None, unit: str, ledger: Ledger) -> None:
    """`metres` is the length of the coordinates' `unit`, or None where there is no CRS to say."""
    if metres is None:
        is_in_feet = ROCKS[0] <= density / METRES["feet"] ** 3 <= ROCKS[1]
        unit = "feet" if is_in_feet else "metres"
        metres = METRES[unit]
        advice = "" if is_in_feet else f" In feet, give t/ft³: {density:g} t/m³ is {density * METRES['feet'] ** 3:.4g}."
        ledger.note(
            f"With no CRS, the coordinates are assumed to be in {unit}, to suit a DENSITY of {density:g}.{advice}"
        )
    metric = density / metres**3
    if not ROCKS[0] <= metric <= ROCKS[1]:
        meant = next((value for value in (density, density / 1000) if ROCKS[0] <= value <= ROCKS[1]), 2.7)
        ledger.alarm(
            f"No rock has a DENSITY of {density:g} tonnes a cubic unit in {unit}, which is {metric:.4g} t/m³, so the "
            f"tonnes and metal are wrong. For {meant:g} t/m³, give {meant * metres**3:.4g}."
        )


def measured_density_factor(name: str, values: Floats, metres: float | None, unit: str, ledger: Ledger) -> float:
    """What turns measurements, which come in t/m³ or kg/m³ whatever the grid, into tonnes a cubic map unit."""
    middle = float(np.median(values))
    scale = next((own for own in (1.0, 0.001) if ROCKS[0] <= middle * own <= ROCKS[1]), None)
    factor = 1.0 if scale is None else scale * (metres or 1.0) ** 3
    if factor != 1:
        ledger.note(f"'{name}' is taken as {'t/m³' if scale == 1 else 'kg/m³'}, and multiplied by {factor:.6g}.")
    check_density(middle * factor, metres, unit, ledger)
    return factor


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
        if self.by_domain and (lacking := [name for name, own in zip(names, densities) if np.isnan(own)]):
            raise InputError(
                f"DOMAIN_DENSITIES has none for {listing(lacking)}. Add them, or give DENSITY for the rest."
            )
        return densities

    def _measured(self, domain: str) -> float:
        if self.kriging is None:
            return np.nan
        samples = self.kriging.samples
        return float(samples.parts.get(domain, samples).values.mean()) * self.factor
