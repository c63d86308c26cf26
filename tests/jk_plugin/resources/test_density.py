"""The advice that goes with a density which no rock has."""

import pytest

from jk_plugin import Ledger
from jk_plugin.resources.density import LengthUnit


@pytest.mark.parametrize(
    ("unit", "advice"),
    [
        (LengthUnit("metres", 1.0), "For 3.2 t/m³, give 3.2."),
        (LengthUnit("feet", 0.3048), "For 3.2 t/m³, give 0.09061."),
    ],
    ids=["metres", "feet"],
)
def test_a_density_in_kilograms_is_offered_back_in_tonnes(unit, advice):
    """3,200 kg/m³ is 3.2 t/m³, and a cubic foot is 0.0283168 m³."""
    unit.check(3200, ledger := Ledger())
    (alarm,) = ledger.alarms
    assert alarm.endswith(advice)
