"""How to draw the grade shell of a statement: python -m studies.shell_cutoffs [--first-seed N]

The truth is the ore whose own grade makes the cut-off. A porphyry has its usual one, and the other bodies one that a
quarter of their ore fails. The second table adds so much noise to a porphyry's assays that it hides the pattern.
"""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np

import jk_plugin as jk
from harness import print_table
from jk_plugin.base.groups import means
from jk_plugin.model.bounding import samples_to_average

from .bodies import KINDS, Drilled
from .shells import ALONE, model_of

_SHARES = (1.0, 0.75)
_NOISES = (0.0, 0.6, 1.2)  # SDs of the logarithm


def over_the_truth(drilled: Drilled, share: float = 1.0) -> list[float]:
    """Of the tonnes, and of the grade."""
    _, grades, volume = drilled.body.ore
    cutoff = drilled.body.cutoff or float(np.quantile(grades, 0.25))
    shells = jk.shells_of(drilled.samples, jk.Ore(share * cutoff), workers=ALONE)
    (line,) = model_of(drilled, shells.solids).state([cutoff]).lines
    true = grades[grades >= cutoff]
    return [line.tonnes / (len(true) * volume), line.figures["grade"].grade / true.mean()]


def by_share(kind: str, seed: int) -> list[float]:
    drilled = KINDS[kind](np.random.default_rng(seed))
    return [ratio for share in _SHARES for ratio in over_the_truth(drilled, share)]


def by_length(noise: float, seed: int) -> list[float]:
    """From single assays, and then from composites of the derived length, which comes last."""
    random = np.random.default_rng(seed)
    drilled = KINDS["Porphyry"](random)
    factors = random.lognormal(-(noise**2) / 2, noise, len(drilled.samples))
    assays = replace(drilled.samples, values=drilled.samples.values * factors)
    count = samples_to_average(assays, drilled.body.cutoff or 0.0)
    keys = assays.hole_codes * len(assays) + np.arange(len(assays)) // count
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    places = np.column_stack([means(which, axis) for axis in assays.coordinates.T])
    composites = replace(assays.subset(firsts), coordinates=places, values=means(which, assays.values))
    return [
        *(ratio for some in (assays, composites) for ratio in over_the_truth(replace(drilled, samples=some))),
        count,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=5000, help="the rules were chosen on seeds under 100")
    parser.add_argument("--bodies", type=int, default=4, help="of each kind")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.bodies)
    tables: list = [
        (by_share, KINDS, ["Kind", "At the cut-off: tonnes", "grade", "At three quarters of it: tonnes", "grade"]),
        (
            by_length,
            _NOISES,
            ["Added noise", "Single assays: tonnes", "grade", "Composites: tonnes", "grade", "Assays in each"],
        ),
    ]
    for study, cases, header in tables:
        with ProcessPoolExecutor() as pool:
            found = np.array(list(pool.map(study, *zip(*product(cases, seeds))))).reshape(len(cases), len(seeds), -1)
        print_table(header, ([case, *(f"{mean:.2f}" for mean in row)] for case, row in zip(cases, found.mean(axis=1))))


if __name__ == "__main__":
    main()
