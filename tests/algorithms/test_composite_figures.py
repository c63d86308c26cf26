"""Every number of jk:composite, worked by hand on one straight hole."""

from math import nan

import numpy as np
import pytest

from support.qgis import layer_of, run

COLUMNS = ("from", "to", "length", "au", "au_len", "cu", "cu_len")
WHOLE = [(0, 4, 4, 3.5, 4, nan, 0), (4, 8, 4, 5, 3, 1.5, 3), (8, 9.5, 1.5, 6, 1.5, 2, 1.5)]


def composited(dip=-30, edges=(0, 1, 5, 6, 9.5), **settings):
    """The hole runs east, and at a dip of 30° it falls 1 m in 2."""
    assays = {"from": edges[:-1], "to": edges[1:], "au": [5, 3, None, 6], "cu": [7, None, 0.5, 2]}
    return run(
        "jk:composite",
        COLLAR=layer_of("None", [None], None, hole=["A"], x=[1000], y=[2000], z=[50]),
        SURVEY=layer_of("None", [None], None, hole=["A"], depth=[0], azimuth=[90], dip=[dip]),
        ASSAY=layer_of("None", [None] * 4, None, hole=["A"] * 4, **assays),
        **settings,
        OUTPUT="TEMPORARY_OUTPUT",
    )


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"LENGTH": 4}, WHOLE),
        ({"LENGTH": 4, "MIN_LENGTH": 1.5}, WHOLE),
        ({"LENGTH": 4, "MIN_LENGTH": 1.6}, WHOLE[:2]),
        ({"LENGTH": 4, "MIN_ASSAYED": 25}, [(0, 4, 4, 3.5, 4, 7, 1), *WHOLE[1:]]),
        ({"LENGTH": 4, "MIN_ASSAYED": 80}, [WHOLE[0], WHOLE[2]]),
        ({"LENGTH": 8, "UNASSAYED": "zero"}, [(0, 8, 8, 29 / 8, 8, 11.5 / 8, 8), WHOLE[2]]),
        ({"BENCH_HEIGHT": 4, "BENCH_BASE": 1}, [(0, 2, 2, 4, 2, 7, 1), (2, 9.5, 7.5, 30 / 6.5, 6.5, 7.5 / 4.5, 4.5)]),
    ],
)
def test_every_column(settings, expected):
    outcome = composited(**settings)
    rows = outcome.rows()
    np.testing.assert_allclose(np.array([[row[c] for c in COLUMNS] for row in rows], dtype=float), expected, atol=1e-9)
    middles = [(top + bottom) / 2 for top, bottom, *_ in expected]
    places = [(1000 + depth * 3**0.5 / 2, 2000, 50 - depth / 2) for depth in middles]
    np.testing.assert_allclose([[row[axis] for axis in "xyz"] for row in rows], places, rtol=1e-12)
    assert outcome["COMPOSITES"] == len(expected)


def test_a_piece_longer_than_three_benches_is_split():
    """The hole stays on one bench of 1 m, as it falls 0.83 m in all."""
    rows = composited(dip=-5, BENCH_HEIGHT=1, UNASSAYED="zero").rows()
    assert [row["to"] for row in rows] == pytest.approx([9.5 / 4, 9.5 / 2, 9.5 * 3 / 4, 9.5])


def test_with_no_length_composites_are_as_long_as_the_commonest_assay():
    rows = composited(edges=[0, 1, 4, 7, 11], UNASSAYED="zero").rows()
    assert [row["to"] for row in rows] == [3, 6, 9, 11]
