"""A line's interval and its holes, against dense and literal calculations."""

from dataclasses import replace

import numpy as np
import pytest

import jk_plugin as jk
from jk_plugin.kriging.sharing import sharing
from jk_plugin.resources.metal import metal_factor, usual_metal_unit
from jk_plugin.shapes.variance import error_covariances
from jk_plugin.variogram.covariance import Covariances
from studies.statements import one_sampling
from support import reference
from support.data import public_data
from support.deposits import GRID, GRID_3D, drilled, kriging_of, scattered, spherical


@pytest.mark.parametrize(("points_a_side", "sample_count"), [(3, 30), (1, 30), (2, 900)])
def test_the_errors_of_parts_add_up_to_the_variance_of_any_set_of_them(points_a_side, sample_count):
    random, variogram = np.random.default_rng(2), spherical(radius=300.0)
    grid = jk.Grid((0, 0), (5, 5), (100, 12))
    support = jk.BlockModel(grid, (points_a_side,) * 2).support
    blocks = np.flatnonzero(np.abs(np.arange(1200) % 100 - 50) > 30)  # two distant pieces
    blocks, part_of = np.append(blocks, blocks[:40]), np.append(random.integers(0, 2, len(blocks)), [2] * 40)
    centres, fractions = grid.centres(blocks), random.uniform(0.2, 1, len(blocks))
    points = np.vstack([centres[:5], random.uniform(0, (500, 60), (sample_count, 2))])
    weights = random.dirichlet(np.ones(len(points)), 3) * np.bincount(part_of, fractions)[:, None]
    matrix = error_covariances(Covariances(variogram, support), centres.T, fractions, part_of, points.T, weights)
    for parts in ([2], [0, 2]):
        own = np.isin(part_of, parts)
        shape = jk.Shape(blocks[own], fractions[own] / fractions[own].sum())
        shares = weights[parts].sum(axis=0) / fractions[own].sum()
        dense = reference.estimation_variance(
            variogram, grid.centres(shape.blocks), shape.fractions, support, points, shares
        )
        assert matrix[np.ix_(parts, parts)].sum() / fractions[own].sum() ** 2 == pytest.approx(dense, rel=0.005)


def lines_of(kriging, grid, cutoffs):
    everything = jk.Shape.from_fractions(np.ones(grid.shape))
    return jk.state_resources([jk.Grade("g", kriging, 1)], jk.BlockModel(grid), {"all": everything}, cutoffs).lines


@pytest.mark.parametrize(("variogram", "is_widened"), [(spherical(0.02, 0.8), True), (spherical(9, 30), False)])
def test_a_picked_line_has_its_shapes_interval_lengthened_by_the_regression(variogram, is_widened):
    kriging = kriging_of(scattered(), "ordinary", variogram, correction=0)
    blocks = {name: own.ravel() for name, own in jk.estimate_blocks(kriging, GRID, ["estimate", "slope"]).items()}
    excess = (1 - np.minimum(blocks["slope"], 1)) * (blocks["estimate"] - blocks["estimate"].mean())
    picked = np.flatnonzero(blocks["estimate"] >= 1.4)
    (shape,) = jk.estimate_shapes(kriging, GRID, [jk.Shape(picked, np.ones(len(picked)))])
    figure, shift = lines_of(kriging, GRID, [1.4])[0].figures["g"], excess[picked].mean() - excess.mean()
    by_jackknife = ((shape.estimate - shape.contributions.left_out) ** 2).sum() / shape.cal_sd**2
    assert (shift > 0.005, by_jackknife > 1) == (True, is_widened)
    half_width = (shape.cal_high - shape.estimate) * max(1, (1 + by_jackknife) / 2) ** 0.5
    assert figure.with_limits == pytest.approx(shape.estimate + np.array([0, -half_width - shift, half_width]))


@pytest.mark.parametrize("unit", ["sample", "hole"])
def test_the_grade_without_a_hole_equals_kriging_again(unit):
    samples, search = drilled(7, 6), jk.Search(jk.Ellipsoid.sphere(999), max_samples=42)
    kriging = kriging_of(samples, "ordinary", search=search, jackknife_unit=unit)
    figure = lines_of(kriging, GRID_3D, [-99])[0].figures["g"]
    others = (replace(kriging, samples=samples.subset(samples.hole_codes != hole)) for hole in range(7))
    literal = np.array([jk.estimate_blocks(own, GRID_3D)["estimate"].mean() for own in others])
    most = np.argsort(-np.abs(literal - figure.grade))[:5]
    assert list(figure.without) == most.tolist()
    assert list(figure.without.values()) == pytest.approx(literal[most])


def test_a_block_at_the_cutoff_is_on_its_line():
    kriging = kriging_of(replace(scattered(), values=np.full(60, 2.0)))
    assert {line.figures["g"].grade for line in lines_of(kriging, GRID, [2])} == {2}


def test_metal_in_its_usual_units():
    assert metal_factor("oz/t", "oz") == pytest.approx(1.1023113)  # short tons in a tonne
    assert metal_factor("ppb", "kg") == 1e-6
    names = ("Ag_ppm", "AuEq", "Cu_ppm", "Agglomerate")
    assert [usual_metal_unit(name, "ppm") for name in names] == ["oz", "oz", "t", "t"]


@pytest.mark.public_data
def test_intervals_and_classes_hold_against_the_truth():
    public_data("walker_lake/exhaustive.csv")
    counts = one_sampling("Lognormal 0.8, infill", 3000) + one_sampling("Walker Lake, its own samples", 3001)
    assert counts["low"] + counts["high"] <= 0.1 * counts["lines"]
    assert counts["within 1"] + counts["within 2"] >= 0.85 * (counts["panels 1"] + counts["panels 2"]) > 4


def test_grades_that_share_their_weights_are_stated_as_each_is_alone():
    samples, shape = drilled(), {"all": jk.Shape.from_fractions(np.ones(GRID_3D.shape))}
    zinc = jk.Grade("zn", kriging_of(samples), weight=1)
    silver = kriging_of(replace(samples, values=samples.values[::-1] * 30), variogram=spherical(180, 720))
    apart = replace(silver, variogram=spherical(180, 720, 60 + 1e-9))
    assert (sharing([zinc.kriging, silver]), sharing([zinc.kriging, apart])) == ([[0, 1]], [[0], [1]])
    shared, alone = (
        [
            line.figures["ag"].with_limits
            for line in jk.state_resources([zinc, jk.Grade("ag", own)], jk.BlockModel(GRID_3D), shape, [0, 1]).lines
        ]
        for own in (silver, apart)
    )
    np.testing.assert_allclose(shared, alone, rtol=1e-7)
