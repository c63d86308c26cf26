"""jk:neighbourhood"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.blocks.stored import ESTIMATOR_FIELDS
from ..jk_plugin.checks.neighbourhood import CHECKS, SAMPLE_COUNTS, plan_trials, recommended_count, run_trials
from ..jk_plugin.kriging.estimator import Estimator
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.blockmodel import support_parameters
from .inputs.groups.kriging import record_outputs
from .inputs.groups.model import read_model, read_workers, threads_parameter
from .inputs.groups.samples import sample_parameters
from .inputs.groups.search import search_parameters
from .inputs.groups.settings import settings_parameter
from .inputs.groups.variogram import variogram_parameters
from .outputs.settings import save_settings
from .outputs.tables import open_table
from .reports.neighbourhood import advice, write_neighbourhood_report

_COLUMNS = (*CHECKS, "estimated", "cv_rmse")
_SIMPLE_KRIGING: dict[str, Any] = {key: getattr(Estimator("simple"), name) for key, name in ESTIMATOR_FIELDS.items()}
"""This is a study of the search, whatever estimator the settings have."""


class Neighbourhood(Algorithm):
    ID = "neighbourhood"
    TITLE = "Analyse the kriging neighbourhood"
    BASIC = "INPUT FIELD USE_Z HOLE_FIELD DOMAIN_FIELD VARIOGRAM BLOCK_SIZE SAMPLE_COUNTS SETTINGS"
    HELP = """
        Shows what the sample count, search radius, block size and discretisation do to the quality of simple
        and ordinary kriging, and recommends a sample count.

        Each setting is swept in turn, with the others as given. The checks are averaged over 300 test blocks
        among the samples. The cross-validated error leaves out whole holes if there is a drillhole field.
    """
    NUMBERS = (("RECOMMENDED_SAMPLES", "Recommended sample count"),)

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield from variogram_parameters()
        yield from support_parameters()
        yield from search_parameters()
        yield p.text("SAMPLE_COUNTS", "Sample counts to try", "A list.", ", ".join(map(str, SAMPLE_COUNTS)))
        yield from p.advanced(
            p.text("RADII", "Search radii to try", "A list; a fifth of the radius to twice it, if left out."),
            p.text("BLOCK_SIZES", "Block sizes to try", "A list; a quarter of the size to six times it, if left out."),
            p.text("DISCRETIZATIONS", "Discretisations to try", "A list of points a side.", "1, 2, 3, 4, 5, 6, 8"),
        )
        yield settings_parameter()
        yield from threads_parameter()
        yield p.features_output("OUTPUT", "Sweeps", "The checks at each value of each setting.", p.TABLE, required=True)
        yield from record_outputs("Neighbourhood report")

    def execute(self, run: Run) -> None:
        counts = _listed(run, "SAMPLE_COUNTS", whole=True)
        points_a_side = _listed(run, "DISCRETIZATIONS", whole=True)
        radii, sizes = _listed(run, "RADII"), _listed(run, "BLOCK_SIZES")
        if not run.given("MAX_PER_SECTOR"):
            run.adopt("MAX_PER_SECTOR", 0)  # a derived limit would cut the sweep of counts short
        layer = read_model(run, 0.4, **_SIMPLE_KRIGING)
        save_settings(run, layer)
        kriging, support = layer.model.kriging, layer.model.plan.support
        stated = layer.model.plan.search_choices.values()
        is_derived = all(choices.is_derived for choices in stated)
        is_by_hole = is_derived and all(choices.max_per_hole is None for choices in stated) and run.given("HOLE_FIELD")
        counts = sorted({min(count, len(layer.samples)) for count in counts})
        trials = plan_trials(kriging, support, counts, radii, sizes, points_a_side, is_derived, is_by_hole)
        leave_out = "sample" if layer.samples.holes is None else "hole"
        stage = run.monitor.part(0.2, 0.95)
        points = run.awaiting(run_trials, kriging, trials, leave_out, workers=read_workers(run), monitor=stage)
        recommended = recommended_count(points)
        if recommended is None:
            raise InputError(
                "No test block could be estimated. Raise SEARCH_RADIUS, lower MIN_SAMPLES or add a NUGGET."
            )
        run.results["RECOMMENDED_SAMPLES"] = recommended
        run.note(f"Recommended MAX_SAMPLES: {recommended}. {advice(points, recommended, len(layer.samples))}")

        fields = {"sweep": str, "value": float, "kriging": str, **dict.fromkeys(_COLUMNS, float)}
        with open_table(run, "OUTPUT", fields) as table:
            for point in points:
                table.add([point.sweep, float(point.value), point.kind, *(point.checks[name] for name in _COLUMNS)])
        if run.given("REPORT"):
            run.awaiting(write_neighbourhood_report, run, layer, points, recommended, leave_out)


def _listed(run: Run, name: str, whole: bool = False) -> list[Any]:
    values = sorted(set(run.numbers(name)))
    if any(value <= 0 or (whole and not value.is_integer()) for value in values):
        raise InputError(f"{name} is '{run.text(name)}'. Give {'whole ' * whole}numbers above 0, such as 4, 8, 16.")
    return [int(value) for value in values] if whole else values
