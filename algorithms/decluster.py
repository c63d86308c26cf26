"""jk:decluster"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

import numpy as np

from ..jk_plugin.base.ledger import in_domain
from ..jk_plugin.base.monitor import Monitor
from ..jk_plugin.data.declustering import TARGETS, Declustering, combined, decluster_by_cells, decluster_by_polygons
from ..jk_plugin.data.samples import Samples
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.model import read_samples
from .inputs.groups.samples import domain_parameters, sample_parameters
from .inputs.groups.settings import settings_parameter
from .outputs.fields import coordinate_columns
from .outputs.loading import style_on_load
from .outputs.styles import GRADES, style_features
from .outputs.tables import open_table, point_type
from .reports.decluster import write_decluster_report


class Decluster(Algorithm):
    ID = "decluster"
    TITLE = "Decluster samples"
    HELP = """
        Weights the samples so that closely drilled ground, which is usually the richest, does not bias the
        mean and the histogram.

        Cell declustering shares an equal weight among the samples of each cell, and tries a range of cell
        sizes. Polygonal declustering weights each sample by the ground nearest to it. Weights average 1.
        Each domain is declustered by itself.
    """
    NUMBERS = (("RAW_MEAN", "Raw mean"), ("DECLUSTERED_MEAN", "Declustered mean"))

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters(with_holes_and_domains=False)
        yield from domain_parameters()
        yield p.choice("METHOD", "Method", "By cells, or by polygons of influence.", ("cell", "polygonal"), "cell")
        yield p.distance(
            "CELL_SIZE", "Cell size", "If left out, sizes up to three sample spacings are tried, and the best is used."
        )
        help = (
            "Decides which cell size is best. Look for the lowest mean if the closely spaced samples are the richer "
            "ones, and otherwise for the highest. auto finds out which from the samples."
        )
        yield from p.advanced(p.choice("TARGET", "Mean to look for", help, TARGETS, "auto"))
        yield from p.advanced(settings_parameter())
        yield p.features_output("OUTPUT", "Weighted samples", "Each sample with its grade and weight.", p.POINTS, True)
        yield p.report_output("Declustering report")

    def execute(self, run: Run) -> None:
        layer = read_samples(run)
        samples, method, count = layer.samples, run.choice("METHOD"), len(layer.samples.parts)
        results = {
            name: run.awaiting(_declustered, run, name, part, run.monitor.part(0.0, 0.9).nth(done, count))
            for done, (name, part) in enumerate(samples.parts.items())
        }
        ground = (
            run.awaiting(decluster_by_polygons, samples, run.monitor.part(0.9, 0.95)).weights
            if count > 1
            else np.ones(len(samples))
        )
        sizes = {name: float(ground[rows].sum()) for name, rows in samples.by_domain().items()}
        raw, chosen = float(samples.values.mean()), combined(samples, {n: r[method] for n, r in results.items()}, sizes)
        run.results.update(RAW_MEAN=raw, DECLUSTERED_MEAN=chosen.mean)
        if count > 1:
            run.note(
                "Each domain is weighted by the ground that is nearest to its samples. The mean of all the domains is "
                f"then {chosen.mean:.6g}."
            )

        numbers = {"grade": samples.values, "weight": chosen.weights, **coordinate_columns(samples.coordinates)}
        domains = {} if samples.domains is None else {"domain": samples.domains}
        fields = {"sample": int, **dict.fromkeys(numbers, float), **dict.fromkeys(domains, str)}
        with open_table(run, "OUTPUT", fields, point_type(samples.dimensions), layer.crs) as table:
            table.add_points(samples.coordinates, [samples.ids, *numbers.values(), *domains.values()])
        style_on_load(run, "OUTPUT", partial(style_features, field="weight", colours=GRADES))
        if run.given("REPORT"):
            run.awaiting(write_decluster_report, run, layer, results, method)


def _declustered(run: Run, domain: str, samples: Samples, monitor: Monitor) -> dict[str, Declustering]:
    """By the method that is asked for, and for a report by the other too."""
    method, results = run.choice("METHOD"), {}
    if method == "cell" or run.given("REPORT"):
        results["cell"] = cells = decluster_by_cells(
            samples, run.number("CELL_SIZE"), run.choice("TARGET"), monitor.part(0, 0.4)
        )
        if not run.given("CELL_SIZE") and cells.cell_size and not domain:
            run.chose("CELL_SIZE", float(f"{cells.cell_size:.6g}"), "the best of the sizes that were tried")
    if method == "polygonal" or run.given("REPORT"):
        results["polygonal"] = decluster_by_polygons(samples, monitor.part(0.4, 1))
    run.note(
        f"The raw mean{in_domain(domain)} is {samples.values.mean():.6g}, and the {method} declustered mean is "
        f"{results[method].mean:.6g}."
    )
    return results
