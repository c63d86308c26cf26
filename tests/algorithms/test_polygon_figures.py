"""Every number of jk:polygonestimate against a literal calculation."""

import numpy as np
import pytest

from jk_plugin import Ellipsoid, Samples, Search
from support import figures, reference
from support.deposits import spherical
from support.figures import assert_figures, limits, setup_of, support_of
from support.jobs import GRADES, POINTS, X0, Y0, local_box, polygons, samples_layer
from support.qgis import polygon_layer

SAMPLES, SEARCH = Samples(POINTS, GRADES), Search(Ellipsoid.sphere(70), max_samples=7)
SUPPORT = support_of((10, 10), (2, 2))
SETTINGS = {"EXTENT": f"{X0},{X0 + 100},{Y0},{Y0 + 100}", "DISCRETIZATION": 2, "MAX_SAMPLES": 7, "CONFIDENCE": 80}

PIT = local_box(34, 40, 60, 55)
CENTRES = np.array([(X0 + x, Y0 + y) for y in (45, 55) for x in (35, 45, 55)])
FRACTIONS = np.array([0.6, 1, 1, 0.3, 0.5, 0.5])


@pytest.mark.parametrize("method", ["jackknife", "weighted-jackknife", "ordinary"])
def test_every_field_of_a_shape(method):
    (row,) = polygons([PIT], **SETTINGS, ESTIMATOR=method, DENSITY=2.5, THICKNESS=4).rows()
    setup = setup_of(SAMPLES, spherical(), SEARCH, method=method)
    estimate, sd, count = reference.jackknife_shape(setup, CENTRES, FRACTIONS, SUPPORT)
    weights, variance, dof = figures.calibrated(setup, CENTRES, FRACTIONS / 3.9, SUPPORT)
    assert_figures(row, {"estimate": estimate, "jk_sd": sd, "dof": count - 1, "n_samples": count})
    assert_figures(row, dict(zip(("ci_low", "ci_high"), limits(estimate, sd, count - 1, 80))))
    assert_figures(row, {"ok_est": weights @ GRADES, "cal_sd": variance**0.5})
    assert_figures(row, dict(zip(("cal_low", "cal_high"), limits(weights @ GRADES, variance**0.5, dof, 80))))
    assert_figures(row, {"n_blocks": 3.9, "coverage": 1, "area": 390})
    assert_figures(row, {"volume": 1560, "tonnes": 3900, "metal": 3900 * estimate})


def test_hard_domains_join_on_satterthwaites_degrees_of_freedom():
    rocks = polygon_layer([local_box(0, 0, 50, 100), local_box(50, 0, 100, 100)], rock=["west", "east"])
    (row,) = polygons([PIT], **SETTINGS, DOMAINS=rocks, DOMAINS_FIELD="rock").rows()
    grade, parts = 0.0, []
    for is_west in (True, False):
        own, inside = SAMPLES.subset((POINTS[:, 0] < X0 + 50) == is_west), (CENTRES[:, 0] < X0 + 50) == is_west
        setup = setup_of(own, spherical(), SEARCH)
        share = FRACTIONS[inside].sum()
        weights, *part = figures.calibrated(setup, CENTRES[inside], FRACTIONS[inside] / share, SUPPORT)
        grade += share / 3.9 * weights @ own.values
        parts.append(((share / 3.9) ** 2 * part[0], part[1]))
    variance = sum(own for own, _ in parts)
    low, high = limits(grade, variance**0.5, variance**2 / sum(own**2 / dof for own, dof in parts), 80)
    assert_figures(row, {"ok_est": grade, "cal_sd": variance**0.5, "cal_low": low, "cal_high": high})


@pytest.mark.parametrize("method", ["jackknife", "log-jackknife"])
@pytest.mark.parametrize("unit", ["sample", "hole"])
def test_every_field_of_the_weights(method, unit):
    holes = np.array([f"H{i % 20}" for i in range(40)])
    settings = {"HOLE_FIELD": "hole", "MAX_PER_HOLE": 2, "JACKKNIFE_UNIT": unit, "OUTPUT_WEIGHTS": "TEMPORARY_OUTPUT"}
    outcome = polygons([PIT], samples_layer(hole=holes), **SETTINGS, **settings, ESTIMATOR=method)
    units = holes if unit == "hole" else np.arange(40)
    forth, back = (np.log, np.exp) if method == "log-jackknife" else (np.array, np.array)

    def kriged_without(deleted):
        grade, weights = 0.0, np.zeros(40)
        for centre, share in zip(CENTRES, FRACTIONS / 3.9):
            near = [i for i in reference.neighbours(SAMPLES, SEARCH, centre) if units[i] != deleted]
            own = reference.krige(spherical(), POINTS[near], reference.discretise(centre, SUPPORT))[0]
            grade += share * back(own @ forth(SAMPLES.values[near]))
            weights[near] += share * own
        return grade, weights

    whole, weights = kriged_without(None)
    used, rows = np.flatnonzero(weights), outcome.rows("OUTPUT_WEIGHTS")
    count = len(set(units[used]))
    assert sorted(row["sample"] - 1 for row in rows) == used.tolist()
    assert_figures(outcome.rows()[0], {"dof": count - 1, "n_samples": len(used)})
    for row in rows:
        i = row["sample"] - 1
        without = kriged_without(units[i])[0]
        pseudo = count * forth(whole) - (count - 1) * forth(without)
        assert (row["hole"], row["x"], row["y"], row["grade"]) == (holes[i], *POINTS[i], GRADES[i])
        assert_figures(row, {"weight": weights[i], "loo_est": without, "pseudo": pseudo})


def test_a_shape_off_the_grid_has_its_whole_area_and_the_rock_of_its_estimated_part():
    (row,) = polygons([local_box(85, 40, 125, 60)], **SETTINGS, DENSITY=2.5, THICKNESS=4).rows()
    assert_figures(row, {"area": 800, "n_blocks": 3, "coverage": 3 / 8, "volume": 1200, "tonnes": 3000})
