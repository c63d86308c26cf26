"""A small drilled deposit of two metals in two domains, with its settings stated so that nothing is fitted."""

import json

import numpy as np

from .deposits import drilled
from .jobs import X0, Y0
from .qgis import point_layer, run

NEW = "TEMPORARY_OUTPUT"
_HOLES = drilled(16, 10)
POINTS, HOLES = _HOLES.coordinates + np.array([X0, Y0, 0]), _HOLES.holes
ZN = 3 * _HOLES.values + (POINTS[:, 0] - X0) / 20
AG = 10 * ZN * np.random.default_rng(1).lognormal(0, 0.3, len(ZN))
ROCK = np.where(POINTS[:, 2] > 20, "oxide", "fresh")


def composites(**changes):
    return point_layer(
        POINTS, **{"zn_pct": ZN, "Ag (g/t)": AG, "sg": 2.6 + ZN / 10, "hole": HOLES, "rock": ROCK, **changes}
    )


def spherical(sill):
    return {
        "nugget": sill / 5,
        "structures": [{"model": "spherical", "partial_sill": sill * 0.8, "range": 60, "range_vertical": 30}],
    }


def settings_file(folder, domain_field=None, **zinc):
    grades = {
        "zn_pct": {"variogram": spherical(9), **zinc},
        "Ag (g/t)": {"variogram": spherical(1500)},
        "sg": {"variogram": spherical(0.1)},
    }
    entries = {
        "format_version": 1,
        "samples": {"use_z": True, "hole_field": "hole", "domain_field": domain_field},
        "grid": {"block_size": 12.5, "bench_height": 10},
        "grades": grades,
    }
    path = folder / f"settings{len(list(folder.iterdir()))}.json"
    path.write_text(json.dumps(entries), encoding="utf-8")
    return path


def with_zinc(algorithm, settings=None, layer=None, **parameters):
    return run(
        f"jk:{algorithm}",
        **{"INPUT": layer or composites(), "FIELD": "zn_pct", "SETTINGS": settings, "OUTPUT": NEW, **parameters},
    )
