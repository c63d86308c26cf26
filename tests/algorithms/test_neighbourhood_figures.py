"""Every column of jk:neighbourhood against literal kriging."""

import numpy as np
import pytest

from jk_plugin import Ellipsoid, Samples, Search
from support import figures, reference
from support.deposits import spherical
from support.figures import setup_of, support_of
from support.jobs import GRADES, POINTS, X0, Y0, samples_layer
from support.qgis import run

# With a sample at each corner, the ground among the samples is the whole square.
PLACES = np.vstack([POINTS[:16], np.array([(0, 0), (0, 100), (100, 0), (100, 100)]) + np.array([X0, Y0])])
SAMPLES = Samples(PLACES, GRADES[:20])
HOLES = np.array([f"H{i // 2}" for i in range(20)])
LATTICE = np.mgrid[5:100:10, 5:100:10].reshape(2, -1).T + np.array([X0, Y0])


@pytest.fixture(scope="module")
def table():
    settings = {"NUGGET": 0.2, "PARTIAL_SILL": 0.8, "RANGE": 60, "SEARCH_RADIUS": 70, "MAX_SAMPLES": 8}
    settings.update(BLOCK_SIZE=10, BLOCK_SIZE_Y=20, DISCRETIZATION=2, HOLE_FIELD="hole", MAX_PER_HOLE=2)
    settings.update(SAMPLE_COUNTS="4", RADII="28", BLOCK_SIZES="40", DISCRETIZATIONS="1", OUTPUT="TEMPORARY_OUTPUT")
    return run("jk:neighbourhood", INPUT=samples_layer(GRADES[:20], PLACES, hole=HOLES), FIELD="au", **settings).rows()


@pytest.mark.parametrize("kind", ["simple", "ordinary"])
@pytest.mark.parametrize(
    ("sweep", "value", "radius", "count", "support"),
    [
        ("samples", 4, 70, 4, support_of((10, 20), (2, 2))),
        ("radius", 28, 28, 8, support_of((10, 20), (2, 2))),
        ("block size", 40, 70, 8, support_of((40, 80), (2, 2))),
        ("discretisation", 1, 70, 8, support_of((10, 20), (1, 1))),
    ],
)
def test_the_checks_are_means_over_the_ground(table, kind, sweep, value, radius, count, support):
    """The 300 test blocks are a random draw, so each mean is held to four standard errors of one."""
    (row,) = (row for row in table if (row["sweep"], row["value"], row["kriging"]) == (sweep, value, kind))
    setup = setup_of(SAMPLES, spherical(), Search(Ellipsoid.sphere(radius), max_samples=count))
    reached = np.array([len(reference.neighbours(SAMPLES, setup.search, place)) >= 3 for place in LATTICE])
    assert row["estimated"] == pytest.approx(reached.mean(), abs=4 * reached.std() / 300**0.5)
    blocks = [figures.checks(setup, place, support, kind) for place in LATTICE[reached]]
    for name in ("krige_eff", "stat_eff", "slope", "mean_wt", "neg_wt", "n_samples"):
        values = np.array([block[name] for block in blocks])
        error = values.std() / (300 * reached.mean()) ** 0.5
        assert row[name] == pytest.approx(values.mean(), abs=4 * error + 1e-9), name


@pytest.mark.parametrize(("sweep", "radius", "count"), [("samples", 70, 4), ("radius", 28, 8), ("block size", 70, 8)])
def test_the_cross_validated_error_leaves_out_whole_holes(table, sweep, radius, count):
    search, errors = Search(Ellipsoid.sphere(radius), max_samples=count), []
    for place, grade, hole in zip(PLACES, SAMPLES.values, HOLES):
        near = reference.neighbours(SAMPLES, search, place, np.flatnonzero(hole == HOLES).tolist())
        if len(near) >= 3:
            errors.append(grade - reference.krige(spherical(), PLACES[near], place[None])[0] @ SAMPLES.values[near])
    (row,) = (row for row in table if (row["sweep"], row["kriging"]) == (sweep, "ordinary"))
    assert row["cv_rmse"] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-8)
