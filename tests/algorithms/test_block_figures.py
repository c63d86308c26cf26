"""Every number of jk:blockestimate against a literal calculation, with no setting at its default."""

import numpy as np
import pytest

from jk_plugin import Ellipsoid, Samples, Search, Structure, Variogram
from support import figures, reference
from support.deposits import drilled, spherical
from support.figures import assert_figures, setup_of, support_of
from support.jobs import GRADES, POINTS, X0, Y0, blocks, samples_layer

SAMPLES, SEARCH = Samples(POINTS, GRADES), Search(Ellipsoid.sphere(70), max_samples=7)
SUPPORT = support_of((25, 25), (2, 2))
FLAT = {"BLOCK_SIZE": 25, "DISCRETIZATION": 2, "MAX_SAMPLES": 7, "CONFIDENCE": 80}

HOLES = drilled(9, 8)
XYZ = HOLES.coordinates + np.array([X0, Y0, 100])
DEEP = {
    **{"USE_Z": True, "HOLE_FIELD": "hole", "Z_MIN": 104, "Z_MAX": 128},
    **{"BLOCK_SIZE": 50, "BLOCK_SIZE_Y": 34, "BENCH_HEIGHT": 12, "DISCRETIZATION": 2, "DISCRETIZATION_Z": 3},
    **{"MODEL": "exponential", "RANGE": 90, "RANGE_MINOR": 60, "RANGE_VERTICAL": 18},
    **{"AZIMUTH": 40, "DIP": -15, "RAKE": 10},
}
TILTED = Variogram(0.2, [Structure("exponential", 0.8, Ellipsoid(90, 60, 18, 40, -15, 10))])


def rows_of(layer=None, **settings):
    """Each block's centre and its row."""
    rows = blocks(layer, **settings, OUTPUT_BLOCKS="TEMPORARY_OUTPUT").rows("OUTPUT_BLOCKS")
    assert rows
    return [(np.array([row[axis] for axis in "xyz" if axis in row]), row) for row in rows]


def composites():
    return samples_layer(HOLES.values, XYZ, hole=HOLES.holes)


def test_every_field_of_tilted_blocks_with_holes_deleted():
    radii = {"SEARCH_RADIUS": 130, "SEARCH_RADIUS_MINOR": 100, "SEARCH_RADIUS_VERTICAL": 45}
    limits = {"MAX_SAMPLES": 9, "MAX_PER_HOLE": 2, "JACKKNIFE_UNIT": "hole", "CONFIDENCE": 80}
    rows = rows_of(composites(), **DEEP, **radii, **limits)
    search = Search(Ellipsoid(130, 100, 45, 40, -15, 10), max_samples=9, max_per_hole=2)
    setup = setup_of(Samples(XYZ, HOLES.values, HOLES.holes), TILTED, search, jackknife_unit="hole", confidence=80)
    support = support_of((50, 34, 12), (2, 2, 3))
    assert {tuple(centre) for centre, _ in rows} == {
        (X0 + x, Y0 + y, z) for x in (25, 75) for y in (17, 51, 85) for z in (110, 122)
    }
    for centre, row in rows:
        assert_figures(row, {"dx": 50, "dy": 34, "dz": 12, "pass": 1, "fallback": 0})
        assert_figures(row, {**figures.intervals(setup, centre, support), **figures.checks(setup, centre, support)})


@pytest.mark.parametrize(
    ("given", "radii"),
    [
        ({"SEARCH_RADIUS": 60, "SEARCH_RADIUS_MINOR": 50, "SEARCH_RADIUS_VERTICAL": 9}, (60, 50, 9)),
        ({"SEARCH_RADIUS": 60}, (60, 40, 12)),
        ({"SEARCH_RADIUS": 60, "SEARCH_RADIUS_MINOR": 25}, (60, 25, 12)),
        ({"SEARCH_RADIUS": None, "SEARCH_RADIUS_VERTICAL": 15}, (75, 50, 15)),
    ],
)
def test_each_search_radius_is_obeyed_or_keeps_the_variograms_proportions(given, radii):
    rows = rows_of(composites(), **DEEP, **given, MAX_SAMPLES=72, MAX_PER_HOLE=8, ESTIMATOR="nearest")
    ellipsoid = Ellipsoid(*radii, 40, -15, 10)
    for centre, row in rows:
        distances = np.linalg.norm(reference.in_radii(ellipsoid, XYZ - centre), axis=1)
        assert_figures(row, {"n_samples": (distances <= 1).sum(), "estimate": HOLES.values[distances.argmin()]})


@pytest.mark.parametrize("method", ["weighted-jackknife", "log-jackknife", "ordinary", "simple"])
def test_the_intervals_and_checks_of_each_estimator(method):
    setup = setup_of(SAMPLES, spherical(), SEARCH, method=method, mean=1.7, confidence=80)
    for centre, row in rows_of(**FLAT, ESTIMATOR=method, MEAN=1.7)[::3]:
        assert_figures(row, figures.intervals(setup, centre, SUPPORT))
        assert_figures(row, figures.checks(setup, centre, SUPPORT, "simple" if method == "simple" else "ordinary"))


def test_a_trend_is_in_the_ordinary_estimate_and_its_checks():
    setup = setup_of(SAMPLES, spherical(), SEARCH, method="ordinary", trend="linear")
    for centre, row in rows_of(**FLAT, TREND="linear")[::3]:
        assert_figures(row, {"ok_est": reference.jackknife_shape(setup, [centre], [1], SUPPORT)[0]})
        assert_figures(row, figures.checks(setup, centre, SUPPORT, "trend"))


def test_inverse_distance_takes_its_power_and_the_searchs_shape_and_sectors():
    setup = setup_of(SAMPLES, spherical(), Search(Ellipsoid(70, 35, 35, 30), max_samples=7, max_per_sector=2))
    settings = {"AZIMUTH": 30, "RANGE_MINOR": 30, "MAX_PER_SECTOR": 2, "POWER": 3.5}
    for centre, row in rows_of(**FLAT, **settings, ESTIMATOR="inverse-distance"):
        assert_figures(row, {"estimate": figures.inverse_distance(setup, centre, 3.5)})


def test_an_unstable_block_has_the_jackknifes_interval_about_ordinary_kriging():
    setup = setup_of(SAMPLES, spherical(), SEARCH, confidence=80)
    rows = rows_of(**FLAT, MAX_RELATIVE_SD=0.3)
    for centre, row in rows:
        free = figures.intervals(setup, centre, SUPPORT)
        unstable = free["jk_sd"] > 0.3 * abs(free["estimate"])
        shift = unstable * (free["ok_est"] - free["estimate"])
        assert_figures(row, {name: free[name] + shift for name in ("estimate", "ci_low", "ci_high")})
        assert_figures(row, {"fallback": int(unstable), "jk_sd": free["jk_sd"]})
    assert {row["fallback"] for _, row in rows} == {0, 1}


def test_clamping_lifts_the_estimate_and_the_jackknife_limits_only():
    grades = np.array(GRADES) - 1
    setup = setup_of(Samples(POINTS, grades), spherical(), SEARCH, confidence=80)
    rows = rows_of(samples_layer(grades), **FLAT, NEGATIVES="keep", CLAMP_NEGATIVE=True)
    for centre, row in rows:
        free = figures.intervals(setup, centre, SUPPORT)
        assert_figures(row, {**free, **{name: max(free[name], 0) for name in ("estimate", "ci_low", "ci_high")}})
    assert min(row["estimate"] for _, row in rows) == 0 > min(row["cal_low"] for _, row in rows)


def test_passes_double_the_radius_and_the_counts_are_those_of_what_was_used():
    layer = samples_layer([*GRADES, None, 9.0], np.vstack([POINTS, [X0 + 1, Y0 + 1], POINTS[0]]))
    outcome = blocks(layer, SEARCH_RADIUS=5, PASSES=3, MIN_SAMPLES=4, OUTPUT_BLOCKS="TEMPORARY_OUTPUT")
    expected = {}
    for centre in ((X0 + x, Y0 + y) for x in range(5, 100, 10) for y in range(5, 100, 10)):
        for number, radius in enumerate((5, 10, 20), start=1):
            if (count := (np.linalg.norm(POINTS - centre, axis=1) <= radius).sum()) >= 4:
                expected.setdefault(centre, (number, count))
    assert {(r["x"], r["y"]): (r["pass"], r["n_samples"]) for r in outcome.rows("OUTPUT_BLOCKS")} == expected
    assert (outcome["SAMPLES_USED"], outcome["BLOCKS_ESTIMATED"]) == (40, len(expected))
    assert len(expected) < 100


def test_a_negative_estimate_is_judged_unstable_by_its_size():
    settings = {**FLAT, "NEGATIVES": "keep", "MAX_RELATIVE_SD": 0.3}
    above, below = ([row for _, row in rows_of(samples_layer(sign * SAMPLES.values), **settings)] for sign in (1, -1))
    assert [row["fallback"] for row in below] == [row["fallback"] for row in above]
    assert [-row["estimate"] for row in below] == pytest.approx([row["estimate"] for row in above])


def test_a_lone_neighbour_leaves_the_kriging_variance_as_it_is():
    """Nothing predicts it, so k and ν are 1."""
    setup = setup_of(SAMPLES, spherical(), Search(Ellipsoid.sphere(70), 1, 1))
    for centre, row in rows_of(**{**FLAT, "MAX_SAMPLES": 1}, MIN_SAMPLES=1, ESTIMATOR="ordinary"):
        sd = figures.checks(setup, centre, SUPPORT)["krig_var"] ** 0.5
        grade = GRADES[np.linalg.norm(POINTS - centre, axis=1).argmin()]
        assert_figures(row, {"cal_sd": sd, "cal_high": figures.limits(grade, sd, 3, 80)[1]})


def test_one_point_a_side_is_point_kriging_and_the_vertical_range_follows_the_minor():
    settings = {**DEEP, "DISCRETIZATION": 1, "DISCRETIZATION_Z": None, "RANGE_VERTICAL": None, "MAX_PER_HOLE": 8}
    variogram = Variogram(0.2, [Structure("exponential", 0.8, Ellipsoid(90, 60, 60, 40, -15, 10))])
    setup = setup_of(Samples(XYZ, HOLES.values), variogram, Search(Ellipsoid(90, 60, 60, 40, -15, 10)))
    for centre, row in rows_of(composites(), **settings, SEARCH_RADIUS=90):
        assert_figures(row, figures.checks(setup, centre, support_of((0, 0, 0), (1, 1, 1))))
