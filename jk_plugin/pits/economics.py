"""What a tonne of rock earns and costs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, require_choice, require_not_negative, require_positive
from ..base.ledger import as_text
from ..resources.inventory import Grade
from ..resources.metal import Metal, metal_factor

SLOPES = 10.0, 85.0
_MOST_FACTORS = 30


@dataclass(frozen=True)
class Economics:
    """By grade, `prices` are for a unit of its metal, and `recoveries` are in percent. The `slope` is in degrees.

    The costs are of a tonne dug and of a tonne treated. Each of the `revenue_factors` multiplies all the prices.
    """

    prices: Mapping[str, float]
    recoveries: Mapping[str, float]
    mining_cost: float
    processing_cost: float
    slope: float = 45.0
    revenue_factors: Sequence[float] = ()
    waste_density: float | None = None

    def __post_init__(self) -> None:
        require_positive("MINING_COST", self.mining_cost)
        require_not_negative("PROCESSING_COST", self.processing_cost)
        if not SLOPES[0] <= self.slope <= SLOPES[1]:
            raise InputError(
                f"SLOPE is {self.slope:g}. Give degrees from the horizontal, from {SLOPES[0]:g} to {SLOPES[1]:g}."
            )
        if not self.paid:
            raise InputError("PRICES gives no grade a price. Give one above 0, for a unit of its metal.")
        for name in self.paid:
            if not 1 < self.recoveries.get(name, 0) <= 100:
                raise InputError(
                    f"RECOVERIES has {self.recoveries.get(name, 0):g} for '{name}'. Give it in percent, such as 85."
                )
        for factor in self.revenue_factors:
            require_positive("In REVENUE_FACTORS, a factor", factor)
        if len(self.factors) > _MOST_FACTORS:
            raise InputError(f"REVENUE_FACTORS has {len(self.factors)} factors. Give {_MOST_FACTORS} at the most.")
        if self.waste_density is not None:
            require_positive("WASTE_DENSITY", self.waste_density)

    @property
    def paid(self) -> list[str]:
        return [name for name, price in self.prices.items() if price > 0]

    @property
    def factors(self) -> list[float]:
        """Rising, and with the prices as they are among them."""
        return sorted({1.0, *self.revenue_factors})

    def earnings(self, grades: Sequence[Grade | Metal]) -> Floats:
        """Of a tonne that is treated, for a grade of 1 in each."""
        by_name = {grade.name: grade for grade in grades}
        for name in self.prices:
            require_choice("A grade in PRICES", name, by_name)
        if unknown := [name for name in self.paid if by_name[name].metal_unit is None]:
            raise InputError(
                f"The unit of '{unknown[0]}' is not known, so its metal cannot be priced. Give GRADE_UNITS."
            )
        shares = [self.prices.get(grade.name, 0) * self.recoveries.get(grade.name, 0) / 100 for grade in grades]
        return np.array(shares) * [metal_factor(grade.unit, grade.metal_unit) for grade in grades]

    def break_even(self, grades: Sequence[Grade | Metal]) -> tuple[float, dict[str, float]]:
        """The cut-off at which a tonne just pays, and the grades' weights in it. The first paid grade has 1."""
        earnings = self.earnings(grades)
        lead = float(earnings[earnings > 0][0])
        weights = {grade.name: float(earned / lead) for grade, earned in zip(grades, earnings) if earned}
        return self.processing_cost / lead, weights

    def prices_in_words(self, grades: Sequence[Grade], factor: float = 1.0) -> str:
        return ", ".join(
            f"{grade.name} at {factor * self.prices[grade.name]:,.6g}/{grade.metal_unit} with "
            f"{as_text(self.recoveries[grade.name])}% recovered"
            for grade in grades
            if grade.name in self.paid
        )

    def in_words(self, grades: Sequence[Grade], factor: float = 1.0) -> str:
        return (
            f"{self.prices_in_words(grades, factor)}; mining at {self.mining_cost:g} and processing at "
            f"{self.processing_cost:g} a tonne; walls at {self.slope:g}°"
        )
