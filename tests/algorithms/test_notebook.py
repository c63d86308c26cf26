"""A notebook and the toolbox make the same map from the same samples."""

import numpy as np
import pytest

import jk_plugin as jk
from support.deposits import drilled, spherical
from support.jobs import POINTS, X0, Y0, samples_layer
from support.qgis import read_raster, run


def assert_same(plan, **parameters):
    outcome = run("jk:blockestimate", FIELD="au", **parameters, OUTPUT="TEMPORARY_OUTPUT")
    model = plan.block_model()
    ours = jk.estimate_blocks(plan.kriging, model)["estimate"].reshape(model.grid.shape)
    assert np.isfinite(ours).mean() > 0.5
    np.testing.assert_array_equal(read_raster(outcome["OUTPUT"]), ours.astype(np.float32))
    return outcome


def test_with_everything_derived_and_samples_to_clean():
    points = np.vstack([POINTS, POINTS[:1]])
    grades = np.append(np.sin(POINTS[:, 0] / 25) + np.cos(POINTS[:, 1] / 20) + 3, 9.0)
    plan = jk.Plan(jk.clean_samples(jk.Samples(points, grades), top_cut=4.5))
    outcome = assert_same(plan, INPUT=samples_layer(grades, points), TOP_CUT=4.5)
    assert f"BLOCK_SIZE = {plan.ledger.chosen['BLOCK_SIZE']:g}:" in outcome.log


@pytest.mark.parametrize("radius", [None, 60])
def test_with_holes_and_domains(radius):
    holes = drilled()
    points, rock = holes.coordinates + np.array([X0, Y0, 0]), np.where(holes.coordinates[:, 2] > 20, "ox", "fresh")
    choices = jk.SearchChoices(radius), jk.GridChoices(block_size=20), jk.Estimator(jackknife_unit="hole")
    plan = jk.Plan(jk.Samples(points, holes.values, holes.holes, rock), spherical(), *choices)
    drilling = {"USE_Z": True, "HOLE_FIELD": "hole", "JACKKNIFE_UNIT": "hole", "DOMAIN_FIELD": "rock"}
    stated = {"NUGGET": 0.2, "PARTIAL_SILL": 0.8, "RANGE": 60, "BLOCK_SIZE": 20, "SEARCH_RADIUS": radius}
    assert_same(plan, INPUT=samples_layer(holes.values, points, hole=holes.holes, rock=rock), **drilling, **stated)
    assert plan.kriging.domains["ox"].search.max_per_hole == (None if radius else 5)
