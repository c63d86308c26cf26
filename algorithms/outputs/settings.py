"""The settings and the variogram that a run used."""

from __future__ import annotations

from dataclasses import replace

from ...jk_plugin.blocks.entries import SAMPLES
from ...jk_plugin.blocks.settings import Settings
from ...jk_plugin.blocks.stored import ESTIMATOR_FIELDS
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..inputs.groups.settings import LAYERS
from ..inputs.groups.variogram import save_variograms


def with_samples(run: Run, layer: SampleLayer, settings: Settings) -> Settings:
    """With how the samples were read, and which layers the run had."""
    samples = {**layer.file.samples, **{key: run.value(key.upper()) for key in SAMPLES if run.has(key.upper())}}
    layers = [name for name in LAYERS if run.given(name) or (name in layer.file.layers and not run.has(name))]
    return replace(settings, samples=samples, dimensions=layer.samples.dimensions, layers=layers)


def save_settings(run: Run, layer: SampleLayer) -> None:
    """On top of any file that the run was given."""
    model = layer.model
    save_variograms(run, "OUTPUT_VARIOGRAM", model.kriged_name, layer.samples.dimensions, model.plan.variograms)
    if run.given("OUTPUT_VARIOGRAM") and model.kriging.sheets:
        run.warn(
            "OUTPUT_VARIOGRAM is of the unfolded frame. To use it again, set UNFOLD to yes, or use OUTPUT_SETTINGS."
        )
    if run.given("OUTPUT_SETTINGS"):
        used = run.awaiting(model.used, run.has("BLOCK_SIZE"), run.has("EXTENT"))
        if not run.has("ESTIMATOR"):
            used = used.with_grade(model.grade, used.grade(model.grade).without((*ESTIMATOR_FIELDS, "mean")))
        run.write_text("OUTPUT_SETTINGS", with_samples(run, layer, layer.file.under(used)).to_json())
