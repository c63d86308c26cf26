"""The closed form equals literal deletion."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jk_plugin import (
    BlockModel,
    Ellipsoid,
    Estimator,
    Grid,
    Kriging,
    Samples,
    Search,
    Shape,
    Structure,
    Variogram,
    estimate_blocks,
    estimate_shapes,
)
from support import reference
from support.deposits import GRID, kriging_of, scattered

JACKKNIVES = ["jackknife", "weighted-jackknife", "log-jackknife"]


@st.composite
def problems(draw, method, unit):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    dimensions = draw(st.sampled_from([2, 3]))
    origin = np.array(draw(st.sampled_from([(0, 0, 0), (651_234.5, 7_654_321.0, 1200)])))[:dimensions]
    scale = 10.0 ** draw(st.integers(-6, 6))
    grades = scale * random.lognormal(0, 1, 60) if draw(st.booleans()) else 10 ** random.uniform(-6, 6, 60)
    samples = Samples(origin + random.uniform(0, 100, (60, dimensions)), grades, random.permutation(60) // 3)

    def ellipsoid(low, high):
        angles = random.uniform(-90, 90, 3) * [4, dimensions == 3, dimensions == 3]
        return Ellipsoid(*random.uniform(low, high, 3), *angles)

    models = draw(st.lists(st.sampled_from(["spherical", "exponential", "gaussian"]), min_size=1, max_size=2))
    nugget = 0.1 if "gaussian" in models else draw(st.sampled_from([0.0, 0.3]))
    variogram = Variogram(nugget * scale**2, [Structure(m, scale**2, ellipsoid(30, 150)) for m in models])
    search = Search(ellipsoid(45, 80) if dimensions == 2 else ellipsoid(65, 90), 3, draw(st.sampled_from([12, 18, 45])))
    trend = "none" if method == "simple" else draw(st.sampled_from(["none", "none", "linear"]))
    estimator = Estimator(method, trend, scale if method == "simple" else None, jackknife_unit=unit)
    grid = Grid(tuple(origin + 35), (10.0, 15.0, 8.0)[:dimensions], (3, 2, 1)[:dimensions])
    model = BlockModel(grid, (draw(st.sampled_from([1, 2, 3])),) * dimensions)
    return Kriging(samples, variogram, search, estimator), model, random.uniform(0.05, 1, 6)


def assert_same(kriging, found, literal):
    """To 1e-9 of the result; or, for sums of grades of mixed sizes, of the spread that they add up to."""
    floor = 0 if kriging.estimator.method == "log-jackknife" else 1e-9 * literal[1]
    np.testing.assert_allclose(found, literal[:2], rtol=1e-9, atol=floor)


@pytest.mark.parametrize("unit", ["sample", "hole"])
@pytest.mark.parametrize("method", [*JACKKNIVES, "ordinary", "simple"])
@settings(max_examples=20)
@given(data=st.data())
def test_blocks_and_shapes_equal_literal_deletion(method, unit, data):
    kriging, model, fractions = data.draw(problems(method, unit))
    centres = model.grid.centres(np.arange(6))

    blocks = estimate_blocks(kriging, model)
    for b in (0, 4):
        literal = reference.jackknife_shape(kriging, centres[[b]], [1.0], model.support)
        assert_same(kriging, [blocks["estimate"].flat[b], blocks["jk_sd"].flat[b]], literal)

    (shape,) = estimate_shapes(kriging, model, [Shape(np.arange(6), fractions)])
    literal = reference.jackknife_shape(kriging, centres, fractions, model.support)
    assert_same(kriging, [shape.estimate, shape.jk_sd], literal)
    assert shape.dof == literal[2] - 1


@pytest.mark.parametrize("method", [*JACKKNIVES, "ordinary", "simple", "inverse-distance", "nearest"])
def test_a_one_block_shape_equals_its_block(method):
    kriging = kriging_of(scattered(), method, radius=30, max_relative_sd=0.3)
    names = ["estimate", "jk_sd", "ci_low", "ci_high", "ok_est", "cal_sd", "cal_low", "cal_high", "n_samples"]
    blocks = estimate_blocks(kriging, GRID, names)
    numbers = np.flatnonzero(np.isfinite(blocks["estimate"]))
    shapes = estimate_shapes(kriging, GRID, [Shape([number], [1.0]) for number in numbers])
    for name in names:
        np.testing.assert_allclose([getattr(s, name) for s in shapes], blocks[name].flat[numbers], 1e-9, err_msg=name)


def test_zeros_become_half_the_smallest_grade_for_the_logs():
    samples = scattered()
    grades = np.where(samples.values < 0.6, 0.0, samples.values)
    halved = np.where(grades == 0, grades[grades > 0].min() / 2, grades)
    a, b = (estimate_blocks(kriging_of(replace(samples, values=v), "log-jackknife"), GRID) for v in (grades, halved))
    np.testing.assert_array_equal(a["estimate"], b["estimate"])
