"""Whether a density is one that a rock can have, in the unit of the coordinates."""

from __future__ import annotations

from ..base.ledger import Ledger
from ..data.units import METRES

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
