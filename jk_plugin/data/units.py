"""The units of grades and of lengths, however they are written."""

from __future__ import annotations

import re

from ..base.ledger import Ledger

PARTS_PER_MILLION = {"%": 1e4, "kg/t": 1e3, "oz/t": 240 / 7, "g/t": 1.0, "ppm": 1.0, "ppb": 1e-3}
"""The largest first. oz/t is troy ounces a short ton."""
METRES = {"metres": 1.0, "feet": 0.3048, "cm": 0.01}
_SAME_LENGTH = 1e-5  # a US survey foot is a foot
_ELEMENTS = frozenset(
    re.findall(r"\w+", "Ag Al As Au Ba Bi Cd Co Cr Cu Fe Hg Li Mg Mn Mo Nb Ni Pb Pd Pt Rh S Sb Sn Ta Ti U V W Zn")
)

_SPELLINGS = {
    "%": "% pct perc percent pc wt% wtpct wt.% %w/w",
    "kg/t": "kg/t g/kg",
    "oz/t": "oz/t opt ozt oz/ton oz/st oz_t",
    "g/t": "g/t gpt gt g_t g/tonne g/mt",
    "ppm": "ppm mg/kg mg_kg ug/g µg/g μg/g",
    "ppb": "ppb ug/kg µg/kg μg/kg ng/g mg/t",
    "metres": "m metre metres meter meters mts",
    "feet": "ft feet foot ft. ftus usft",
    "cm": "cm",
    "degrees": "° º deg degree degrees",
    "t/m³": "t/m3 t/m³ g/cm3 g/cm³ g/cc gcc gcm3 tm3 t_m3 g_cm3",
    "kg/m³": "kg/m3 kg/m³ kgm3 kg_m3",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_ANY = "|".join(map(re.escape, sorted(_UNITS, key=len, reverse=True)))
_AFTER_A_NUMBER = re.compile(rf"(.*[\d.,])\s*({_ANY})", re.IGNORECASE | re.DOTALL)
_IN_A_NAME = re.compile(
    rf"(?:(?<=[\W_])|(?=%|pp[mb]|pct|g/t)|(?-i:(?<=[a-z])(?=[A-Z])))({_ANY})(?![^\W_])", re.IGNORECASE
)


def unit_named(text: object) -> str | None:
    """The unit that a whole cell spells, perhaps in brackets."""
    return _UNITS.get(re.sub(r"[\s()\[\]]", "", text.lower())) if isinstance(text, str) else None


def split_unit(text: str) -> tuple[str, str | None]:
    """'1.5 %' is ('1.5', '%')."""
    match = None if text[-1:] in "012456789" else _AFTER_A_NUMBER.fullmatch(text)  # a unit may end in 3, as t/m3
    unit = match and _UNITS.get(match[2].lower())
    return (match[1], unit) if match and unit else (text, None)


def unit_in_name(name: str) -> str | None:
    """Of a column such as 'Au (g/t)', 'Zn_pct' or 'from_ft'."""
    found = (_UNITS.get(match[1].lower()) for match in _IN_A_NAME.finditer(name) if match.start())
    return next(reversed([unit for unit in found if unit]), None)


def length_factor(unit: str | None, metres: float | None) -> float:
    """What brings lengths in `unit` to a unit that is `metres` long. It is 1 if either is unknown."""
    factor = METRES[unit] / metres if unit and metres else 1.0
    return factor if abs(factor - 1) > _SAME_LENGTH else 1.0


def grade_factor(name: str, unit: str | None, wanted: str | None, ledger: Ledger) -> float:
    """What brings the grades of the input `name` to the unit of those that they are compared with."""
    are_known = {unit, wanted} <= set(PARTS_PER_MILLION)
    factor = PARTS_PER_MILLION[str(unit)] / PARTS_PER_MILLION[str(wanted)] if are_known else 1.0
    if factor != 1:
        ledger.note(f"{name} is converted from {unit} to {wanted}.")
    return factor


def metal_unit(unit: str | None) -> str:
    """Of tonnes × grade."""
    units = {"%": "hundredths of a tonne", "g/t": "grams", "ppm": "grams", "ppb": "milligrams", "kg/t": "kilograms"}
    return units.get(unit or "", f"tonnes × {unit or 'grade'}")


def titled(name: str, unit: str | None) -> str:
    """A grade's name for a legend, with its unit unless the name has that already."""
    return name if unit in (None, unit_in_name(name)) else f"{name} ({unit})"


def substance(name: str) -> str:
    """What a column is of, as a report prints it: 'Cu' for 'CU_pct'."""
    unit = next((match for match in _IN_A_NAME.finditer(name) if match.start()), None)
    bare = name[: unit.start()].rstrip(" _-.([") if unit and not name[unit.end() :].strip(" )]") else name
    return bare.capitalize() if bare.capitalize() in _ELEMENTS else bare or name


def heading(name: str, unit: str | None) -> str:
    """A grade's heading in a report: 'Cu (%)' for 'CU_pct'."""
    return f"{substance(name)} ({unit})" if unit else substance(name)
