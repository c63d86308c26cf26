"""Write the synthetic deposit in examples/: surface samples, pit outlines, drillhole tables and the ground."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal, osr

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


def ground(points: Floats) -> Floats:
    """A hillside that falls to the south-east, with a spur."""
    x, y = points[..., 0], points[..., 1]
    return 400 - 0.05 * (x - 430) + 0.04 * (y - 310) + 7 * np.sin(x / 90) * np.cos(y / 120)


def write_ground() -> None:
    grid = Grid((0, 0), (10, 10), (86, 64))
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(EXAMPLES / "ground.tif"), *grid.counts, 1, gdal.GDT_Float32, ["COMPRESS=DEFLATE", "PREDICTOR=3"]
    )
    dataset.SetGeoTransform(replace(grid, origin=tuple(CORNER)).geotransform)
    dataset.SetProjection(osr.GetUserInputAsWKT("EPSG:32751"))
    dataset.WriteRaster(0, 0, *grid.counts, ground(grid.centres(np.arange(grid.block_count))).astype("f4").tobytes())


def collars() -> Floats:
    """Along the strike and across it: fences 50 m apart, infill, step-outs, and a ring that closes it off."""
    fences = np.mgrid[-150:151:50, 20:141:30].reshape(2, -1).T
    infill = np.mgrid[-75:76:50, 35:96:30].reshape(2, -1).T
    closer = np.vstack([np.mgrid[-50:51:50, 35:96:30].reshape(2, -1).T, np.mgrid[-75:76:50, 50:81:30].reshape(2, -1).T])
    side = np.array([(265, -10), (285, 80), (255, 165), (170, 245), (60, 265)])
    ring = np.vstack([side, side * [-1, 1], [(along, -15) for along in (-190, -95, 0, 95, 190)]])
    return np.vstack([fences, infill, [(-110, 205), (0, 210), (110, 205), (-235, 80), (235, 80)], ring, closer])


def write_drillholes() -> None:
    """A gold and copper lode that strikes 055° and dips 55° to the south-east, drilled at 60° to the north-west."""
    frame, level = Ellipsoid.in_plane((1, 1, 1), 55, 145, 0).axes, Ellipsoid(1, 1, 1, 55).axes[:2, :2] * [[1], [-1]]
    grid = Grid((-320, -320, -60), (5, 5, 2), (128, 128, 60))
    ranges = Variogram(0, (Structure("spherical", 1, Ellipsoid(130, 110, 14, 90)),))
    shared, copper_only, swell = (gaussian_field(ranges, grid, RANDOM) for _ in range(3))
    tables = {
        "collar": ["hole,east,north,rl"],
        "survey": ["hole,depth,azimuth,dip"],
        "assay": ["hole,from,to,au,cu", ",m,m,g/t,%"],
        "geology": ["hole,from,to,rock,density"],
    }
    for number, (along, across) in enumerate(collars(), start=1):
        place = (along, across) @ level + (430, 310) + RANDOM.uniform(-4, 4, 2)
        hole, collar = f"DH{number:02}", np.append(place, ground(place)).round(1)
        starts = np.arange(0, 2 * round(0.45 * across + 20), 2)
        depths, bend = np.array([0, 0.5, 1]) * (starts[-1] + 2), RANDOM.normal(0, 1, (2, 3)).cumsum(axis=1).round(1)
        tables["collar"].append(f"{hole},{collar[0] + CORNER[0]:.1f},{collar[1] + CORNER[1]:.1f},{collar[2]}")
        tables["survey"] += [f"{hole},{d:g},{325 + turn:g},{lift - 60:g}" for d, turn, lift in zip(depths, *bend)]
        local = (Trace(collar, depths, 325 + bend[0], bend[1] - 60).at(starts + 1.0) - (430, 310, 400)) @ frame.T
        cells, middle = grid.locate(np.clip(local, (-319, -319, -59), (319, 319, 59))), grid.locate(local * [1, 1, 0])
        is_lode = np.abs(local[:, 2]) < 9 * np.exp(0.25 * swell.flat[middle] - (local[:, 0] / 300) ** 2)
        is_lode &= abs(along) < 250 and across < 225  # where it ends
        noise = RANDOM.normal(0, 0.25, (2, len(starts)))
        gold = np.exp(0.6 * shared.flat[cells] + noise[0] + np.where(is_lode, 0.6, -2.4))
        gold *= np.where(is_lode & (RANDOM.random(len(starts)) < 0.008), 11, 1)  # coarse gold, which wants a top cut
        copper = np.exp(
            0.3 * shared.flat[cells] + 0.3 * copper_only.flat[cells] + noise[1] + np.where(is_lode, -0.4, -3.0)
        )
        for start, au, cu in zip(starts, gold, copper):
            tables["assay"].append(f"{hole},{start},{start + 2},{'<0.05' if au < 0.05 else f'{au:.2f}'},{cu:.2f}")
        for rows in np.split(np.arange(len(starts)), np.flatnonzero(np.diff(is_lode)) + 1):
            rock = "lode" if is_lode[rows[0]] else "wall"
            density = 2.7 + 0.4 * copper[rows].mean() + RANDOM.normal(0, 0.03)
            tables["geology"].append(f"{hole},{starts[rows[0]]},{starts[rows[-1]] + 2},{rock},{density:.2f}")
    for name, lines in tables.items():
        (EXAMPLES / f"{name}.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    write_samples()
    write_pits()
    write_drillholes()
    write_ground()
