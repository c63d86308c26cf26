"""What must hold whichever features are combined."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from support.combinations import SEEDS, features_of, job_of, title_of
from support.job_parameters import (
    assert_same_lines,
    layers_and_figures,
    lines_of,
    run_with,
    sample_reading,
    statement_of,
)
from support.literal_geometry import Box
from support.qgis import read_raster
from support.veins import VEIN, classified_vein

WITH_SHAPES = [seed for seed in SEEDS if features_of(seed)["shapes"]]
WITHOUT_SHAPES = [seed for seed in SEEDS if not features_of(seed)["shapes"]]
REPEATED = {
    "statement": (2, 6, 9, 11),
    "blockestimate": (7, 9, 16),
    "polygonestimate": (3, 11, 14),
    "classify": (6, 8, 9),
    "probability": (8, 9, 13),
}


@pytest.mark.parametrize(("algorithm", "seed"), [(name, seed) for name, seeds in REPEATED.items() for seed in seeds])
def test_a_run_is_repeated_by_the_settings_that_it_saved(tmp_path, algorithm, seed):
    """The first run derives its search, share and grid. The second is told nothing but what the first saved."""
    job, saved = job_of(seed), tmp_path / "saved.json"
    given = layers_and_figures(job, tmp_path)
    typed = {**sample_reading(job), "TOP_CUT": 7, "MAX_SAMPLES": 8, "BLOCK_SIZE": 10}
    if algorithm == "probability":
        given.update(CUTOFFS="4, 6", OUTPUT_ESTIMATE="TEMPORARY_OUTPUT")
    if algorithm != "statement":
        typed.update(NUGGET=2, PARTIAL_SILL=7, RANGE=60)
    assert (job.columns["zn_pct"] > typed["TOP_CUT"]).sum() > 3
    first = run_with(algorithm, **given, **typed, OUTPUT_SETTINGS=saved)
    again = run_with(algorithm, **given, SETTINGS=saved)
    if algorithm == "statement":
        assert_same_lines(lines_of(again), lines_of(first), 1e-9)
    elif algorithm == "polygonestimate":
        assert any(row["estimate"] for row in first.rows())
        assert again.rows() == [
            {name: pytest.approx(cell, rel=1e-9) if isinstance(cell, float) else cell for name, cell in row.items()}
            for row in first.rows()
        ]
    else:
        for output in ("OUTPUT", "OUTPUT_ESTIMATE") if algorithm == "probability" else ("OUTPUT",):
            assert np.nanmax(read_raster(first[output])) > 0
            np.testing.assert_allclose(read_raster(again[output]), read_raster(first[output]), rtol=1e-6)


@pytest.mark.parametrize("seed", WITHOUT_SHAPES, ids=title_of)
def test_a_shape_that_holds_everything_gives_the_lines_of_no_shape(tmp_path, seed):
    job = job_of(seed)
    count = len(job.block)
    everything = Box((-7,) * count, (163, 75, 31)[:count], is_solid=count == 3 and seed % 2 == 0)
    within = statement_of(replace(job, shapes={"all": everything}), tmp_path)
    assert_same_lines(within, statement_of(job, tmp_path), 1e-7, without=["coverage"])


@pytest.mark.parametrize("seed", WITH_SHAPES, ids=title_of)
def test_the_parts_of_a_shape_add_up_to_the_whole(tmp_path, seed):
    job = job_of(seed)
    whole = job.shapes["West"]._replace(high=job.shapes["East"].high)

    def sums(shapes):
        totals = Counter()
        for (_, *line), figures in statement_of(replace(job, shapes=shapes), tmp_path).items():
            for name in ("volume", "tonnes", *(f"{grade}_metal" for grade in job.grades)):
                totals[(*line, name)] += figures[name]
        return totals

    assert sums(job.shapes) == pytest.approx(sums({"Both": whole}), rel=1e-9)


@pytest.mark.parametrize(
    ("seed", "rule"),
    [
        (1, {"ANNUAL_TONNES": 120_000, "SPACINGS": "20, 40, 80"}),
        (2, {"ANNUAL_TONNES": 450_000}),
        (3, {"SPACINGS": "21, 24, 60"}),
        (4, {"METHOD": "spacing"}),
    ],
)
def test_a_host_domain_changes_no_line_and_no_class_of_a_vein(tmp_path, seed, rule):
    alone, hosted = (classified_vein(tmp_path, VEIN, with_host, seed, **rule) for with_host in (False, True))
    assert {category for _, _, category, _ in alone} - {"unclassified"}
    assert_same_lines(hosted, alone, 1e-7, without=["coverage"])
