from dataclasses import replace

import numpy as np
import pytest

from jk_plugin import (
    BlockModel,
    Ellipsoid,
    Grid,
    Samples,
    Shape,
    Structure,
    Variogram,
    estimate_blocks,
    estimate_shapes,
)
from jk_plugin.shapes.variance import _Lattice, estimation_variance
from jk_plugin.variogram.covariance import Covariances
from support import reference
from support.deposits import GRID, GRID_3D, kriging_of, scattered, spherical

FLAT = Grid((0, 0), (2.5, 2.5), (40, 40))
DEEP = Grid((0, 0, 0), (10, 10, 10), (10, 10, 10))


def ragged_disc(grid):
    centres = grid.centres(np.arange(grid.block_count))
    return Shape.from_fractions(
        np.clip((42 - np.linalg.norm(centres - 50, axis=1)) / 5, 0, 1) * (centres[:, 0] // 10 != 3)
    )


@pytest.mark.parametrize(
    ("grid", "points", "count", "nugget", "structure"),
    [
        (FLAT, (2, 2), 300, 0.2, Structure("spherical", 1, Ellipsoid(40, 15, 15, 30))),
        (FLAT, (2, 2), 300, 0.0, Structure("exponential", 1, Ellipsoid.sphere(2000))),
        (FLAT, (2, 2), 2000, 0.0, Structure("spherical", 1, Ellipsoid.sphere(6))),
        (FLAT, (1, 1), 200, 0.1, Structure("gaussian", 1, Ellipsoid.sphere(30))),
        (DEEP, (3, 3, 2), 500, 0.05, Structure("spherical", 1, Ellipsoid(90, 50, 14, 40, -25, 15))),
    ],
)
def test_estimation_variance_is_within_a_percent_of_a_dense_calculation(
    monkeypatch, grid, points, count, nugget, structure
):
    samples, variogram, shape = scattered(count, grid.dimensions), Variogram(nugget, [structure]), ragged_disc(grid)
    model = BlockModel(grid, points)
    (result,) = estimate_shapes(kriging_of(samples, "ordinary", variogram), model, [shape])
    used, weights = samples.coordinates[result.contributions.samples], result.contributions.weights
    centres, fractions = grid.centres(shape.blocks), shape.fractions / shape.size
    dense = reference.estimation_variance(variogram, centres, fractions, model.support, used, weights)
    for cost, unused_path, tolerance in ((np.inf, "_convolved", 1e-6), (0, "_summed", 0.01)):
        with monkeypatch.context() as patch:
            patch.setattr("jk_plugin.shapes.variance._COST_OF_A_NODE", cost)
            patch.delattr(_Lattice, unused_path)
            ours = estimation_variance(Covariances(variogram, model.support), centres.T, fractions, used.T, weights)
        assert ours == pytest.approx(dense, rel=tolerance)


@pytest.mark.parametrize(("points", "radius"), [((1, 1), 400), ((2, 2), 400), ((2, 2), 118), ((2, 2), 60)])
def test_distant_parts_need_no_lattice_between_them(points, radius):
    """The first two are 108 apart, so that the shorter ranges just join them and do not."""
    grid, random = Grid((0, 0), (2, 3), (10**5, 10**5)), np.random.default_rng(0)
    patches = [grid.numbers(np.s_[0:1, r : r + 5, c : c + 7]).ravel() for r, c in ((0, 9), (40, 0), (90_000, 90_000))]
    centres, support = grid.centres(np.concatenate(patches)), BlockModel(grid, points).support
    fractions, weights = random.dirichlet(np.ones(105)), random.dirichlet(np.ones(21))
    places, variogram = centres[::5] + [0, 1.0] * random.integers(2, size=(21, 1)), spherical(radius=radius)
    ours = estimation_variance(Covariances(variogram, support), centres.T, fractions, places.T, weights)
    assert ours == pytest.approx(reference.estimation_variance(variogram, centres, fractions, support, places, weights))


def test_points_on_samples_are_known_exactly():
    samples = Samples(GRID.centres(np.arange(80)), scattered(80).values)
    (result,) = estimate_shapes(kriging_of(samples), BlockModel(GRID, (1, 1)), [Shape(np.arange(30), np.ones(30))])
    assert result.ok_est == pytest.approx(samples.values[:30].mean())
    assert result.cal_sd == pytest.approx(0, abs=1e-7)


def test_the_weights_sum_to_one_and_give_the_mean_of_the_blocks():
    samples, shape = scattered(), ragged_disc(FLAT)
    (result,) = estimate_shapes(kriging_of(samples), FLAT, [shape])
    parts, blocks = result.contributions, estimate_blocks(kriging_of(samples, "ordinary"), FLAT)["estimate"]
    assert parts.weights.sum() == pytest.approx(1, abs=1e-12)
    assert parts.weights @ samples.values[parts.samples] == pytest.approx(result.ok_est)
    assert np.average(blocks.flat[shape.blocks], weights=shape.fractions) == pytest.approx(result.ok_est)
    assert parts.pseudo_values.mean() == pytest.approx(result.estimate)


def test_shapes_together_equal_shapes_alone_at_any_tile_size():
    shapes = [ragged_disc(FLAT), Shape([], []), Shape(np.arange(500, 900), np.ones(400))]
    kriging = kriging_of(scattered())
    together = estimate_shapes(kriging, FLAT, shapes, tile_size=64)
    for shape, ours in zip(shapes, together):
        (alone,) = estimate_shapes(kriging, FLAT, [shape])
        np.testing.assert_allclose(
            [ours.estimate, ours.jk_sd, ours.cal_sd], [alone.estimate, alone.jk_sd, alone.cal_sd], 1e-10
        )


def test_the_variances_of_hard_domains_add():
    samples = scattered(120)
    kriging = kriging_of(replace(samples, domains=np.where(samples.coordinates[:, 0] < 50, "west", "east")))
    halves = np.tile(np.arange(10) // 5, (8, 1))
    model = BlockModel(GRID, domain_map=halves, domain_names=("west", "east"))
    west, east, both = estimate_shapes(
        kriging, model, [Shape.from_fractions(f) for f in (1 - halves, halves, halves >= 0)]
    )
    assert both.ok_est == pytest.approx((west.ok_est + east.ok_est) / 2)
    assert both.cal_sd == pytest.approx(np.hypot(west.cal_sd, east.cal_sd) / 2)


def test_a_prism_counts_part_benches_and_no_air():
    outline = Shape([0, 1, 2], [1.0, 0.5, 1.0])
    surface = np.full((4, 5), 100.0)
    surface[0, 1:3] = 22, np.nan
    prism = outline.prism(GRID_3D, -5, 27, surface)
    assert dict(zip(prism.blocks, prism.fractions)) == pytest.approx({20: 0.7, 21: 0.1, 40: 1, 41: 0.5, 60: 1, 61: 0.5})
    under_unknown_ground = (3.2 + 0.5 * 2.7) / 1.5  # as deep as the rest
    assert prism.beyond == pytest.approx(0.5 * 1.5 + under_unknown_ground)


@pytest.mark.parametrize(
    ("grades", "sds", "half_width"), [([1, 2, 2, 3, 7], (1.05, 1.01), 2.38), ([2.9, 3, 3, 3, 3.1], (0.03, 0.48), 1.13)]
)
def test_the_two_intervals_are_those_of_the_worked_example(grades, sds, half_width):
    """In docs/method.md."""
    kriging = kriging_of(Samples(scattered(5).coordinates, grades), variogram=Variogram(4))
    (result,) = estimate_shapes(kriging, FLAT, [Shape([820], [1.0])])
    assert (result.estimate, result.jk_sd, result.cal_sd) == pytest.approx((3, *sds), abs=0.005)
    assert result.cal_high - 3 == pytest.approx(half_width, abs=0.005)
