"""What the dialog shows: the samples, each domain's model, and the experimental variograms of one domain."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...algorithms.framework.run import Run
from ...algorithms.inputs.groups.model import SampleLayer, read_samples
from ...jk_plugin.data.samples import Samples
from ...jk_plugin.fitting.automatic import Fit
from ...jk_plugin.fitting.domains import choose_variograms
from ...jk_plugin.fitting.panels import Panel, Variography, main_panels
from ...jk_plugin.variogram.model import Variogram


@dataclass(frozen=True, eq=False)
class Study:
    """`models` are the `fits` as edited. The `plots` are of `domain`, and were paired along its model."""

    layer: SampleLayer | None = None
    models: dict[str, Variogram] = field(default_factory=dict)
    fits: dict[str, Fit] = field(default_factory=dict)
    sample_warnings: list[str] = field(default_factory=list)
    domain: str = ""
    plots: list[Panel] = field(default_factory=list)

    @property
    def samples(self) -> Samples | None:
        return None if self.layer is None else self.layer.samples.parts[self.domain]


def completed(study: Study, settings: Variography, statistic: str, run: Run) -> Study:
    """With the samples read if they were not, a fit for each domain that has no model, and new plots."""
    layer = study.layer or read_samples(run)
    warnings, parts = study.sample_warnings or list(run.warnings), layer.samples.parts
    poles, stage = layer.model.drawn_domains.poles, run.monitor.part(0.1, 0.7)
    found = run.awaiting(
        choose_variograms, layer.samples, None, run, statistic, settings.longest_lag, stage, poles, study.models
    )
    domain = study.domain if study.domain in parts else max(parts, key=lambda name: parts[name].values.sum())
    plots = run.awaiting(main_panels, parts[domain], found.by_domain[domain], settings, run.monitor.part(0.7, 1.0))
    return Study(layer, found.by_domain, {**study.fits, **found.fits}, warnings, domain, plots)
