"""The settings of a run: its parameters and its settings file, merged once."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from qgis.core import QgsCsException

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import as_text, in_domain, listing
from ....jk_plugin.blocks.entries import GRADE, GRID, SAMPLES, TONNES
from ....jk_plugin.blocks.settings import Settings
from ....jk_plugin.blocks.stored import SEARCH_FIELDS
from ....jk_plugin.kriging.estimator import AUTO
from ....jk_plugin.variogram.file import ModelFile
from ....jk_plugin.variogram.notation import variogram_in_words
from ...framework import parameters as p
from ...framework.recall import note_override
from ...framework.run import Run
from ...framework.steps import step
from ..layers.crs import Crs, transform_into, untransformable
from ..layers.outlines import corners
from .variogram import TYPED, read_variogram

BOUNDS = ("DOMAINS", "MASK", "SURFACE")
LAYERS = (*BOUNDS, "MEAN_RASTER")
_FILES = "Settings files (*.json)"
_READ_APART = ("extent", "variogram", "domain_densities")
_SAME_EDGE = 1e-6


@step("Job")
def settings_parameter() -> p.Parameter:
    help = (
        "A file that another run saved, with its layers, grade, cut-offs and model. It fills in whatever you leave "
        "out. A value that you type overrides it."
    )
    return p.file("SETTINGS", "Settings file", help, f"{_FILES};;All files (*.*)")


def settings_output(
    help: str = "All that the run used, derived values too, as JSON that can be edited.",
) -> p.Parameter:
    return p.file_output("OUTPUT_SETTINGS", "Settings used", help, _FILES)


def read_settings_file(run: Run) -> Settings:
    settings = run.file
    for name in (name for name in settings.layers if name in LAYERS and run.has(name) and not run.given(name)):
        if name == "MEAN_RASTER":
            raise InputError(
                "SETTINGS has the variogram of residuals from a MEAN_RASTER, and this run has none. Give it too."
            )
        run.warn(f"SETTINGS was saved by a run with {name}, and this one has none. For the same model, give it too.")
    return settings


def merged(run: Run, file: Settings, grades: Sequence[str], crs: Crs) -> Settings:
    """The first of the `grades` is the one that is kriged. A typed value overrides the file."""
    entries: dict[str, Any] = {}
    overridden, of_samples = [], () if run.has("COLLAR") else SAMPLES  # beside tables, those names are their columns'
    for key in (key for key in (*of_samples, *GRID, *GRADE, *TONNES) if key not in _READ_APART):
        name, stored = key.upper(), _stored(file, key, grades)
        value = _parameter(run, name) if run.given(name) else None
        if value == AUTO and name != "CORRECTION":  # which asks for whatever is usual
            value = None
        if value is not None and run.is_stated(name):
            entries[key] = value
            if others := [
                f"{json.dumps(other)} for {where}" for where, other in stored.items() if not _agree(value, other)
            ]:
                note_override(run, name, as_text(value), listing(others))
                overridden.append(key)
        elif stored := _stored(file, key, grades[:1]):
            values = list(stored.values())
            run.stored[name] = values[0] if values.count(values[0]) == len(values) else "by domain"
        elif value is not None and (name in run.adopted or value != run.default(name)):
            entries[key] = value
    is_scripted = of_samples and run.is_stated("HOLE_FIELD") and (run.given("JACKKNIFE_UNIT") or not run.is_from_a_form)
    if is_scripted and run.choice("JACKKNIFE_UNIT") == "sample" and "JACKKNIFE_UNIT" not in run.stored:
        entries["jackknife_unit"] = "sample"  # the default that scripts have always had
    if run.given("EXTENT"):
        entries["extent"] = _read_extent(run, crs)
    _note_other_edges(run, file, entries)
    for name in grades if file.grades else ():
        if file.key_of(name) is None:
            run.note(f"SETTINGS has no '{name}', only {listing(file.grades)}, so its settings are derived as usual.")
    if from_file := [name for name in run.stored if run.has(name)]:
        run.note(f"These come from SETTINGS: {', '.join(from_file)}.")
    return file.giving_way(grades[0], overridden).stating(*grades, ledger=run, **entries)


def _parameter(run: Run, name: str) -> Any:
    """As the settings hold it."""
    if name == "CORRECTION":
        text = str(run.text(name)).strip().lower()
        return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", text) else text
    return run.value(name) if run.has(name) else run.raw(name)


def _stored(file: Settings, key: str, grades: Sequence[str]) -> dict[str, Any]:
    """Each value that the file has for an entry, by where it stands. A further grade shares the search alone."""
    sections = {"the samples": file.samples, "the grid": file.grid, "the tonnes": file.tonnes}
    stored = {where: entries[key] for where, entries in sections.items() if key in entries}
    for grade in grades if key in SEARCH_FIELDS else grades[:1]:
        for domain in file.grade(grade).domains or [""]:
            if key in (entries := file.grade(grade).of_domain(domain)):
                stored[f"'{grade}'{in_domain(domain)}"] = entries[key]
    return stored


def with_variogram(run: Run, settings: Settings, grade: str, field: str, dimensions: int) -> Settings:
    """One that is given overrides the file's. For a transform of the `field`, only its shape counts."""
    given, entries = read_variogram(run, field, dimensions), settings.grade(grade)
    if "variogram" in entries.common and not entries.domains and any(map(run.given, ("DOMAIN_FIELD", "DOMAINS"))):
        run.warn(f"SETTINGS has no domains for '{grade}', so all of this run's get the same settings.")
    for domain, stored in entries.values_of("variogram").items():
        stated = given.domains.get(domain, given.variogram) if isinstance(given, ModelFile) else given
        if stated is not None and not (stated == stored or (grade != field and stated.has_shape_of(stored))):
            names = " with ".join(name for name in ("VARIOGRAM", *TYPED) if run.given(name))
            ours, theirs = (variogram_in_words(variogram, dimensions) for variogram in (stated, stored))
            note_override(run, names, f"'{ours}'", f"'{theirs}' for '{grade}'{in_domain(domain)}")
            entries = entries.without(["variogram", "share"])
    if given is None or "variogram" in entries.common:
        return settings
    return settings.with_grade(grade, entries.lacking_none_of({"variogram": given, "may_rescale": grade != field}))


def _read_extent(run: Run, crs: Crs) -> tuple[float, ...]:
    extent, drawn_in = run.extents["EXTENT"]
    if extent.isEmpty() or not extent.isFinite():
        raise InputError("EXTENT has no area. Give it as xmin,xmax,ymin,ymax, or leave it out.")
    if drawn_in.isValid() and (transform := transform_into(run, "EXTENT", drawn_in, crs)):
        try:
            extent = transform.transformBoundingBox(extent)
        except QgsCsException as error:
            raise untransformable("EXTENT") from error
    if not np.isfinite(corners(extent)).all():
        raise untransformable("EXTENT")
    return tuple(corners(extent).ravel().tolist())


def _note_other_edges(run: Run, file: Settings, entries: dict[str, Any]) -> None:
    edges = {}
    if "bounds" in file.grid:
        low, high = np.reshape(file.grid["bounds"], (2, -1))
        edges = {"extent": [*low[:2], *high[:2]], "z_min": low[-1], "z_max": high[-1]}
    for key in ("extent", "z_min", "z_max"):
        stored = file.grid.get(key, edges.get(key))
        if key in entries and stored is not None and not np.allclose(entries[key], stored, rtol=0, atol=_SAME_EDGE):
            stated = str(run.title_of(key.upper()) or run.text(key.upper()))
            note_override(run, key.upper(), stated, as_text(np.asarray(stored).tolist()))


def _agree(stated: object, stored: object) -> bool:
    if isinstance(stored, Real) and not isinstance(stored, bool):
        try:
            return math.isclose(float(str(stated)), stored, rel_tol=1e-9)
        except ValueError:
            return False
    return stored is not None and as_text(stated).strip().lower() == as_text(stored).lower()
