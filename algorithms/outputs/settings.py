"""The settings and the variogram that a run used."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...jk_plugin.blocks.entries import JOB, JOB_LAYERS, SAMPLES, SOURCE_LAYERS
from ...jk_plugin.blocks.settings import Settings
from ...jk_plugin.blocks.stored import ESTIMATOR_FIELDS
from ..framework.places import placed, source_of, source_of_output
from ..framework.recall import OUTDATES
from ..framework.run import Run
from ..inputs.groups.grades import by_name
from ..inputs.groups.model import SampleLayer
from ..inputs.groups.settings import LAYERS
from ..inputs.groups.variogram import save_variograms

_BY_GRADE = ("prices", "recoveries", "metal_units", "grade_units")


def with_samples(run: Run, layer: SampleLayer, settings: Settings, **passed_on: str) -> Settings:
    """With how the samples were read, and the job. `passed_on` has the outputs that later steps take as layers."""
    samples = {**layer.file.samples, **{key: run.value(key.upper()) for key in SAMPLES if run.has(key.upper())}}
    layers = [name for name in LAYERS if run.given(name) or (name in layer.file.layers and not run.has(name))]
    job = {key: value for key, value in run.file.job.items() if not run.has(key.upper())}
    job.update(typed_entries(run, JOB, layer), field=layer.field)
    for key, output in passed_on.items():
        job = {name: value for name, value in job.items() if name not in OUTDATES.get(key, "").split()}
        job[key] = source_of_output(run, output)
    kept = {"sources": run.file.sources, "derived": run.file.derived, "last_run": run.file.last_run}
    return replace(settings, samples=samples, dimensions=layer.samples.dimensions, layers=layers, job=job, **kept)


def typed_entries(run: Run, keys: Iterable[str], layer: SampleLayer) -> dict[str, Any]:
    """Those of these parameters that the user gave, now or in SETTINGS. A list by grade gets the grades' names."""
    entries, grades = {}, [name for name in layer.model.assays if name != layer.model.density_field]
    for key, name in ((key, key.upper()) for key in keys):
        if name in run.chosen or not (run.is_stated(name) or (name in run.stored and run.given(name))):
            continue
        if key in (*JOB_LAYERS, *SOURCE_LAYERS):
            entries[key] = source_of(run, name)
        elif key in _BY_GRADE:
            entries[key] = ", ".join(map("=".join, by_name(run, name, grades).items()))
        else:
            entries[key] = run.title_of(name) or run.value(name)
    return entries


def write_settings(run: Run, settings: Settings) -> None:
    """The layers of its job and its sources get their paths from the file."""
    folder = Path(run.destinations["OUTPUT_SETTINGS"].path or "").parent
    job, sources = (
        {
            key: placed(value, folder) if key in (*JOB_LAYERS, *SOURCE_LAYERS) else value
            for key, value in entries.items()
        }
        for entries in (settings.job, settings.sources)
    )
    run.write_text("OUTPUT_SETTINGS", replace(settings, job=job, sources=sources).to_json())


def save_settings(run: Run, layer: SampleLayer, **passed_on: str) -> None:
    """On top of any file that the run was given."""
    model = layer.model
    save_variograms(run, "OUTPUT_VARIOGRAM", model.kriged_name, layer.samples.dimensions, model.plan.variograms)
    if run.given("OUTPUT_VARIOGRAM") and model.kriging.sheets:
        run.warn(
            "OUTPUT_VARIOGRAM was fitted after unfolding, so it suits only unfolded samples. To use it again, set "
            "UNFOLD to yes, or use OUTPUT_SETTINGS."
        )
    if run.given("OUTPUT_SETTINGS"):
        used = run.awaiting(model.used, run.has("BLOCK_SIZE"), run.has("EXTENT"))
        if not run.has("ESTIMATOR"):
            used = used.with_grade(model.grade, used.grade(model.grade).without((*ESTIMATOR_FIELDS, "mean")))
        write_settings(run, with_samples(run, layer, layer.file.under(used), **passed_on))
