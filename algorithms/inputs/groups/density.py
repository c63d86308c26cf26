"""The density of a statement: one value, one for each domain, or kriged from measurements."""

from __future__ import annotations

from dataclasses import replace

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import counted
from ....jk_plugin.base.monitor import Monitor
from ....jk_plugin.blocks.plan import Plan
from ....jk_plugin.fitting.automatic import FEWEST_SAMPLES
from ....jk_plugin.kriging.estimator import Estimator
from ....jk_plugin.resources.density import Density, check_density, measured_density_factor
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step
from ..layers.crs import metres_in
from ..layers.points import point_source
from .grades import by_name, positive_number
from .plan import plan_like
from .samples import SampleLayer, read_further_field
from .tonnage import read_rock


@step("Tonnes")
def density_parameters() -> list[p.Parameter]:
    return p.advanced(
        p.text(
            "DOMAIN_DENSITIES", "Density of each domain", "Such as ore=3.4, wall=2.7. The rest take the density above."
        ),
        p.field(
            "DENSITY_FIELD",
            "Field of measured densities",
            "In t/m³ or kg/m³. It is kriged by domain. Blocks beyond its reach take a density above, or else its mean.",
        ),
    )


def read_stated_density(run: Run, layer: SampleLayer) -> Density:
    names = list(layer.samples.parts)
    by_domain = by_name(run, "DOMAIN_DENSITIES", names)
    if by_domain and not (any(names) and "=" in str(run.text("DOMAIN_DENSITIES"))):
        raise InputError("DOMAIN_DENSITIES needs domains, and their names: ore=3.4, wall=2.7. Or give DENSITY.")
    density = Density(
        None, {n: positive_number("DOMAIN_DENSITIES", v) for n, v in by_domain.items()}, read_rock(run).density
    )
    if not run.given("DENSITY_FIELD"):
        density.of_domains(names)  # which checks that each has one
    for value in filter(None, (density.constant, *density.by_domain.values())):
        check_density(value, metres_in(layer.crs), layer.unit, run)
    return density


def with_measurements(
    run: Run, density: Density, main: SampleLayer, plan: Plan, monitor: Monitor
) -> tuple[Density, list[tuple[SampleLayer, Plan]]]:
    """Also returns the field and its plan, if there is one."""
    index = run.field("DENSITY_FIELD", point_source(run, "INPUT"))
    if index is None:
        return density, []
    with run.about(str(run.text("DENSITY_FIELD"))):
        layer = read_further_field(run, main, index)
        layer = replace(layer, samples=replace(layer.samples, thickness=None))
        if blanks := int((layer.samples.values <= 0).sum()):
            run.warn(f"{counted(blanks, 'value')} of 0 or less taken as not measured.")
            layer = replace(layer, samples=layer.samples.subset(layer.samples.values > 0))
        if len(layer.samples) < FEWEST_SAMPLES:
            raise InputError(
                f"DENSITY_FIELD has {counted(len(layer.samples), 'measurement')}, and kriging takes {FEWEST_SAMPLES}. "
                "Give their mean as DENSITY or DOMAIN_DENSITIES."
            )
        own = plan_like(plan, layer, monitor, Estimator("ordinary"))
        kriging = run.awaiting(lambda: own.follower)
    factor = measured_density_factor(layer.field, layer.samples.values, metres_in(layer.crs), layer.unit, run)
    return replace(density, kriging=kriging, factor=factor), [(layer, own)]
