"""R's gstat is the peer. fixtures/gstat/make.R made its answers."""

from dataclasses import replace

import numpy as np
import pytest

import jk_plugin as jk
from jk_plugin import Ellipsoid, Structure
from support.data import FIXTURES, public_data, read_columns

TABLE = read_columns(FIXTURES / "gstat" / "samples.csv")


def kriging(dimensions, kind):
    tilts = [(-25, 15), (20, -30)] if dimensions == 3 else [(0, 0), (0, 0)]
    structures = [
        Structure("spherical", 0.8, Ellipsoid(100, 50, 20, 40, *tilts[0])),
        Structure("exponential", 0.5, Ellipsoid(180, 126, 72, 130, *tilts[1])),
        Structure("gaussian", 0.3, Ellipsoid.sphere(60)),
    ]
    samples = jk.Samples(np.column_stack([TABLE[axis] for axis in "xyz"[:dimensions]]), TABLE["grade"])
    estimator = jk.Estimator("ordinary", "linear") if kind == "trend" else jk.Estimator(kind, mean=1.4)
    return jk.Kriging(samples, jk.Variogram(0.2, structures), jk.Search(Ellipsoid.sphere(1e4), 3, 16), estimator)


@pytest.mark.parametrize("kind", ["ordinary", "simple", "trend"])
@pytest.mark.parametrize("support", ["point", "block"])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_estimates_and_variances(dimensions, support, kind):
    answers = read_columns(FIXTURES / "gstat" / "kriging.csv")
    answers = answers[
        (answers["dimensions"] == dimensions) & (answers["support"] == support) & (answers["kind"] == kind)
    ]
    grid = jk.Grid((40, 50, 30)[:dimensions], (20, 10, 6)[:dimensions], (4, 3, 1)[:dimensions])
    model = jk.BlockModel(grid, (1,) * dimensions if support == "point" else None)
    blocks = jk.estimate_blocks(kriging(dimensions, kind), model, ["estimate", "krig_var"])
    np.testing.assert_allclose(blocks["estimate"].ravel(), answers["estimate"], rtol=1e-6)
    np.testing.assert_allclose(blocks["krig_var"].ravel(), answers["variance"], rtol=1e-6)


def further(dimensions):
    answers = read_columns(FIXTURES / "gstat" / "further.csv")
    grid = jk.Grid((40, 50, 30)[:dimensions], (20, 10, 6)[:dimensions], (4, 3, 1)[:dimensions])
    return answers[answers["dimensions"] == dimensions], grid


@pytest.mark.parametrize("dimensions", [2, 3])
def test_simple_kriging_about_a_varying_mean(dimensions):
    (answers, grid), cells = further(dimensions), jk.Grid((0, 0), (20, 10), (10, 15))
    x, y = cells.centres(np.arange(cells.block_count)).T
    mean = jk.Field(cells, (1 + x // 20 / 10 - y // 10 / 25).reshape(cells.shape))
    varying = replace(kriging(dimensions, "simple"), estimator=jk.Estimator("simple"), local_mean=mean)
    estimates = jk.estimate_blocks(varying, grid, ["estimate"])["estimate"]
    np.testing.assert_allclose(estimates.ravel(), answers["local_mean"], rtol=1e-6)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_indicator_kriging(dimensions):
    """gstat leaves the order relations as they fall, so they are mended here as GSLIB's ik3d does it."""
    (answers, grid), plain = further(dimensions), kriging(dimensions, "ordinary")
    raw = np.clip([answers[f"above_{k}"] for k in (1, 2, 3, 4)], 0, 1)
    expected = [(raw[: k + 1].min(axis=0) + raw[k:].max(axis=0)) / 2 for k in range(4)]
    grades = jk.Distribution(plain.samples)
    of_indicators = replace(plain, samples=grades.kriged_for("indicator"))
    found = jk.ProbabilityMap.of(of_indicators, grades, "indicator", [0.5, 1, 1.2, 2])
    (tile,) = found.tiles(grid)
    np.testing.assert_allclose([tile.values[band].ravel() for band in found.bands], expected, atol=1e-6)


def test_cross_validation_equals_krige_cv():
    answers = read_columns(FIXTURES / "gstat" / "cross_validation.csv")
    ours = jk.cross_validate(kriging(2, "ordinary")).results["ordinary"]
    np.testing.assert_allclose(ours["estimate"], answers["estimate"], rtol=1e-9)
    np.testing.assert_allclose(ours["krig_var"], answers["variance"], rtol=1e-9)


@pytest.mark.parametrize("azimuth", [-1, 0, 45, 166])
@pytest.mark.parametrize(("name", "field"), [("meuse", "zinc"), ("walker_lake", "v")])
@pytest.mark.public_data
def test_experimental_variograms(name, field, azimuth):
    table = read_columns(public_data(f"{name}/samples.csv"))
    answers = read_columns(FIXTURES / "gstat" / "variograms.csv")
    answers = answers[(answers["data"] == name) & (answers["azimuth"] == azimuth)]
    samples = jk.Samples(np.column_stack([table["x"], table["y"]]), table[field])
    (ours,) = jk.experimental_variograms(samples, jk.Lags(100, 10), [jk.Direction(azimuth) if azimuth >= 0 else None])
    np.testing.assert_array_equal(ours.pairs, answers["pairs"])
    np.testing.assert_allclose(ours.distance, answers["distance"], rtol=1e-10)
    np.testing.assert_allclose(ours.gamma["classical"], answers["gamma"], rtol=1e-10)
