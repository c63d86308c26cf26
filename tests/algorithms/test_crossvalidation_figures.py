"""Every number of jk:crossvalidate against kriging each sample from the rest."""

import re

import numpy as np
import pytest

from jk_plugin import Ellipsoid, Samples, Search
from support import figures, reference
from support.deposits import spherical
from support.figures import assert_figures, setup_of, support_of
from support.jobs import GRADES, POINTS, samples_layer
from support.qgis import run

COUNT = 14
HOLES = np.array([f"H{i // 2}" for i in range(COUNT)])
SAMPLES, SEARCH = Samples(POINTS[:COUNT], GRADES[:COUNT]), Search(Ellipsoid.sphere(90), max_samples=5)
POINT = support_of((0, 0), (1, 1))
SETTINGS = {
    **{"FIELD": "au", "NUGGET": 0.2, "PARTIAL_SILL": 0.8, "RANGE": 60, "SEARCH_RADIUS": 90, "MAX_SAMPLES": 5},
    **{"MEAN": 1.7, "POWER": 3, "CONFIDENCE": 60, "CUTOFF": 1.2, "OUTPUT": "TEMPORARY_OUTPUT"},
}
FIELDS = {"jk_est": "jackknife", "wjk_est": "weighted-jackknife", "logjk_est": "log-jackknife", "sk_est": "simple"}


def validated(**changes):
    return run(
        "jk:crossvalidate", INPUT=samples_layer(GRADES[:COUNT], POINTS[:COUNT], hole=HOLES), **SETTINGS, **changes
    )


def literal_row(i, barred):
    rest, place = SAMPLES.subset(~barred), POINTS[i]
    setup = setup_of(rest, spherical(), SEARCH, confidence=60)
    row = figures.intervals(setup, place, POINT)
    for field, method in FIELDS.items():
        other = setup_of(rest, spherical(), SEARCH, method=method, mean=1.7)
        row[field] = reference.jackknife_shape(other, [place], [1], POINT)[0]
    near = reference.neighbours(rest, SEARCH, place)
    return {
        **row,
        **{"sample": i + 1, "grade": GRADES[i], "error": GRADES[i] - row["estimate"]},
        "krig_var": reference.krige(spherical(), rest.coordinates[near], place[None])[1],
        "idw_est": figures.inverse_distance(setup, place, 3),
        "nn_est": rest.values[near[0]],
    }


@pytest.mark.parametrize(("leave_out", "units"), [("sample", np.arange(COUNT)), ("hole", HOLES)])
def test_every_field_and_both_returned_numbers(leave_out, units):
    outcome = validated(HOLE_FIELD="hole", MAX_PER_HOLE=2, LEAVE_OUT=leave_out)
    expected, rows = [literal_row(i, units == units[i]) for i in range(COUNT)], outcome.rows()
    assert [(row["x"], row["y"], row["hole"]) for row in rows] == [(*p, hole) for p, hole in zip(POINTS, HOLES)]
    for row, literal in zip(rows, expected):
        assert_figures(row, literal)
    errors = np.array([literal["error"] for literal in expected])
    assert_figures(outcome, {"RMSE": np.sqrt(np.mean(errors**2)), "MEAN_ERROR": errors.mean()})


def test_the_reports_scores_follow_from_the_residuals(tmp_path):
    rows = validated(REPORT=tmp_path / "report.html").rows()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    column = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    true, estimate, errors = column["grade"], column["estimate"], column["error"]
    held, calibrated = (np.mean((column[f"{k}_low"] <= true) & (true <= column[f"{k}_high"])) for k in ("ci", "cal"))
    assert f"interval holds {calibrated:.1%} of the true grades" in page
    cells = re.search(r">jackknife</td>(.*?)</tr>", page, re.DOTALL)[1]
    shares = held, np.mean((true >= 1.2) & (estimate < 1.2)), np.mean((true < 1.2) & (estimate >= 1.2))
    expected = [
        *(errors.mean(), np.sqrt(np.mean(errors**2)), np.corrcoef(true, estimate)[0, 1]),
        *(np.polyfit(estimate, true, 1)[0], estimate.var() / true.var()),
        *(round(100 * share, 1) for share in shares),
    ]
    printed = [float(text) for text in re.findall(r">([^<>]+)</td>", cells)]
    assert printed == pytest.approx(expected, rel=5e-4)  # four digits are printed
