"""The default map against known truth: python -m studies.defaults [--first-seed N]

The yardstick is ordinary kriging with the same fitted variogram and a plain search: the nearest 20 samples, with
no limit by sector, hole or distance. The published jackknife has that search too.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

import jk_plugin as jk
from harness import print_table
from jk_plugin.kriging.tuning import prepared

from .coverage import boxes
from .samplings import KINDS, Sampled

PLAIN_SEARCH = jk.SearchChoices(max_per_sector=0, max_per_hole=0, max_distance=0)
_ALONE = jk.Workers(1)
_BOXES = {2: ((1, 1, 1), (1, 4, 4), (1, 12, 12)), 3: ((1, 1, 1), (2, 3, 3), (3, 8, 8))}
_HEADER = (
    *("Deposit and sampling", "Samplings", "θ", "RMSE: default", "published", "Bias %: default", "published"),
    *("ordinary", "Negative %: default", "published", "Interval held % (by size)"),
)


def plan_for(sampled: Sampled, variogram: jk.Variogram | None = None) -> jk.Plan:
    """As the dialog would run it, on the grid of the true values."""
    grid, samples = sampled.grid, sampled.samples
    levels = (
        {"bench_height": grid.size[2], "z_min": grid.origin[2], "z_max": grid.far_corner[2]} if grid.size[2:] else {}
    )
    choices = jk.GridChoices(grid.size[0], extent=(*grid.origin[:2], *grid.far_corner[:2]), **levels)
    estimator = jk.Estimator(jackknife_unit="sample" if samples.holes is None else "hole")
    return jk.Plan(samples, variogram, grid=choices, estimator=estimator)


def scores(sampled: Sampled, plan: jk.Plan, random: np.random.Generator) -> dict[str, float]:
    """Errors are over the blocks that the default estimates. Biases are shares of the true mean."""
    model, published = plan.block_model(), replace(plan.estimator, correction=1.0)
    plain = replace(plan, variogram=plan.variograms.by_domain, search=PLAIN_SEARCH, estimator=published)
    ours = jk.estimate_blocks(plan.kriging, model, ["estimate"], workers=_ALONE)["estimate"].ravel()
    others = jk.estimate_blocks(plain.kriging, model, ["estimate", "ok_est"], workers=_ALONE)
    maps = {"default": ours, "published": others["estimate"].ravel(), "ordinary": others["ok_est"].ravel()}
    known = np.isfinite(sum(maps.values()))
    true = sampled.truth.ravel()[known]
    rmse = {name: math.sqrt(np.mean((values[known] - true) ** 2)) for name, values in maps.items()}
    figures = {"share": prepared(plan.kriging).share(""), "estimated": np.isfinite(ours).mean()}
    for name, values in maps.items():
        figures[f"{name} RMSE"] = rmse[name] / rmse["ordinary"]
        figures[f"{name} bias"] = values[known].mean() / true.mean() - 1
        figures[f"{name} negative"] = (values[known] < 0).mean()
    for size, sides in enumerate(_BOXES[sampled.grid.dimensions]):
        shapes = boxes(sampled.grid, sides, 40 if size else 150, random)
        results = zip(shapes, jk.estimate_shapes(plan.kriging, model, shapes, workers=_ALONE))
        held = [r.cal_low <= sampled.truth.flat[s.blocks].mean() <= r.cal_high for s, r in results if r.coverage == 1]
        figures[f"held {size}"], figures[f"trials {size}"] = sum(held), len(held)
    return figures


def one_sampling(kind: str, seed: int) -> dict[str, float]:
    random = np.random.default_rng(seed)
    sampled = KINDS[kind][0](random)
    return scores(sampled, plan_for(sampled), random)


def averaged(samplings: list[dict[str, float]]) -> dict[str, float]:
    """'held' is the share of all the shapes, of the three sizes, whose true grade was inside the interval."""
    means = {key: float(np.mean([figures[key] for figures in samplings])) for key in samplings[0]}
    trials = sum(means[f"trials {size}"] for size in range(3))
    return {
        **means,
        "held": sum(means[f"held {size}"] for size in range(3)) / trials,
        "trials": trials * len(samplings),
    }


def row(kind: str, count: int, f: dict[str, float]) -> list[object]:
    by_size = ", ".join(f"{100 * f[f'held {size}'] / f[f'trials {size}']:.0f}" for size in range(3))
    return [
        *(kind, count, f"{f['share']:.2f}", f"**{f['default RMSE']:.3f}**", f"{f['published RMSE']:.2f}"),
        *(
            f"**{100 * f['default bias']:+.1f}**",
            *(f"{100 * f[f'{name} bias']:+.1f}" for name in ("published", "ordinary")),
        ),
        *(f"**{100 * f['default negative']:g}**", f"{100 * f['published negative']:.0f}"),
        f"**{100 * f['held']:.1f}** ({by_size})",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000, help="for other samplings than the manual's")
    first, results = parser.parse_args().first_seed, {}

    def rows() -> Iterator[list[object]]:
        with ProcessPoolExecutor() as pool:
            for kind, (_, count) in KINDS.items():
                results[kind] = averaged(list(pool.map(one_sampling, [kind] * count, range(first, first + count))))
                yield row(kind, count, results[kind])

    print_table(_HEADER, rows())
    held, trials = np.array([[figures["held"], figures["trials"]] for figures in results.values()]).T
    print(f"The calibrated interval held in {np.average(held, weights=trials):.1%} of {trials.sum():,.0f} trials.")
    print(f"The least share of a grid that was estimated: {min(f['estimated'] for f in results.values()):.1%}.\n")


if __name__ == "__main__":
    main()
