"""How near the automatic fit comes to the pole of a simulated sheet: python -m studies.sheets"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

import jk_plugin as jk
from harness import print_table
from jk_plugin.base.arrays import Floats, Integers

KINDS = ("Layered field", "Body in low-grade rock", "Body in unassayed rock")
DRILLING = ("vertical", "angled", "fans")
DIPS = ((0, 30), (30, 60), (60, 90))
TRIALS = 10
FIRST_SEED = 1000

_STEEPEST_FOR_VERTICAL_HOLES = 70
_COMPOSITE = 3.0


def frame_of(strike: float, dip: float) -> Floats:
    """Unit vectors along the strike, down the dip and along the pole, as rows. The dip is to the right."""
    strike, dip = math.radians(strike), math.radians(dip)
    along, right = np.array([math.sin(strike), math.cos(strike), 0]), np.array([math.cos(strike), -math.sin(strike), 0])
    down = right * math.cos(dip) - [0, 0, math.sin(dip)]
    return np.array([along, down, np.cross(down, along)])


def drill(frame: Floats, drilling: str, random: np.random.Generator) -> tuple[Floats, Integers]:
    """Composites and their holes. Eight sections of six holes, about 45 m apart, pierce the plane through 0."""
    along, down, pole = frame
    right = np.cross(along, [0, 0, 1])
    points = []
    for section in 45 * (np.arange(8) - 3.5):
        for row in 45 * (np.arange(6) - 2.5):
            pierce = (section + random.normal(0, 6)) * along + (row + random.normal(0, 10)) * down
            if drilling == "fans":  # from a drive in the hanging wall
                heading = pierce - (section * along + 130 * pole)
            else:
                heading = np.array([0, 0, -1.0]) - (drilling == "angled") * 0.7 * right + random.normal(0, 0.03, 3)
            depths = np.arange(-random.uniform(40, 100), random.uniform(40, 100), _COMPOSITE)
            points.append(pierce + depths[:, None] * heading / np.linalg.norm(heading))
    return np.concatenate(points), np.repeat(np.arange(len(points)), [len(hole) for hole in points])


def field(points: Floats, ranges: Floats, random: np.random.Generator) -> Floats:
    """A nearly Gaussian field with an exponential covariance, as a sum of waves with Cauchy's frequencies."""
    waves = 400
    frequencies = 3 * random.standard_normal((3, waves)) / np.abs(random.standard_normal(waves))
    phases = points / ranges @ frequencies + random.uniform(0, 2 * math.pi, waves)
    return np.cos(phases).sum(axis=1) * math.sqrt(2 / waves)


def sheet(kind: str, dip: float, drilling: str, seed: int) -> tuple[jk.Samples, Floats]:
    """Lognormal grades on a sheet of random strike, and its pole. Odd seeds have no hole names."""
    random = np.random.default_rng(seed)
    frame = frame_of(random.uniform(0, 360), dip)
    points, holes = drill(frame, drilling, random)
    local = points @ frame.T
    ranges = np.array([random.uniform(150, 250), random.uniform(120, 200), random.uniform(20, 40)])
    grades = np.exp(0.8 * field(local, ranges, random) + random.normal(0, 0.35, len(points)))
    inside = np.abs(local[:, 2]) < random.uniform(10, 20) * np.exp(0.2 * field(local * [1, 1, 0], ranges, random))
    if kind != KINDS[0]:
        grades = np.where(inside, grades, random.lognormal(-3, 0.7, len(points)))
    samples = jk.Samples(points, grades, None if seed % 2 else holes)
    return samples.subset(inside) if kind == KINDS[2] else samples, frame[2]


def pole_error(samples: jk.Samples, pole: Floats) -> float:
    """Degrees between the pole and the fit's shortest axis. A fit with no one shortest axis is 90° out."""
    shape = jk.fit_variogram(samples).variogram.anisotropy
    shortest, middle, _ = np.argsort(shape.radii)
    if shape.radii[shortest] == shape.radii[middle]:
        return 90.0
    return math.degrees(math.acos(min(abs(shape.axes[shortest] @ pole), 1.0)))


def trials(kind: str, dips: tuple[int, int], seeds: range) -> Iterator[tuple[jk.Samples, Floats]]:
    for seed in seeds:
        dip = np.random.default_rng([seed, 1]).uniform(*dips)
        drilling = DRILLING[seed % 3]
        if drilling == "vertical" and dip > _STEEPEST_FOR_VERTICAL_HOLES:
            drilling = "angled"
        yield sheet(kind, dip, drilling, seed)


def rows() -> Iterator[list[object]]:
    first = FIRST_SEED
    for kind in KINDS:
        for dips in DIPS:
            errors = np.array([pole_error(*trial) for trial in trials(kind, dips, range(first, first + TRIALS))])
            first += TRIALS
            within = f"{(errors <= 12).sum()} of {TRIALS}"
            yield [kind, f"{dips[0]}° to {dips[1]}°", within, f"{np.median(errors):.1f}°", f"{errors.max():.0f}°"]


if __name__ == "__main__":
    print_table(["Sheet", "Dip", "Pole within 12°", "Median error", "Worst"], rows())
