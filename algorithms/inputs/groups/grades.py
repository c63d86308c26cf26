"""The grades of a statement: their units, their weights in the cut-off, and other lists that are typed by name."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import listing
from ....jk_plugin.data.outliers import are_impossible
from ....jk_plugin.data.units import PARTS_PER_MILLION, unit_named
from ....jk_plugin.model.model import ResourceModel
from ....jk_plugin.resources.metal import GRAMS, metal_unit_named
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step

_TERM = re.compile(r"(?:(\d*\.?\d+(?:e-?\d+)?)\s*[*×]\s*)?(.+?)(?:\s*[*×]\s*(\d*\.?\d+(?:e-?\d+)?))?", re.IGNORECASE)


@step("Grades")
def grade_parameters() -> list[p.Parameter]:
    help = "Each is kriged with its own variogram, in the main grade's blocks. A settings file gives them top cuts."
    return [
        p.fields("EXTRA_FIELDS", "Further grade fields", help, "INPUT"),
        *p.advanced(
            p.field("CUTOFF_FIELD", "Grade that the cut-off applies to", "The main grade if left out."),
            p.text(
                "EQUIVALENT",
                "Or an equivalent grade",
                "A weighted sum of the grades, each in its own unit, such as zn + 0.9*pb + 0.03*ag.",
            ),
            p.text(
                "GRADE_UNITS",
                "Units of the grades",
                "Needed where the layer gives no unit. List them in the order of the grades, or write zn=%, ag=g/t. "
                f"Choose from {', '.join(PARTS_PER_MILLION)}.",
            ),
            p.text(
                "METAL_UNITS",
                "Units of the metal",
                f"List them in the order of the grades, or write zn=t, ag=oz. Choose from {', '.join(GRAMS)}. If left "
                "out, precious metals and grades in g/t or oz/t give troy ounces, and the rest give tonnes.",
            ),
        ),
    ]


def with_units_and_densities(run: Run, model: ResourceModel, with_densities: bool = True) -> ResourceModel:
    """With the units of its grades and the densities of its domains, which are typed by their names."""
    assays, grades = dict(model.assays), model.grade_names
    for name, typed in by_name(run, "GRADE_UNITS", grades).items():
        stated, unit = unit_named(typed) or "", assays[name].unit or model.settings.grade(name).common.get("unit")
        if stated not in PARTS_PER_MILLION:
            raise InputError(f"GRADE_UNITS has '{typed}'. Choose one of: {', '.join(PARTS_PER_MILLION)}.")
        if PARTS_PER_MILLION.get(unit or stated) != PARTS_PER_MILLION[stated]:
            raise InputError(f"GRADE_UNITS has '{name}' in {stated}, and the samples say {unit}. Correct one of them.")
        are_impossible(assays[name].values, stated, name)
        assays[name] = replace(assays[name], unit=unit or stated)
    model = replace(model, assays=assays)
    if not (with_densities and run.given("DOMAIN_DENSITIES")):
        return model
    coded = assays[model.grade].domains
    names = list(model.domains) or ([] if coded is None else sorted(set(coded.tolist()) - {""}))
    if not (names and "=" in str(run.text("DOMAIN_DENSITIES"))):
        raise InputError("DOMAIN_DENSITIES needs domains, and their names: ore=3.4, wall=2.7. Or give DENSITY.")
    typed_densities = by_name(run, "DOMAIN_DENSITIES", names).items()
    densities = {name: positive_number("DOMAIN_DENSITIES", typed) for name, typed in typed_densities}
    others = {
        key: model.settings.tonnes[key]
        for key in ("density", "density_field")
        if run.given(key.upper()) or key.upper() in run.chosen
    }
    return model.stating(domain_densities=densities, **others)


def read_metal_units(run: Run, grades: Sequence[str]) -> dict[str, str]:
    units = {}
    for name, typed in by_name(run, "METAL_UNITS", grades).items():
        if (unit := metal_unit_named(typed)) is None:
            raise InputError(f"METAL_UNITS has '{typed}'. Choose one of: {', '.join(GRAMS)}.")
        units[name] = unit
    return units


def by_name(run: Run, parameter: str, names: Sequence[str], may_share: bool = True) -> dict[str, str]:
    """Values typed as 'a=1, b=2', or one for each name in order, or if they `may_share`, one for all."""
    typed = run.text(parameter) or ""
    _refuse_decimal_commas(parameter, typed, r"[=:]\s*\d+,\d")
    listed = re.sub(r"(=\s*[^\s=,;]+)\s+(?=[^=,;]+=)", r"\1,", typed)  # a space may stand between two pairs
    items = [item.strip() for item in re.split("[;,]", listed) if item.strip()]
    pairs = [re.fullmatch(r"(.+?)\s*[=:]\s*([^=:]+)", item) for item in items]
    if not any(pairs) and len(items) in (0, int(may_share), len(names)):
        return dict(zip(names, items * len(names)))
    named = {_known(parameter, pair[1], names): pair[2] for pair in pairs if pair}
    if len(named) != len(items):
        raise InputError(
            f"{parameter} is '{typed}'. Give one value for each of {listing(names, 30)}, with commas between, and "
            "decimal points. Or name each once, as in name=value."
        )
    return named


def _refuse_decimal_commas(parameter: str, typed: str, pattern: str) -> None:
    if re.search(pattern + r"(?![^,;]*[=:])", typed):
        raise InputError(
            f"{parameter} is '{typed}', which has a decimal comma. Write its numbers with points, like 1.2."
        )


def _known(parameter: str, name: str, names: Sequence[str]) -> str:
    """Letter case need not match, and 'zn' will do for 'Zn_pct', unless that could be two names."""
    name = name.strip("\"' ")
    for spelt in (str, str.lower, lambda text: re.split(r"[\W_]", text.lower())[0]):
        if len(found := [known for known in names if spelt(known) in (name, name.lower())]) == 1:
            return found[0]
    raise InputError(f"{parameter} names '{name}', which is none of {listing(names, 30)}. Correct it.")


def positive_number(parameter: str, text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{parameter} has '{text}'. Give a number that is not negative, like 0.85.")
    return number


def read_weights(run: Run, names: list[str]) -> dict[str, float]:
    typed = run.text("EQUIVALENT")
    if typed is None:
        return {_known("CUTOFF_FIELD", run.text("CUTOFF_FIELD") or names[0], names): 1.0}
    if run.given("CUTOFF_FIELD"):
        raise InputError("CUTOFF_FIELD and EQUIVALENT are both given. Keep the one that the cut-off applies to.")
    if re.search("[=:]", typed) or re.fullmatch(r"[\d\s.,;eE-]+", typed):
        weights = {
            name: positive_number("EQUIVALENT", text) for name, text in by_name(run, "EQUIVALENT", names, False).items()
        }
    else:
        _refuse_decimal_commas("EQUIVALENT", typed, r"\d,\d")
        weights, whole = {}, [re.escape(name) for name in sorted(names, key=len, reverse=True) if "+" in name]
        terms = re.findall(f"(?:{'|'.join([*whole, '[^+]'])})+|(?<=\\+)$", typed, re.IGNORECASE)  # a name may hold a +
        for term in (_TERM.fullmatch(text.strip()) for text in terms):
            name = _known("EQUIVALENT", term[2] if term else "", names)
            weights[name] = weights.get(name, 0.0) + math.prod(
                float(factor or 1) for factor in (term.group(1, 3) if term else ())
            )
    if not any(weights.values()):
        raise InputError(f"EQUIVALENT is '{typed}', which gives no grade any weight. Write it like zn + 0.9*pb.")
    run.note(f"The equivalent grade is {' + '.join(f'{weight:g} × {name}' for name, weight in weights.items())}.")
    return weights
