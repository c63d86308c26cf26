"""The prices, recoveries, costs and slope of a pit."""

from __future__ import annotations

from collections.abc import Sequence

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.pits.economics import Economics
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step
from .grades import by_name, positive_number

_NEEDED = ("PRICES", "RECOVERIES", "MINING_COST", "PROCESSING_COST")


@step("Pit")
def economics_parameters() -> list[p.Parameter]:
    return [
        p.text(
            "PRICES",
            "Metal prices",
            "A list in the order of the grades, or like cu=9000, au=2000. A price is per troy ounce for precious "
            "metals and for grades in g/t or oz/t, and otherwise per tonne of metal. 'Units of the metal' changes "
            "that.",
        ),
        p.text("RECOVERIES", "Recoveries (%)", "One for all the grades, or one for each as with the prices."),
        p.number("MINING_COST", "Mining cost", "Per tonne of ore or waste mined, in the same currency as the prices."),
        p.number("PROCESSING_COST", "Processing cost", "For a tonne that is treated, with any overheads."),
        p.number("SLOPE", "Slope of the walls (°)", "Overall, from 10 to 85.", 45, 1),
        p.text(
            "REVENUE_FACTORS", "Revenue factors", "Such as 0.6, 0.8, 1.2. Each multiplies the prices, for a nested pit."
        ),
        p.number(
            "WASTE_DENSITY",
            "Density of the waste",
            "For rock with no estimate or no class. If left out, it is the rock's density, or else the ore's mean.",
        ),
    ]


def read_economics(run: Run, grades: Sequence[str]) -> Economics:
    if missing := [name for name in _NEEDED if not run.given(name)]:
        raise InputError(f"A pit needs {' and '.join(missing)}. Give {'them' if missing[1:] else 'it'} too.")
    prices, recoveries = (
        {
            grade: positive_number(name, typed.rstrip("% "))
            for grade, typed in by_name(run, name, grades, name != "PRICES").items()
        }
        for name in _NEEDED[:2]
    )
    costs = run.number("MINING_COST"), run.number("PROCESSING_COST"), run.number("SLOPE")
    return Economics(prices, recoveries, *costs, run.numbers("REVENUE_FACTORS"), run.number("WASTE_DENSITY"))
