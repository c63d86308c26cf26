"""Shells of drilled lenses against their true volumes: python -m studies.shells"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

import jk_plugin as jk
from harness import print_table
from jk_plugin.base.arrays import Flags, Floats, Integers
from jk_plugin.shells.shell import shell_of


def drilled_lens(
    dip: float, seed: int, radii: tuple[float, ...] = (200, 150, 15)
) -> tuple[Floats, Integers, Flags, float]:
    """Composites of 2 m in holes 40 m apart, their holes, which are inside the ellipsoid, and its volume."""
    random, lens = np.random.default_rng(seed), jk.Ellipsoid.in_plane(radii, dip, (70 + 100 * seed) % 360, 0)
    sites = 40 * np.array(list(product(range(-7, 8), range(-6, 7)))) + random.uniform(-8, 8, (195, 2))
    heading = lens.axes[2] * np.sign(lens.axes[2, 2]) + [0, 0, 0.7]
    down = np.arange(-40, 40, 2.0)[:, None] * heading / np.linalg.norm(heading)
    points = ((sites @ lens.axes[:2])[:, None] + down).reshape(-1, 3)
    inside = np.linalg.norm(points @ lens.transform(3).T, axis=1) < 1
    return points, np.repeat(np.arange(len(sites)), len(down)), inside, float(4 / 3 * np.pi * np.prod(radii))


def rows() -> Iterator[list[object]]:
    for seed, dip in enumerate((0, 20, 45, 65, 85), start=1000):
        points, holes, inside, volume = drilled_lens(dip, seed)
        shell = jk.repaired(jk.Mesh(shell_of(jk.Samples(points, inside, holes), inside)[0]), "", jk.Ledger()).mesh
        held = shell.contains(points)
        yield [f"{dip}°", f"{shell.volume / volume:.2f}", f"{held[inside].mean():.1%}", f"{(~inside[held]).mean():.1%}"]


if __name__ == "__main__":
    print_table(["Dip", "Volume, of the true", "Ore samples inside", "Waste among those inside"], rows())
