"""Taking up the job that a settings file remembers: its layers, its grade, its cut-offs and the like."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...jk_plugin.base.errors import InputError
from ...jk_plugin.base.ledger import as_text
from ...jk_plugin.blocks.entries import JOB_LAYERS, SOURCE_LAYERS
from ...jk_plugin.blocks.provenance import stated_part
from ...jk_plugin.blocks.settings import Settings
from .places import is_there, located, source_of
from .run import Run

_LAYERS = {*JOB_LAYERS, *SOURCE_LAYERS}
_OF_A_SHELL = "codes each_code shell_cutoff inner_cutoffs min_thickness plane_dip dip_direction pitch flattening"
_OF_SHAPES = "name_field group_field top_field bottom_field"
OUTDATES = {
    "field": "cutoffs cutoff_field equivalent grade_units estimate shell_cutoff inner_cutoffs",
    "cutoff_field": "equivalent",
    "equivalent": "cutoff_field",
    "domains": f"domains_field {_OF_A_SHELL}",
    "codes": "domains domains_field shell_cutoff inner_cutoffs",
    "shell_cutoff": "domains domains_field codes each_code",
    "each_code": "domains domains_field shell_cutoff inner_cutoffs",
    "inner_cutoffs": "domains domains_field codes each_code",
    "polygons": _OF_SHAPES,
    "prices": f"polygons {_OF_SHAPES}",
    "classes": "classes_field",
    "overrides": "overrides_field",
    "spacings": "annual_tonnes",
}
"""For each entry, those that went with it, and no longer hold when another value is typed."""


def recall(run: Run, aliases: Mapping[str, str]) -> None:
    """Read SETTINGS, and give the parameters that were left out the values of its job. Call it on the main thread.

    A script of 1.1.0 always gives its INPUT, and means the layers that it leaves out to be left out. So the job is
    taken up only if INPUT is left out, or if the file has sources, which no such script can have written.
    """
    if not run.given("SETTINGS"):
        return
    path = Path(str(run.text("SETTINGS")))
    file = Settings.read(path)
    if run.given("INPUT") and not file.sources:
        run.file = replace(file, job={})
        return
    job, sources = (
        {key: located(value, path.parent) if key in _LAYERS else value for key, value in entries.items()}
        for entries in (file.job, file.sources)
    )
    if run.has("COLLAR"):  # it starts again from the tables, and derives afresh all that nobody stated
        file = stated_part(file)
        kept = {key: job[key] for key in file.job if not (file.sources and key in (*_LAYERS, "domains_field"))}
        entries = {**kept, **sources}
    else:
        entries = job
    parameters = [d.name() for d in run.algorithm.parameterDefinitions() if not d.isDestination()]
    names = {aliases.get(name, name).lower(): name for name in parameters if aliases.get(name, name)}
    typed = [key for key, name in names.items() if run.is_stated(name) and not _is_same(run, name, entries.get(key))]
    outdated = {other for key in typed for other in OUTDATES.get(key, "").split()}
    outdated.update(() if "polygons" in entries else _OF_SHAPES.split())
    run.file = replace(file, job={key: value for key, value in job.items() if key not in outdated}, sources=sources)
    for key, name in names.items():
        if key in typed and entries.get(key) is not None:
            note_override(run, name, str(run.title_of(name) or run.text(name)), as_text(entries[key]))
        elif key in entries and key not in outdated and not run.is_stated(name):
            _take(run, name, entries[key], key in _LAYERS)
    _remark_on_mixture(run, [key.upper() for key in typed if key == "metal_units" or entries.get(key) is not None])


def _remark_on_mixture(run: Run, changed: list[str]) -> None:
    """Of what was recalled, and was made for the values that are `changed`."""
    if "METAL_UNITS" in changed and "PRICES" in run.stored:
        raise InputError(
            "METAL_UNITS is changed, and the PRICES in SETTINGS are for the earlier units. Give PRICES too."
        )
    rock = [name for name in changed if name in ("INPUT", "DOMAINS", "SURFACE")]
    if (
        rock
        and not run.has("COLLAR")
        and (made := [name for name in ("CLASSES", "POLYGONS", "ESTIMATE") if name in run.stored])
    ):
        run.warn(
            f"{' and '.join(made)} came from SETTINGS, from a run with different {' and '.join(rock)}, and may not "
            "cover any new rock. Make them again, or run 'Resource from drillholes'."
        )
    if run.is_from_a_form and (guessed := [name for name in changed if name in ("COLLAR", "SURVEY", "ASSAY", "FIELD")]):
        run.warn(
            f"The dialog's {' and '.join(guessed)} took the place of those in SETTINGS. Clear them to use the file's."
        )


def left_empty(name: str) -> InputError:
    return InputError(f"{name} is empty. Choose it, or give the SETTINGS of a run that had it.")


def forget_estimate(run: Run) -> None:
    """Once a setting changes, the job's raster of grades is out of date, and is not passed on."""
    run.file = replace(run.file, job={key: value for key, value in run.file.job.items() if key != "estimate"})


def note_override(run: Run, name: str, typed: str, stored: str) -> None:
    forget_estimate(run)
    run.note(f"{name} is {typed} as you typed it. That overrides SETTINGS, which has {stored}.")


def _is_same(run: Run, name: str, stored: Any) -> bool:
    typed = source_of(run, name) if run.layer(name) or run.table_file(name) else run.text(name)
    if typed is None or stored is None:
        return False
    return as_text(stored).lower() in (typed.lower(), str(Path(typed).resolve()).lower())


def _take(run: Run, name: str, value: Any, is_layer: bool) -> None:
    remedy = f"Give {name}, or delete its entry from the file to do without it."
    if is_layer and value is None:
        raise InputError(f"SETTINGS was saved with a layer for {name} that was temporary, edited or selected. {remedy}")
    if is_layer and not is_there(value):
        raise InputError(f"SETTINGS has {name} in {value}, and there is no such file. {remedy}")
    run.adopt_from_project(name, value)
    run.stored[name] = value
