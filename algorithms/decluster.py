"""jk:decluster"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from ..jk_plugin.data.declustering import TARGETS, decluster_by_cells, decluster_by_polygons
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.samples import read_samples, sample_parameters
from .outputs.fields import coordinate_columns
from .outputs.styles import GRADES, style_features, style_on_load
from .outputs.tables import open_table, point_type
from .reports.decluster import write_decluster_report


class Decluster(Algorithm):
    ID = "decluster"
    TITLE = "Decluster samples"
    GROUP = "prepare"
    HELP = """
        Weights the samples so that closely drilled ground, which is usually the richest, does not bias the
        mean and the histogram.

        Cell declustering shares an equal weight among the samples of each cell, and tries a range of cell
        sizes. Polygonal declustering weights each sample by the ground nearest to it. Weights average 1.
    """
    NUMBERS = (("RAW_MEAN", "Raw mean"), ("DECLUSTERED_MEAN", "Declustered mean"))

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters(with_holes_and_domains=False)
        yield p.choice("METHOD", "Method", "By cells, or by polygons of influence.", ("cell", "polygonal"), "cell")
        yield p.distance("CELL_SIZE", "Cell size", "If left out, the best of a sweep up to three sample spacings.")
        yield from p.advanced(
            p.choice(
                "TARGET",
                "Mean to look for",
                "The sweep keeps the size with the lowest mean if the crowded samples are the richer ones, and "
                "else the highest. auto finds out which.",
                TARGETS,
                "auto",
            )
        )
        yield p.features_output("OUTPUT", "Weighted samples", "Each sample with its grade and weight.", p.POINTS, True)
        yield p.report_output(
            "Declustering report",
        )

    def execute(self, run: Run) -> None:
        layer = read_samples(run)
        samples, method, results = layer.samples, run.choice("METHOD"), {}
        if method == "cell" or run.given("REPORT"):
            results["cell"] = decluster_by_cells(
                samples, run.number("CELL_SIZE"), run.choice("TARGET"), run.monitor.part(0, 0.4)
            )
            if not run.given("CELL_SIZE") and results["cell"].cell_size:
                run.chose("CELL_SIZE", float(f"{results['cell'].cell_size:.6g}"), "the best of the sweep")
        if method == "polygonal" or run.given("REPORT"):
            results["polygonal"] = decluster_by_polygons(samples, run.monitor.part(0.4, 0.9))
        raw, chosen = float(samples.values.mean()), results[method]
        run.results.update(RAW_MEAN=raw, DECLUSTERED_MEAN=chosen.mean)
        run.note(f"The raw mean is {raw:.6g}, and the {method} declustered mean is {chosen.mean:.6g}.")

        numbers = {"grade": samples.values, "weight": chosen.weights, **coordinate_columns(samples.coordinates)}
        fields = {"sample": int, **dict.fromkeys(numbers, float)}
        with open_table(run, "OUTPUT", fields, point_type(samples.dimensions), layer.crs) as table:
            table.add_points(samples.coordinates, [samples.ids, *numbers.values()])
        style_on_load(run, "OUTPUT", partial(style_features, field="weight", colours=GRADES))
        if run.given("REPORT"):
            write_decluster_report(run, layer, results, method)
