"""The share of the jackknife's correction: stated, and tuned."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jk_plugin as jk
from jk_plugin.kriging.tuning import prepared, tunings_of
from support import reference
from support.deposits import GRID, drilled, infilled, kriging_of, scattered, spherical

ALL = ["estimate", "ok_est", "jk_sd", "ci_low", "ci_high", "cal_sd", "cal_low", "cal_high"]
PIT = jk.Shape([11, 12, 13, 21, 22], [1, 1, 0.5, 1, 0.25])
SPIKY = jk.Samples(scattered(40).coordinates, [100, *np.linspace(0.01, 0.02, 39)])


@pytest.mark.parametrize("method", ["jackknife", "weighted-jackknife"])
@pytest.mark.parametrize("share", [0, 0.3])
def test_a_share_lies_between_ordinary_kriging_and_the_published_jackknife(method, share):
    part, full = (kriging_of(scattered(), method, correction=c) for c in (share, None))
    blocks, published = (jk.estimate_blocks(kriging, GRID, ALL) for kriging in (part, full))
    np.testing.assert_allclose(blocks["estimate"], (1 - share) * published["ok_est"] + share * published["estimate"])
    for name in ("jk_sd", "cal_sd"):
        np.testing.assert_array_equal(blocks[name], published[name])
    half_width = published["cal_high"] - published["ok_est"]
    np.testing.assert_allclose(blocks["cal_high"], blocks["estimate"] + half_width)
    np.testing.assert_allclose(blocks["cal_low"], np.maximum(blocks["estimate"] - half_width, 0))
    assert published["cal_low"].min() < 0 < blocks["cal_low"].max()

    (shape,), (whole,) = (jk.estimate_shapes(kriging, GRID, [PIT]) for kriging in (part, full))
    assert shape.estimate == pytest.approx((1 - share) * whole.ok_est + share * whole.estimate)
    assert shape.cal_high - shape.estimate == pytest.approx(whole.cal_high - whole.ok_est)
    assert shape.ci_high - shape.estimate == pytest.approx(stats.t.ppf(0.975, whole.dof) * whole.jk_sd)


@pytest.mark.parametrize("method", ["jackknife", "ordinary"])
def test_auto_leaves_no_grade_negative_and_a_shape_is_the_mean_of_its_blocks(method):
    kriging = kriging_of(SPIKY, method, spherical(nugget=0), correction="auto")
    blocks = jk.estimate_blocks(kriging, GRID, ALL)
    assert blocks["ok_est"].min() < 0 == min(blocks[name].min() for name in ("estimate", "ci_low", "cal_low"))
    (shape,) = jk.estimate_shapes(kriging, GRID, [jk.Shape.from_fractions(np.ones(GRID.shape))])
    share = prepared(kriging).share("")
    unfloored = jk.estimate_blocks(kriging_of(SPIKY, method, spherical(nugget=0), correction=share), GRID)["estimate"]
    assert shape.estimate == pytest.approx(blocks["estimate"].mean())
    assert shape.lift == pytest.approx(-unfloored[unfloored < 0].sum() / GRID.block_count)


def test_a_signed_variable_is_not_floored():
    signed = replace(scattered(), values=scattered().values - 2)
    blocks = jk.estimate_blocks(kriging_of(signed, correction="auto"), GRID, ALL)
    assert blocks["estimate"].min() < 0
    np.testing.assert_allclose(blocks["cal_low"] + blocks["cal_high"], 2 * blocks["estimate"])


def literal_shares(samples, kriging, weights):
    """θ₁ by deleting and kriging again, and θ₂ from a map of points."""
    plain, point = replace(kriging, estimator=replace(kriging.estimator, correction=1)), jk.BlockModel(GRID, (1, 1))
    kriged, jackknifed = [], []
    for i, place in enumerate(samples.coordinates):
        rest = replace(plain, samples=samples.subset(np.arange(len(samples)) != i))
        jackknifed.append(reference.jackknife_shape(rest, [place], [1], point.support)[0])
        near = reference.neighbours(rest.samples, kriging.search, place)
        own = reference.krige(kriging.variogram, rest.samples.coordinates[near], place[None])[0]
        kriged.append(own @ rest.samples.values[near])
    c, errors = np.subtract(jackknifed, kriged), samples.values - kriged
    points = jk.estimate_blocks(plain, jk.BlockModel(jk.Grid((0, 0), (1, 1), (100, 100)), (1, 1)), ALL[:2])
    short = np.average(samples.values, weights=weights) - points["ok_est"].mean()
    return weights @ (c * errors) / (weights @ c**2), short / (points["estimate"] - points["ok_est"]).mean()


def test_the_tuned_share_is_the_lesser_of_two_literal_ones():
    samples = infilled()
    kriging = kriging_of(samples, variogram=spherical(0.5, 0.5, 25), correction="auto")
    (tuning,) = tunings_of(kriging).values()
    literal = literal_shares(samples, kriging, jk.decluster_by_polygons(samples).weights)
    assert 0.1 < min(literal) < 0.9
    assert (tuning.by_errors, tuning.by_mean) == pytest.approx(np.clip(literal, 0, 1), abs=0.05)
    assert tuning.share == min(tuning.by_errors, tuning.by_mean)


def test_the_tuned_share_ignores_row_order_units_and_the_other_domains():
    samples, noise = infilled(), scattered(50, seed=3)

    def share(samples, domain="", scale=1.0):
        kriging = kriging_of(samples, variogram=spherical(0.5, 0.5, 25 * scale), radius=70 * scale, correction="auto")
        return prepared(kriging).share(domain)

    moved = jk.Samples(samples.coordinates[::-1] * 4 + 2**22, samples.values[::-1] * 1e-4)
    points, grades = np.vstack([samples.coordinates, noise.coordinates + 500]), [*samples.values, *noise.values]
    both = jk.Samples(points, grades, domains=["ore"] * len(samples) + ["waste"] * 50)
    assert share(samples) == share(moved, scale=4) == share(both, "ore") != share(both, "waste")


@pytest.mark.parametrize("named", [True, False])
def test_drilling_is_tuned_by_leaving_out_holes_named_or_not(named):
    """Each hole has a grade of its own, which only its other composites could foretell."""
    holes = drilled(16, 12, seed=4, side=150.0)
    grades = np.repeat(np.random.default_rng(0).lognormal(0, 0.5, 16), 12)
    kriging = kriging_of(jk.Samples(holes.coordinates, grades, holes.holes if named else None), correction="auto")
    by_sample = jk.cross_validate(kriging, methods=["jackknife", "ordinary"]).results
    c = by_sample["jackknife"]["estimate"] - by_sample["ordinary"]["estimate"]
    flattered = c @ (grades - by_sample["ordinary"]["estimate"]) / (c @ c)
    assert prepared(kriging).share("") < 0.2 < flattered


@pytest.mark.parametrize("correction", [-0.1, 1.5, float("nan"), "full"])
def test_a_bad_correction_is_named(correction):
    with pytest.raises(jk.InputError, match=r"CORRECTION is .* Give auto, or a share from 0 to 1"):
        jk.Estimator(correction=correction)
