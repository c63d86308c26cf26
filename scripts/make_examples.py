"""Write the synthetic deposit in examples/: surface samples, pit outlines and drillhole tables."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from harness import ROOT
from jk_plugin import Ellipsoid, Grid, Structure, Variogram
from jk_plugin.base.arrays import Floats
from jk_plugin.drilling.desurvey import Trace
from studies.fields import gaussian_field

EXAMPLES = ROOT / "examples"
CORNER = np.array([500_000.0, 6_600_000.0])
RANDOM = np.random.default_rng(7)


def lode(points: Floats) -> Floats:
    """From 1 at the heart of a body that strikes north-east, to 0 far from it."""
    scaled = (points[:, :2] - (430, 310)) @ Ellipsoid(330, 130, 130, 55).transform(2).T
    return np.exp(-(scaled**2).sum(axis=1))


def write_geojson(name: str, features: Iterable[tuple[dict[str, Any], str, Floats]]) -> None:
    lines = (
        json.dumps(
            {
                "type": "Feature",
                "properties": values,
                "geometry": {"type": kind, "coordinates": (CORNER + place).round(1).tolist()},
            }
        )
        for values, kind, place in features
    )
    crs = json.dumps({"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32751"}})
    (EXAMPLES / name).write_text(
        f'{{"type": "FeatureCollection", "crs": {crs}, "features": [\n' + ",\n".join(lines) + "\n]}\n"
    )


def write_samples() -> None:
    """A 50 m mesh, with infill at 25 m where the lode is rich."""
    grid = Grid((0, 0), (2, 2), (430, 320))
    field = gaussian_field(Variogram(0, (Structure("spherical", 0.3, Ellipsoid(240, 100, 100, 55)),)), grid, RANDOM)
    mesh = np.mgrid[25:850:50, 25:620:50].reshape(2, -1).T
    points = np.vstack([mesh, (mesh + 25)[lode(mesh + 25) > 0.35]]).astype(float)
    points += RANDOM.uniform(-9, 9, points.shape)
    grades = np.exp(field.flat[grid.locate(points)] + 1.3 * lode(points) + RANDOM.normal(-0.5, 0.18, len(points)))
    rows = enumerate(zip(grades.tolist(), points), start=1)
    write_geojson(
        "samples.geojson",
        (({"au": round(grade, 2), "sample": f"S{n:03}"}, "Point", place) for n, (grade, place) in rows),
    )


def write_pits() -> None:
    def ring(centre: tuple[float, float], major: float, minor: float) -> Floats:
        turn = np.linspace(0, 2 * np.pi, 25) % (2 * np.pi)
        outline = np.array([np.cos(turn), np.sin(turn)]) * (1 + 0.06 * np.sin(3 * turn))
        return np.linalg.solve(Ellipsoid(major, minor, minor, 55).transform(2), outline).T + centre

    starter = ring((430, 310), 120, 60)
    pits = {
        "Starter pit": [starter],
        "Cutback": [ring((430, 310), 270, 130), starter[::-1]],
        "Satellite": [ring((710, 130), 80, 50)],
    }
    write_geojson("pits.geojson", (({"name": name}, "Polygon", np.array(rings)) for name, rings in pits.items()))


def write_drillholes() -> None:
    grid = Grid((200, 130, 280), (5, 5, 2), (92, 76, 62))
    field = gaussian_field(Variogram(0, (Structure("spherical", 0.4, Ellipsoid(170, 110, 25, 55)),)), grid, RANDOM)
    collars, surveys, assays = ["hole,east,north,rl"], ["hole,depth,azimuth,dip"], ["hole,from,to,au,rock"]
    for number, place in enumerate(np.mgrid[270:600:55, 210:460:55].reshape(2, -1).T, start=1):
        hole, collar = f"DH{number:02}", np.append(place + RANDOM.uniform(-8, 8, 2), RANDOM.uniform(396, 400)).round(1)
        depths, bend = np.array([0.0, 45.0, 90.0]), RANDOM.normal(0, 2, (2, 3)).cumsum(axis=1).round(1)
        collars.append(f"{hole},{collar[0] + CORNER[0]:.1f},{collar[1] + CORNER[1]:.1f},{collar[2]}")
        surveys += [f"{hole},{depth:g},{145 + turn:g},{lift - 70:g}" for depth, turn, lift in zip(depths, *bend)]
        starts = np.arange(0, 90, 3)
        points = Trace(collar, depths, 145 + bend[0], bend[1] - 70).at(starts + 1.5)
        grades = np.exp(field.flat[grid.locate(points)] + 1.3 * lode(points) + RANDOM.normal(-0.8, 0.25, len(points)))
        for start, grade, elevation in zip(starts, grades, points[:, 2]):
            assay, rock = "<0.2" if grade < 0.2 else f"{grade:.2f}", "oxide" if elevation > 372 else "fresh"
            assays.append(f"{hole},{start},{start + 3},{assay},{rock}")
    for name, lines in (("collar", collars), ("survey", surveys), ("assay", assays)):
        (EXAMPLES / f"{name}.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    write_samples()
    write_pits()
    write_drillholes()
