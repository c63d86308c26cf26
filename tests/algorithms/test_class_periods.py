"""The periods of production that classes by precision are judged on."""

import numpy as np
import pytest

from support.job_parameters import box_layer, local_points, run_with
from support.jobs import X0, Y0
from support.literal_geometry import Box
from support.qgis import read_raster

MESH = np.mgrid[10:200:20, 10:200:20].reshape(2, -1).T.astype(float)
TONNES = 200 * 200 * 5 * 2.7
JOB = {
    **{"FIELD": "au", "NUGGET": 0.9, "PARTIAL_SILL": 0.1, "RANGE": 30, "SEARCH_RADIUS": 45, "ESTIMATOR": "ordinary"},
    **{"BLOCK_SIZE": 10, "EXTENT": f"{X0},{X0 + 200},{Y0},{Y0 + 200}", "THICKNESS": 5, "DENSITY": 2.7},
}


@pytest.fixture(scope="module")
def samples():
    """Raised until the whole deposit is known to ±12.5% at 90%. Half of it is then known to about ±17.5%."""
    noise = 10 + np.random.default_rng(0).normal(0, 1, len(MESH))
    whole = box_layer({"all": Box((0, 0), (200, 200))})
    (row,) = run_with(
        "polygonestimate", **JOB, INPUT=local_points(MESH, au=noise), POLYGONS=whole, CONFIDENCE=90
    ).rows()
    return local_points(MESH, au=noise - row["ok_est"] + (row["cal_high"] - row["ok_est"]) / 0.125)


@pytest.mark.parametrize(("deposits_a_year", "code"), [(0.99, 3), (1.01, 2), (3.96, 2), (4.04, 1)])
def test_indicated_takes_a_year_and_measured_a_quarter_that_holds_enough_ore(samples, deposits_a_year, code):
    job = {**JOB, "SPACINGS": "20, 40, 80", "NEGATIVES": "keep"}  # a poor sample may now be below 0
    classes = read_raster(run_with("classify", **job, INPUT=samples, ANNUAL_TONNES=deposits_a_year * TONNES)["OUTPUT"])
    assert (classes[0, 2:-2, 2:-2] == code).all()
