"""The settings file of a run, and its agreement with the parameters."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from numbers import Real

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import as_text, in_domain
from ....jk_plugin.blocks.settings import Settings
from ....jk_plugin.blocks.stored import ESTIMATOR_FIELDS, GradeSettings
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step

BOUNDS = ("DOMAINS", "MASK", "SURFACE")
LAYERS = (*BOUNDS, "MEAN_RASTER")
_FILES = "Settings files (*.json)"
_OF_THE_MAIN_GRADE = ("top_cut", "mean")


@step("Run")
def settings_parameter() -> p.Parameter:
    help = (
        "As another run saved them, by grade and domain. They stand for the parameters that you leave out, and one "
        "that differs is an error. Layers are not saved: give the same domains, mask and surface."
    )
    return p.file("SETTINGS", "Settings file", help, f"{_FILES};;All files (*.*)")


def settings_output(
    help: str = "All that the run used, derived values too, as JSON that can be edited.",
) -> p.Parameter:
    return p.file_output("OUTPUT_SETTINGS", "Settings used", help, _FILES)


def adopt_settings(run: Run) -> Settings:
    """From here on, the file's rules for the samples, its grid and the grade's estimator read as parameters."""
    if not run.given("SETTINGS"):
        return Settings()
    settings, grade = Settings.read(str(run.text("SETTINGS"))), run.text("FIELD") or ""
    estimator = {key: value for key, value in settings.grade(grade).common.items() if key in ESTIMATOR_FIELDS}
    if settings.samples.get("hole_field") and not any(map(run.is_stated, ("HOLE_FIELD", "JACKKNIFE_UNIT"))):
        run.adopt("JACKKNIFE_UNIT", "auto")  # unless the file has its own
    for where, entries in (("the samples", settings.samples), ("the grid", settings.grid), (f"'{grade}'", estimator)):
        for key, value in entries.items():
            if run.has(name := key.upper()) and key != "extent":
                require_agreement(run, key, value, where)
                run.adopt(name, value)
                run.stored[name] = value
    for name in settings.layers:
        if name == "MEAN_RASTER" and run.has(name) and not run.given(name):
            raise InputError(
                "SETTINGS has the variogram of residuals from a MEAN_RASTER, and this run has none. Give it too."
            )
        if name in LAYERS and run.has(name) and not run.given(name):
            run.warn(
                f"SETTINGS was saved by a run with {name}, and this one has none. For the same model, give it too."
            )
    return settings


def check_grade(run: Run, grade: str, stored: GradeSettings, domains: Iterable[str], is_main: bool) -> None:
    values: dict[str, set] = {}
    for domain in domains:
        for key, value in stored.of_domain(domain).items():
            if key != "variogram" and run.has(key.upper()) and (is_main or key not in _OF_THE_MAIN_GRADE):
                require_agreement(run, key, value, f"'{grade}'{in_domain(domain)}")
                values.setdefault(key.upper(), set()).add(value)
    run.stored.update({name: own.pop() if len(own) == 1 else "by domain" for name, own in values.items()})


def require_agreement(run: Run, key: str, value: object, where: str) -> None:
    name = key.upper()
    stated = run.value(name)
    is_open = stated == "auto" and name != "CORRECTION"
    if run.is_stated(name) and not (is_open or _agree(stated, value)):
        raise contradiction(run, name, as_text(stated), f'"{key}": {json.dumps(value)} for {where}')


def contradiction(run: Run, name: str, stated: str, stored: str) -> InputError:
    return InputError(
        f"{name} is {stated}, but the SETTINGS file {run.text('SETTINGS')} has {stored}. Leave {name} out, or change "
        "or delete that entry."
    )


def _agree(stated: object, stored: object) -> bool:
    if isinstance(stored, Real) and not isinstance(stored, bool):
        try:
            return math.isclose(float(str(stated)), stored, rel_tol=1e-9)
        except ValueError:
            return False
    return stored is not None and as_text(stated).strip().lower() == as_text(stored).lower()
