"""The automatic fit on fields whose variogram is known."""

import math

import numpy as np
import pytest

import jk_plugin as jk
from jk_plugin import Ellipsoid, Grid, Samples, Structure, Variogram, fit_variogram
from studies.fields import gaussian_field
from support.data import public_data, read_columns
from support.deposits import scattered

PLAN = Grid((0, 0), (5, 5), (200, 200))


def sampled(variogram, seed, count=700, skewed=False):
    random = np.random.default_rng(seed)
    places = random.choice(PLAN.block_count, count, replace=False)
    values = gaussian_field(variogram, PLAN, random).ravel()[places] + random.normal(0, variogram.nugget**0.5, count)
    return Samples(PLAN.centres(places), np.exp(values) if skewed else values)


def half_sill_distance(variogram, axis):
    """The ranges of different types are not comparable, but this is."""
    distances = np.arange(1.0, 2000.0)
    structured = variogram.semivariance(distances[:, None] * axis) - variogram.nugget
    return distances[np.argmax(structured >= (variogram.sill - variogram.nugget) / 2)]


@pytest.mark.parametrize(
    ("model", "azimuth", "skewed"),
    [("spherical", 20, False), ("exponential", 75, False), ("gaussian", 130, False), ("spherical", 160, True)],
)
@pytest.mark.sweep
def test_range_and_anisotropy_are_recovered(model, azimuth, skewed):
    """In the median of five fields: the axis within 10°, the ratio and the range within a factor of 1.4."""
    true = Variogram(0.1, [Structure(model, 0.9, Ellipsoid(240, 80, 80, azimuth))])
    fits = [fit_variogram(sampled(true, seed, skewed=skewed)).variogram for seed in range(5)]
    axis = true.anisotropy.axes[0, :2]
    assert np.median([abs((f.anisotropy.azimuth - azimuth + 90) % 180 - 90) for f in fits]) < 10
    assert 3 / 1.4 < np.median([f.anisotropy.major / f.anisotropy.minor for f in fits]) < 3 * 1.4
    assert 1 / 1.4 < np.median([half_sill_distance(f, axis) for f in fits]) / half_sill_distance(true, axis) < 1.4
    assert all(f.nugget > 0 for f in fits if any(s.model == "gaussian" for s in f.structures))


@pytest.mark.sweep
def test_isotropic_fields_seldom_get_anisotropy_or_a_second_structure():
    fits = []
    for seed in range(24):
        true = Variogram(0.15, [Structure(("spherical", "exponential")[seed % 2], 0.85, Ellipsoid.sphere(200))])
        fits.append(fit_variogram(sampled(true, seed, 400, skewed=seed % 3 == 0)).variogram)
    assert sum(f.anisotropy.major != f.anisotropy.minor for f in fits) <= 2
    assert sum(len(f.structures) != 1 for f in fits) <= 2


def test_two_distinct_scales_get_two_structures():
    true = Variogram(0.02, [Structure("spherical", 0.5, Ellipsoid.sphere(r)) for r in (30, 400)])
    short, long = fit_variogram(sampled(true, 0, 4000)).variogram.structures
    assert 20 < short.ranges.major < 45
    assert 250 < long.ranges.major < 650


def test_a_dipping_sheet_is_recovered_from_drillholes():
    true = Variogram(0.1, [Structure("spherical", 0.9, Ellipsoid(160, 160, 30, 90, -30))])
    grid, random = Grid((0, 0, 0), (10, 10, 4), (40, 40, 30)), np.random.default_rng(2)
    places = (random.choice(1600, 110, replace=False)[:, None] + 1600 * np.arange(30)).ravel()
    values = gaussian_field(true, grid, random).ravel()[places] + random.normal(0, 0.1**0.5, len(places))
    shape = fit_variogram(Samples(grid.centres(places), values)).variogram.anisotropy
    assert abs(shape.axes[2] @ true.anisotropy.axes[2]) > math.cos(math.radians(8))
    assert 3.5 < math.sqrt(shape.major * shape.minor) / shape.vertical < 8


@pytest.mark.sweep
def test_holes_too_far_apart_to_correlate_seldom_show_anisotropy():
    true, fits = Variogram(0, [Structure("exponential", 1, Ellipsoid.sphere(20))]), []
    grid = Grid((0, 0, 0), (100, 100, 1), (4, 4, 20))
    for seed in range(15):
        values = gaussian_field(true, grid, np.random.default_rng(seed)).ravel()
        fits.append(fit_variogram(Samples(grid.centres(np.arange(320)), values)))
    assert sum(len(set(fit.variogram.anisotropy.radii)) > 1 for fit in fits) <= 1
    assert all("few holes" in " ".join(fit.warnings) for fit in fits)


def test_a_smooth_field_with_no_noise_still_gets_a_nugget():
    fit = fit_variogram(sampled(Variogram(0, [Structure("gaussian", 1, Ellipsoid.sphere(150))]), 0)).variogram
    assert fit.structures[0].model == "gaussian"
    assert fit.nugget > 0.01 * fit.sill


@pytest.mark.parametrize("seed", range(4))
def test_noise_is_a_pure_nugget(seed):
    fit = fit_variogram(scattered(300, seed=seed))
    assert fit.variogram.structures == ()
    assert "pure nugget" in fit.warnings[0]


def test_a_trend_is_said_not_to_level_off():
    samples = scattered(300)
    fit = fit_variogram(Samples(samples.coordinates, samples.coordinates @ [0.1, 0.05] + samples.values / 3))
    assert "does not level off" in fit.warnings[0]


def test_the_fit_ignores_row_order_and_follows_the_units():
    samples = sampled(Variogram(0.2, [Structure("spherical", 0.8, Ellipsoid.sphere(200))]), 1, 300)
    fit = fit_variogram(samples).variogram
    assert fit_variogram(samples.subset(np.arange(300)[::-1])).variogram == fit
    small = fit_variogram(Samples(samples.coordinates * 1000 + 5e6, samples.values * 1e-6)).variogram
    assert small.sill == pytest.approx(fit.sill * 1e-12, rel=1e-3, abs=0)
    assert small.anisotropy.major == pytest.approx(fit.anisotropy.major * 1000, rel=1e-3)


@pytest.mark.parametrize("direction", [(1, 0), (1, 1), (0, 0, 1)])
def test_samples_on_one_line_can_be_fitted_and_searched(direction):
    along = np.arange(60.0)
    samples = Samples(along[:, None] * direction, np.sin(along / 5))
    variogram = fit_variogram(samples).variogram
    assert 5 < variogram.anisotropy.major < 60
    assert 1 < jk.default_search(samples, variogram).ellipsoid.major < 60


@pytest.mark.parametrize(
    ("name", "field", "nugget", "structures"),
    [
        ("meuse", "zinc", 23980.0, [("exponential", 186200.0, 3263.0)]),
        ("walker_lake", "v", 5607.0, [("exponential", 89250.0, 599.1)]),
    ],
)
@pytest.mark.public_data
def test_the_fit_is_the_same_on_every_scipy(name, field, nugget, structures):
    """The models are those that scipy 1.10's own `nnls` gives."""
    table = read_columns(public_data(f"{name}/samples.csv"))
    fit = fit_variogram(Samples(np.c_[table["x"], table["y"]], table[field])).variogram
    assert (fit.nugget, [(s.model, s.partial_sill, s.ranges.major) for s in fit.structures]) == (nugget, structures)
