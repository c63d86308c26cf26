"""Shells of bodies whose tonnes are known: python -m studies.shells [--first-seed N] [--bodies N] [--kinds WORD ...]

Everything is left to the defaults. A porphyry is shelled at its cut-off, and the others by their logged rock.
"""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

import jk_plugin as jk
from harness import print_table
from jk_plugin.base.monitor import SILENT
from jk_plugin.kriging.tuning import prepared
from jk_plugin.shells.shell import Shells

from .bodies import HARDER, KINDS, LAYERS, Drilled, Laterite

ALONE = jk.Workers(1)
_TRUE_POINTS = 3000


def shelled(drilled: Drilled) -> Shells:
    logged = replace(drilled.samples, domains=np.where(drilled.is_ore, "ore", "wall"))
    ore = jk.Ore(drilled.body.cutoff) if drilled.body.cutoff else jk.Ore(codes=["ore"])
    return jk.shells_of(logged, ore, workers=ALONE)


def model_of(drilled: Drilled, solids: dict[str, jk.Mesh]) -> jk.ResourceModel:
    return jk.ResourceModel({"grade": drilled.samples}, domains=solids, workers=ALONE).stating(density=1.0)


def squared_errors(model: jk.ResourceModel, drilled: Drilled, shells: Shells) -> np.ndarray:
    """At points of true ore inside the shell."""
    points, grades, _ = drilled.body.ore
    rows = np.flatnonzero(shells.parts_at(points[:_TRUE_POINTS]))
    (found,) = prepared(model.kriging).at_points(points[rows], 0 * rows, None, lambda at: [at.estimate], 1, SILENT)
    return (found - grades[rows]) ** 2


def figures_of(kind: str, seed: int) -> dict[str, float]:
    drilled = {**KINDS, **HARDER}[kind](np.random.default_rng(seed))
    body, shells = drilled.body, shelled(drilled)
    solid, model = shells.solids["shell"], model_of(drilled, shells.solids)
    (line,) = model.state([0.0]).lines
    errors = np.ones((2, 1))
    if model.kriging.sheets:
        errors = np.array([squared_errors(m, drilled, shells) for m in (model, model.stating(unfold="no"))])
    as_chosen, on_the_map = errors[:, np.isfinite(errors).all(axis=0)].sum(axis=1)
    return {
        "volume": solid.volume / body.volume,
        "metal": line.tonnes * line.figures["grade"].grade / body.metal,
        "is ore": solid.contains(body.ore[0][:_TRUE_POINTS]).mean() * body.volume / solid.volume,
        "held": solid.contains(drilled.samples.coordinates[shells.taken > 0]).mean(),
        "unfolded": bool(model.kriging.sheets),
        "error": (as_chosen / on_the_map) ** 0.5,
    }


def layers_of(seed: int) -> dict[str, float]:
    """Each layer's volume under the drilled square, over the true, and the share of the rock that is rightly named."""
    random = np.random.default_rng(seed)
    laterite = Laterite.of(random)
    shells = jk.shells_of(laterite.drilled(random), jk.Ore(each_code=True), laterite.surface, workers=ALONE)
    points, depth = random.uniform(0, 300, (100_000, 3)), 60
    points[:, 2] = laterite.ground(points) - points[:, 2] * depth / 300
    named, true = np.array(["", *shells.logged.names])[shells.parts_at(points)], laterite.rock_at(points)
    volumes = {name: np.sum(named == name) / np.sum(true == name) for name in LAYERS}
    return {**volumes, "right": np.mean((named == true)[true != "bedrock"])}


def _with_error(ratios: list[float]) -> str:
    return f"{np.mean(ratios):.2f} ± {np.sqrt(np.mean(np.subtract(ratios, 1) ** 2)):.2f}"


def _row(kind: str, bodies: list[dict[str, float]]) -> list[object]:
    of = {key: [body[key] for body in bodies] for key in bodies[0]}
    shares = f"{np.mean(of['is ore']):.0%}", f"{np.mean(of['held']):.1%}", f"{np.mean(of['unfolded']):.0%}"
    return [kind, len(bodies), *map(_with_error, (of["volume"], of["metal"])), *shares, f"{np.mean(of['error']):.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000, help="the rules were tuned on seeds under 100")
    parser.add_argument("--bodies", type=int, default=30, help="of each kind, and a third as many of the harder ones")
    parser.add_argument("--kinds", nargs="+", default=[""], help="words in their names")
    options, rows = parser.parse_args(), []
    seeds = range(options.first_seed, options.first_seed + options.bodies)
    with ProcessPoolExecutor() as pool:
        for place, kind in enumerate({**KINDS, **HARDER}):
            if any(word in kind for word in options.kinds):
                drawn = [seed + 100 * place for seed in (seeds if kind in KINDS else seeds[::3])]
                rows.append(_row(kind, list(pool.map(figures_of, [kind] * len(drawn), drawn))))
        header = "Volume ± RMS", "Metal ± RMS", "Shell that is ore", "Ore samples inside", "Unfolded", "RMSE of grade"
        print_table(["Kind", "Bodies", *header], rows)
        if any(word in "Laterite" for word in options.kinds):
            laterites = list(pool.map(layers_of, seeds[::6]))
            volumes = (_with_error([laterite[name] for laterite in laterites]) for name in LAYERS)
            right = f"{np.mean([laterite['right'] for laterite in laterites]):.0%}"
            print_table(["Laterites", *LAYERS, "Rightly named"], [[len(laterites), *volumes, right]])


if __name__ == "__main__":
    main()
