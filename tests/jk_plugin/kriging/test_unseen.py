"""The widening of the interval by holes that are left out. The literal statement checks its arithmetic."""

from dataclasses import replace

import numpy as np
from pytest import approx

import jk_plugin as jk
from jk_plugin.kriging.tuning import prepared

SEARCH = jk.Search(jk.Ellipsoid.sphere(200), 3, 16, max_per_hole=4)
GRID = jk.Grid((0, 0, -20), (20, 20, 10), (10, 10, 2))


def kriging_of(between_holes, count=400):
    """Noise of variance 1, as the variogram says, and a level for each hole that it knows nothing of."""
    random, holes = np.random.default_rng(0), np.arange(count).repeat(16)
    points = np.column_stack([random.uniform(0, 600, (count, 2))[holes], np.tile(-np.arange(16.0), count)])
    grades = 10 + random.normal(size=len(holes)) + between_holes * random.normal(size=count)[holes]
    return jk.Kriging(jk.Samples(points, grades, holes), jk.Variogram(1.0), SEARCH, jk.Estimator("ordinary"))


def test_a_variogram_that_is_right_between_holes_is_hardly_widened():
    """The 95th percentile of 400 normal errors has a standard error of 5%."""
    record = prepared(kriging_of(0)).record("")
    assert record.widening == approx(1, abs=0.1)
    assert record.held(95) == approx(0.95, abs=0.03)


def test_holes_that_differ_more_than_it_says_widen_it_until_it_holds():
    """A hole's error has the variance (0.25 + 1/16) (1 + 1/4), less what the samples' own misfit has allowed for."""
    record = prepared(kriging_of(0.5)).record("")
    assert record.held(95) < 0.85
    assert np.var(record.true - record.estimates) == approx((0.25 + 1 / 16) * 1.25, rel=0.2)
    assert record.held(95, record.widening) == approx(0.95, abs=0.015)


def test_blocks_and_shapes_are_widened_alike_and_nothing_else_moves(monkeypatch):
    def figures():
        kriging = replace(
            kriging_of(0.5, 60),
            variogram=jk.Variogram(1.0, (jk.Structure("spherical", 0.01, jk.Ellipsoid.sphere(30)),)),
        )
        blocks = jk.estimate_blocks(kriging, GRID, ["cal_sd", "jk_sd", "estimate"])
        (shape,) = jk.estimate_shapes(kriging, GRID, [jk.Shape.from_fractions(np.ones(GRID.shape))])
        return prepared(kriging).record("").widening, np.array([*map(np.nanmean, blocks.values()), shape.cal_sd])

    widening, widened = figures()
    monkeypatch.setattr("jk_plugin.kriging.unseen.FEWEST_HOLES", 1000)
    assert widening > 1.3
    assert widened / figures()[1] == approx([widening, 1, 1, widening])


def test_holes_that_are_found_serve_as_named_ones_and_scattered_samples_have_no_record():
    kriging = replace(kriging_of(0.5, 60), search=replace(SEARCH, max_per_hole=None))
    unnamed = replace(kriging.samples, holes=None)
    assert prepared(replace(kriging, samples=unnamed)).record("").widening == prepared(kriging).record("").widening
    scattered = replace(unnamed, coordinates=np.random.default_rng(1).uniform(0, 600, (960, 3)))
    assert prepared(replace(kriging, samples=scattered)).error_scale("") == 1
