"""A notebook and the toolbox make the same map, and the same statement, from the same data."""

import numpy as np
import pytest

import jk_plugin as jk
from harness import ROOT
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


def test_from_three_tables_to_the_toolboxs_statement_on_all_the_holes_and_on_some(tmp_path):
    tables = {name: ROOT / "examples" / f"{name}.csv" for name in ("collar", "survey", "assay", "geology")}
    assays = jk.read_drillholes(**tables).composite(8).samples("au", "cu", by_rock=True)
    model = jk.ResourceModel(assays).stating(top_cut=6, block_size=40, density=2.8)
    layer = run("jk:composite", **{k.upper(): v for k, v in tables.items()}, LENGTH=8, OUTPUT=tmp_path / "c.gpkg")[
        "OUTPUT"
    ]
    job = {"FIELD": "au", "DOMAIN_FIELD": "rock", "TOP_CUT": 6, "BLOCK_SIZE": 40, "DENSITY": 2.8}
    classes = run("jk:classify", INPUT=layer, **job, SPACINGS="30, 60, 120", OUTPUT=tmp_path / "c.tif")["OUTPUT"]
    job.update(EXTRA_FIELDS="cu", CUTOFFS=1, OUTPUT="TEMPORARY_OUTPUT")

    def assert_same_lines(statement, outcome):
        ours = [(line.tonnes, *line.figures["au"].metal, *line.figures["cu"].metal) for line in statement.lines]
        names = ["tonnes", *(f"{grade}_metal{end}" for grade in ("au", "cu") for end in ("", "_low", "_high"))]
        np.testing.assert_allclose(ours, [[row[name] for name in names] for row in outcome.rows()], rtol=1e-9)

    whole = run("jk:statement", INPUT=layer, **job, CLASSES=classes, OUTPUT_SETTINGS=tmp_path / "used.json")
    assert_same_lines(model.state([1], model.classify(spacings=(30, 60, 120))), whole)
    early = jk.ResourceModel(assays, model.used()).on_holes([f"DH{number:02}" for number in range(1, 31)])
    filtered = f"{layer}|subset=hole <= 'DH30'"
    assert len(set(early.samples.holes)) == 30
    assert_same_lines(early.state([1]), run("jk:statement", INPUT=filtered, **job, SETTINGS=tmp_path / "used.json"))
