"""Every column of jk:variogram's table of lags against a walk through all pairs."""

import itertools

import numpy as np
import pytest

from jk_plugin import Ellipsoid, Structure, Variogram
from support import reference
from support.deposits import drilled
from support.figures import assert_figures
from support.jobs import X0, Y0, samples_layer
from support.qgis import run

HOLES = drilled(14, 6)
XYZ = HOLES.coordinates + np.array([X0, Y0, 100])
MODEL = Variogram(0.2, [Structure("spherical", 0.8, Ellipsoid(90, 50, 20, 30))])
PAIRS = np.array(list(itertools.permutations(range(len(XYZ)), 2)))
LAGS = XYZ[PAIRS[:, 1]] - XYZ[PAIRS[:, 0]]
DISTANCES = np.linalg.norm(LAGS, axis=1)


def lags_of(layer, **settings):
    model = {"NUGGET": 0.2, "PARTIAL_SILL": 0.8, "RANGE": 90, "RANGE_MINOR": 50, "RANGE_VERTICAL": 20, "AZIMUTH": 30}
    outputs = dict.fromkeys(["OUTPUT", "OUTPUT_LAGS"], "TEMPORARY_OUTPUT")
    return run("jk:variogram", INPUT=layer, FIELD="au", USE_Z=True, **model, **settings, **outputs).rows("OUTPUT_LAGS")


@pytest.fixture(scope="module")
def table():
    lags = {"LAG": 22, "LAG_VERTICAL": 5, "LAG_COUNT": 3}
    return lags_of(samples_layer(HOLES.values, XYZ), **lags, AZIMUTHS="70", ANGLE_TOLERANCE=35, BANDWIDTH=18)


def level(azimuth):
    return np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth)), 0])


def near_to(axis):
    along = LAGS @ axis
    return (along >= DISTANCES * np.cos(np.radians(35))) & (DISTANCES**2 - along**2 <= 18**2)


@pytest.mark.parametrize(
    ("name", "width", "axis", "dip"),
    [("All directions", 22, None, None), ("Azimuth 70°", 22, level(70), 0), ("Vertical", 5, np.array([0, 0, -1]), -90)],
)
def test_every_column(table, name, width, axis, dip):
    rows = [row for row in table if row["direction"] == name]
    assert [(row["lag"], row["dip"]) for row in rows] == [(1, dip), (2, dip), (3, dip)]
    for row in rows:
        chosen = (np.ceil(DISTANCES / width) == row["lag"]) & (True if axis is None else near_to(axis))
        (tails, heads), distance = HOLES.values[PAIRS[chosen]].T, DISTANCES[chosen].mean()
        axes = np.array([level(azimuth) for azimuth in range(0, 180, 10)] if axis is None else [axis])
        expected = {
            "distance": distance,
            "pairs": len(tails) / (2 if axis is None else 1),  # with no direction, each pair is here both ways round
            "gamma": np.mean((tails - heads) ** 2) / 2,
            "gamma_corr": HOLES.values.var() * (1 - np.corrcoef(tails, heads)[0, 1]),
            "model": 1 - reference.covariance(MODEL, distance * axes, np.zeros((1, 3)), False).mean(),
        }
        assert_figures(row, expected)


def test_the_models_own_axes_and_the_line_of_the_holes():
    """The holes are parallel, and lean 3 east in 4 down."""
    collars = np.mgrid[0:80:20, 0:80:20, 100:101].reshape(3, -1).T + np.array([X0, Y0, 0])
    down = np.array([0.6, 0, -0.8])
    places = (collars[:, None] + np.outer([0, 5, 10, 15], down)).reshape(-1, 3)
    layer = samples_layer(HOLES.values[:64], places, hole=np.repeat([f"H{i}" for i in range(16)], 4))
    rows = lags_of(layer, HOLE_FIELD="hole", LAG=22, LAG_VERTICAL=6, LAG_COUNT=2)
    for name, azimuth, axis in (("Major", 30, level(30)), ("Minor", 120, level(120)), ("Down", None, down)):
        row = next(row for row in rows if row["direction"].startswith(name))
        correlation = reference.covariance(MODEL, row["distance"] * axis[None], np.zeros((1, 3)), False).item()
        assert (row["azimuth"], row["model"]) == (azimuth, pytest.approx(1 - correlation))
    assert (row["distance"], row["pairs"]) == (pytest.approx(5), 16 * 3)
